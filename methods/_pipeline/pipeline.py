"""Steps in a row: checked whole, then run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import cast

from numpy.typing import ArrayLike

from .._core import (
    BUILT_IN,
    Frame,
    Image,
    Kind,
    MethodError,
    Objects,
    PipelineError,
    Recipe,
    enter,
    enter_channels,
    has_colour,
)
from .coping import checked, in_a_telling_channel, without_margin
from .saved_options import SavedOptions
from .steps import Step, StepResult, built_in_step
from .syntax import HEADER, WrittenStep, check_length, split_steps


@dataclass(frozen=True, eq=False)
class Result:
    """What a pipeline gave.

    Attributes:
        image: The last step's output. Masks are bool.
        steps: Each step's output, threshold, notes and time, with recipes written out.
        objects: The input's polarity, as given or as judged: "bright" or "dark".
        notes: What the user should know, about the input and from every step.
    """

    image: Image = field(repr=False)
    steps: tuple[StepResult, ...]
    objects: Objects
    notes: tuple[str, ...]

    @property
    def threshold(self) -> float | None:
        """The threshold of the last step that has one."""
        return next((s.threshold for s in reversed(self.steps) if s.threshold is not None), None)


@dataclass(frozen=True)
class Pipeline:
    """Steps that run one after the other. Make one with `parse`; `str()` gives its text back."""

    steps: tuple[Step, ...]
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    _options: SavedOptions = field(default=SavedOptions(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not all(isinstance(step, Step) for step in self.steps):
            raise PipelineError("make a pipeline from its text with Pipeline.parse(text)")

    @classmethod
    def parse(cls, text: str) -> "Pipeline":
        """Read and check text such as `gaussian sigma=1.5 | otsu`, or a pipeline file's.

        Raises:
            PipelineError: With a message that names the step and the nearest valid word.

        Example:
            >>> Pipeline.parse("Gaussian sigma = 1,5 | otsu")
            Pipeline.parse('gaussian sigma=1.5 | otsu')
        """
        written, notes = split_steps(text)
        pipeline = cls(tuple(step.parse() for step in written), notes, SavedOptions.find(text))
        pipeline.gives(written=written)
        return pipeline

    def __str__(self) -> str:
        return " | ".join(map(str, self.steps))

    def __repr__(self) -> str:
        return f"Pipeline.parse({str(self)!r})"

    def file_text(self) -> str:
        """The text to save: a step a line, with defaults written down so that they stay."""
        return "\n".join([HEADER, *(str(step.spelt_out()) for step in self.steps), ""])

    def expanded(self, objects: Objects = "bright") -> "Pipeline":
        """The pipeline with each recipe replaced by its steps, for an input of that polarity."""
        steps: list[Step] = []
        for step in self.steps:
            for inner in _expand(step, objects):
                steps.append(inner)
                grey = inner.gives(Kind.ANY) in (Kind.GREY, Kind.ANY)
                objects = inner.polarity_after(objects) if grey else "bright"
        return Pipeline(tuple(steps), self.notes)

    def gives(self, incoming: Kind = Kind.ANY, written: Sequence[WrittenStep] = ()) -> Kind:
        """The kind of the result, ANY if the input decides. Raises where steps do not fit."""
        check_length(len(self.steps))
        for index, step in enumerate(self.steps):
            place = written[index] if written else WrittenStep(str(step), f"step {index + 1}")
            with place.blamed():
                if index and step.takes_channels:
                    raise MethodError("only the first step sees the channels, so put it first")
                for inner in _expand(step, "bright"):
                    incoming = inner.gives(incoming)
        return incoming

    def run(
        self, image: ArrayLike, objects: Objects = "auto", *, region: ArrayLike | None = None
    ) -> Result:
        """Run on an image.

        Args:
            image: Rows × columns, or rows × columns × channels. Three channels are RGB.
            objects: "bright", "dark", or "auto" to judge it from the image.
            region: A mask of the pixels that count. Nothing outside it is seen or found.

        Example:
            >>> image = np.full((8, 8, 3), 90, np.uint8)
            >>> image[2:5, 2:5, 1] = 200
            >>> int(Pipeline.parse("channel name=green | otsu").run(image).image.sum())
            9
        """
        options, pipeline = self._options, self
        if objects == "auto":
            objects = cast(Objects, options.objects)
        has_channels = getattr(image, "ndim", 0) == 3
        if options.channel and has_channels:
            pick = built_in_step("channel").with_value("name", options.channel)
            pipeline = Pipeline((pick, *self.steps))
        if has_channels and pipeline.steps and pipeline.steps[0].picks_grey:
            entry = enter_channels(image, objects, region)
        else:
            entry = enter(image, objects, valid=region)
        steps = tuple(pipeline.stream(entry.frame))
        notes = [f"{done.step.name}: {note}" for done in steps for note in done.notes]
        if not steps:
            return Result(entry.frame.image.copy(), (), entry.objects, (*self.notes, *entry.notes))
        source = steps[-1].frame.source
        objects = source.objects if source else entry.objects
        return Result(steps[-1].image, steps, objects, (*self.notes, *entry.notes, *notes))

    def stream(self, frame: Frame) -> Iterator[StepResult]:
        """Run step by step. Outputs that the caller does not keep are freed on the way."""
        for step in self.steps:
            is_recipe = isinstance(step.entry, Recipe)
            for result in _run_recipe(step, frame) if is_recipe else (_run(step, frame),):
                frame = result.frame
                yield result


def _run(step: Step, frame: Frame, *, in_recipe: bool = False) -> StepResult:
    try:
        return checked(step.run(frame), frame, in_recipe=in_recipe)
    except MethodError as error:
        raise PipelineError(f"{step.name}: {error}") from error.__cause__


def _run_recipe(recipe: Step, frame: Frame) -> Iterator[StepResult]:
    """It copes with colours that vanish and with a margin, unless it has its own step for them."""
    steps = _expand(recipe, frame.objects)
    names = {step.name for step in steps}
    frame, said = (frame, ()) if "channel" in names else in_a_telling_channel(frame)
    # A recipe also serves grey pictures, and those whose channel is chosen.
    if steps[0].takes_channels and has_colour(frame.source.channels if frame.source else None):
        result = _run(steps[0], frame, in_recipe=True)
        frame = result.frame
        yield result
    frame, cropped = (frame, ()) if "field" in names else without_margin(frame)
    said += cropped
    # Another channel or region may have shown the other polarity.
    for step in _expand(recipe, frame.objects)[steps[0].takes_channels :]:
        result = _run(step, frame, in_recipe=True)
        result = replace(result, notes=(*said, *result.notes))
        frame, said = result.frame, ()
        yield result


def _expand(step: Step, objects: Objects) -> tuple[Step, ...]:
    """A recipe's steps are built in, whatever names the plugins have taken."""
    entry = step.entry
    if not isinstance(entry, Recipe):
        return (step,)
    return tuple(inner.built_in() for inner in _recipe_steps(entry, objects))


@cache
def _recipe_steps(recipe: Recipe, objects: Objects) -> tuple[Step, ...]:
    text = recipe.dark_text if objects == "dark" and recipe.dark_text else recipe.text
    ours = " | ".join(BUILT_IN + written.text for written in split_steps(text)[0])
    steps = Pipeline.parse(ours).expanded(objects).steps
    return tuple(replace(step, name=step.method.name) for step in steps)
