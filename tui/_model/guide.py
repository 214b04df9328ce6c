"""The next step on the way from a folder of images to a table of results."""

from dataclasses import dataclass

from ...datasets import Dataset
from .session import Session
from .settings import Settings

# With patches in fewer images than this, a search has too little to check itself on.
_ENOUGH_DRAWN = 4


@dataclass(frozen=True)
class Advice:
    command: str
    word: str
    sentence: str


def findings_of(dataset: Dataset) -> list[str]:
    """What was found on opening it, with keys in the place of the advice for the command line."""
    flags = "give --masks DIR, or draw it in the explorer"
    keys = "press T to draw some, or M to name its folder"
    return [finding.replace(flags, keys) for finding in dataset.findings]


def next_step(session: Session) -> Advice | None:
    done, truths = session.done, session.truths
    chosen = session.editor.can_undo or session.settings.pipeline != Settings.pipeline
    if not (chosen or done or truths.drawn):
        return Advice(
            "try", "try methods", "try every method and pick one, or take a recipe with r"
        )
    if "tune" not in done and "save-pipeline" not in done:
        if truths.drawable and not truths.images:
            return Advice(
                "truth", "make truth", "correct a small patch, so that results get scores"
            )
        if truths.images == truths.drawn < min(_ENOUGH_DRAWN, truths.drawable):
            return Advice("truth", "more truth", "draw a patch in another image, or tune with B")
        if truths.images:
            return Advice("tune", "tune", "search for the pipeline that fits the truth best")
    if "save-pipeline" not in done:
        return Advice("save-pipeline", "save", "save the pipeline")
    if "measure" not in done:
        return Advice("measure", "apply", "apply it to all images, and write tables of the objects")
    return None
