"""Splitting pipeline text into names and values, forgiving what cannot be misread."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .._core import (
    BUILT_IN,
    MethodError,
    PipelineError,
    Recipe,
    look_up,
    nearest,
    quote,
    registered,
    spelling,
)
from .steps import Step

FORMAT = 1
HEADER = f"# morphlab pipeline, format {FORMAT}"
MOST_STEPS = 100
_LONGEST_TEXT = 1_000_000

_KEY = re.compile(r"(?<![^\s,;])([^\W\d][\w-]{0,60})\s?=\s?")
# A semicolon ends a step, unless a spreadsheet put it between a step and its parameters.
_STEP_END = re.compile(r"\||;(?!\s?[\w-]{1,60}\s?=)")
_TYPOGRAPHY = str.maketrans("\u2010\u2011–−“”„\u2018’", '----"""\'\'', "\ufeff\u200b")
_PADDING = " ,;\"'"


@dataclass(frozen=True)
class WrittenStep:
    """A step as typed, and where."""

    text: str
    place: str

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn an error inside the block into one that names this step."""
        try:
            yield
        except MethodError as error:
            raise PipelineError(f"{self.place}, {quote(self.text)}: {error}") from None

    def split(self) -> tuple[Step, dict[str, str]]:
        """The bare step, and the text of each value by its parameter's name."""
        head, *rest = _KEY.split(self.text)
        step = Step(_method_name(head.strip(_PADDING)))
        values: dict[str, str] = {}
        for key, value in zip(rest[::2], rest[1::2], strict=True):
            name = step.entry.parameter(key).name
            if name in values:
                raise MethodError(f"{name} is set twice")
            values[name] = value.strip(_PADDING)
            _refuse_second_step(values[name].split()[1:])
        return step, values

    def parse(self) -> Step:
        with self.blamed():
            step, values = self.split()
            for name, text in values.items():
                step = step.with_value(name, step.entry.parameter(name).parse(text))
            return step


def split_steps(text: str) -> tuple[list[WrittenStep], tuple[str, ...]]:
    """The steps in pipeline text, and notes on what was passed over."""
    if not isinstance(text, str):
        raise PipelineError(f"a pipeline is text, not {type(text).__name__}")
    if len(text) > _LONGEST_TEXT:
        raise PipelineError(f"a pipeline has at most {_LONGEST_TEXT:,} characters")
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    version = re.match(r"\s*# morphlab pipeline, format (\d{1,9})", text)
    if version and int(version[1]) > FORMAT:
        raise PipelineError(f"this pipeline has format {version[1]}: it needs a newer morphlab")

    typed = text.splitlines()
    lines = [(n, " ".join(line.partition("#")[0].split())) for n, line in enumerate(typed, 1)]
    lines = [(number, line.strip(_PADDING)) for number, line in lines if line.strip(_PADDING)]
    notes: tuple[str, ...] = ()
    if len(lines) > 1 and _is_title(lines[0][1]):
        number, title = lines.pop(0)
        notes = (f"line {number}, {quote(title)}, is taken as a title",)

    steps: list[WrittenStep] = []
    for number, line in lines:
        # A bar at either end of a line only joins it to the next.
        for part in _STEP_END.split(line.strip("| ") if len(typed) > 1 else line):
            place = f"line {number}" if len(typed) > 1 else f"step {len(steps) + 1}"
            if not part.strip(_PADDING):
                raise PipelineError(f"{place} is empty: there is a | too many")
            steps.append(WrittenStep(part.strip(_PADDING), place))
            check_length(len(steps))
    if not steps:
        raise PipelineError("the pipeline is empty: write steps such as 'gaussian | otsu'")
    return steps, notes


def check_length(count: int) -> None:
    if count > MOST_STEPS:
        raise PipelineError(f"a pipeline has at most {MOST_STEPS} steps")


def _is_title(line: str) -> bool:
    """Several words that cannot be a step, even a misspelt one."""
    words = line.lower().replace("_", "-").split()
    if "=" in line or "|" in line or (len(words) < 2 and not line.endswith(":")):
        return False
    names = [entry.name for entry in registered()]
    if nearest("-".join(words), names, 0.75):
        return False
    is_sentence = len(words) > 2 and not words[1][0].isdigit()
    return is_sentence or not nearest(words[0], names, 0.75)


def _method_name(head: str) -> str:
    try:
        name = look_up(head).name
        return name if spelling(head) == name else BUILT_IN + name
    except MethodError:
        first, _, rest = head.partition(" ")
        if not rest:
            raise
    entry = look_up(first)
    _refuse_second_step(rest.split())
    if isinstance(entry, Recipe) or not entry.parameters:
        raise MethodError(f"{entry.name} takes no parameters, so {quote(rest)} is too much")
    example = f"{entry.parameters[0].name}={rest.split()[-1][:20]}"
    raise MethodError(f"a value needs its name, as in {quote(example)}")


def _refuse_second_step(words: list[str]) -> None:
    names = {entry.name for entry in registered()}
    for word in words:
        if word.lower().replace("_", "-") in names:
            raise MethodError(f"a | is missing before {quote(word)}")
