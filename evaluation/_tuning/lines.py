"""The parts of a pipeline: what it looks at, its filters, its threshold and its clean-up."""

from functools import lru_cache
from typing import TypeAlias

from ...methods import Pipeline
from ...methods._core import Family, Kind, Method, Objects, Polarity
from ...methods._pipeline import Step, built_in_step
from .._metrics import scored_kind

Steps: TypeAlias = tuple[Step, ...]


def built_in(text: str) -> Steps:
    """Our own steps, whatever names the plugins have taken."""
    return tuple(step.built_in() for step in _parsed(text))


@lru_cache(maxsize=512)
def _parsed(text: str) -> Steps:
    ours = " | ".join(f"builtin-{part.strip()}" for part in text.split("|"))
    return tuple(Step(step.entry.name, step.given) for step in Pipeline.parse(ours).steps)


def is_built_in(step: Step, *names: str) -> bool:
    entry = step.entry
    return isinstance(entry, Method) and entry.built_in and entry.name in names


def spelt_out(steps: Steps) -> Steps:
    """The same for pipelines that differ only in which defaults are written down."""
    return tuple(step.spelt_out() for step in steps)


def kind_of(steps: Steps) -> Kind:
    """What the steps make of a grey image. Raises where they do not fit together."""
    pipeline = Pipeline(steps)
    grey = pipeline.gives(Kind.GREY) is Kind.GREY
    return Kind.GREY if grey else scored_kind(pipeline.expanded().steps)


def threshold_index(steps: Steps) -> int:
    """The place of the first step whose result is no longer grey."""
    for index, step in enumerate(steps):
        if not isinstance(step.entry, Method) or step.gives(Kind.GREY) is not Kind.GREY:
            return index
    return len(steps)


def view_length(steps: Steps) -> int:
    """How many of the first steps choose the channel, the field and the polarity."""
    others = (index for index, step in enumerate(steps) if step.entry.family is not Family.COLOUR)
    return next(others, len(steps))


def with_field(steps: Steps) -> Steps:
    if any(is_built_in(step, "field") for step in steps):
        return steps
    place = int(bool(steps) and steps[0].takes_channels)
    return (*steps[:place], *built_in("field"), *steps[place:])


def polarity_rule(step: Step) -> Polarity:
    return step.entry.polarity if isinstance(step.entry, Method) else Polarity.KEEPS


def stating(objects: Objects) -> Steps:
    """The step that states a polarity, or none for "auto"."""
    return () if objects == "auto" else (built_in_step("objects").with_value("are", objects),)


def tidy_polarity(steps: Steps) -> Steps:
    """The same pipeline, with each polarity stated as early as it can be, and none in vain."""
    kept: list[Step] = []
    # The first place from which no step in `kept` has read or changed the polarity.
    free = 0
    known: Objects = "auto"
    for step in steps:
        rule = polarity_rule(step)
        if rule is Polarity.STATED:
            kept[free:] = [each for each in kept[free:] if polarity_rule(each) is not rule]
            if step.polarity_after(known) != known:
                kept.insert(free, step)
            continue
        stated = [each for each in kept[free:] if polarity_rule(each) is Polarity.STATED]
        if rule is Polarity.BRIGHT and not _reads_polarity(step):
            kept[free:] = [each for each in kept[free:] if each not in stated]
        kept.append(step)
        if _reads_polarity(step) or rule is not Polarity.KEEPS:
            known = stated[0].polarity_after(known) if stated else known
            if known != "auto" or rule is Polarity.BRIGHT:
                known = rule.after(known)
            free = len(kept)
    kept[free:] = [each for each in kept[free:] if polarity_rule(each) is not Polarity.STATED]
    return tuple(kept)


def judges_polarity(steps: Steps) -> bool:
    """Whether the result depends on the polarity that is judged from each image."""
    for step in steps[: threshold_index(steps) + 1]:
        if _reads_polarity(step):
            return True
        if polarity_rule(step) in (Polarity.STATED, Polarity.BRIGHT):
            break
    return False


def _reads_polarity(step: Step) -> bool:
    entry = step.entry
    if not isinstance(entry, Method):
        return True
    # A plugin's threshold may be just a number, whose side the polarity then picks.
    by_number = entry.family is Family.THRESHOLD and not entry.built_in
    return "objects" in entry.context or by_number or entry.polarity is Polarity.FLIPS
