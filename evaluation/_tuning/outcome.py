"""What a search reports while it runs, and when it is done."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..._support import atomic_write, printable
from ...methods import Pipeline
from ...methods._pipeline import SavedOptions

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class TuningProgress:
    """How far a search has come. `str()` gives it as one line.

    Attributes:
        stage: Reading the images, searching, or scoring on the held-out images.
        fraction: Of the budget or the trials, from 0 to 1.
        trials: The pipelines tried so far.
        seconds: Since the start.
        pipeline: The best so far, if there is one yet.
        search_score: Its mean on the images that steer the search, which flatters it.
    """

    stage: Literal["reading", "searching", "scoring"]
    fraction: float
    trials: int
    seconds: float
    pipeline: Pipeline | None
    search_score: float | None

    def __str__(self) -> str:
        if self.stage == "reading":
            return "Reading the images"
        if self.stage == "scoring":
            return "Scoring on the held-out images"
        if self.pipeline is None or self.search_score is None:
            return "Trying the starting points"
        return f"Trial {self.trials:,}, search score {self.search_score:.3f}: {self.pipeline}"


@dataclass(frozen=True, eq=False)
class Tuning:
    """What `tune` found.

    Attributes:
        pipeline: The pipeline to use. It is fitted to all images, the held-out ones too.
        start: The one given, or else the best of plain Otsu and the recipes.
        metric: The name of the score that was raised.
        scores: Means on the held-out images, in the rows tuned, start and otsu, with the columns
            pipeline, score, low, high, gain, gain_low and gain_high. The tuned row is for the
            pipeline that was found without those images. A gain is its score minus the row's;
            low and high bound a 95% interval. What is unknown is NaN.
        trials: A row for each pipeline tried, with its score on the search's images.
        search_images: The names of the images that steered the search until it was scored.
        aside_images: The names of the held-out images, on which `scores` were taken.
        failures: Why each unreadable image was left out.
        summary: All this in words, to show to the user.
    """

    pipeline: Pipeline
    start: Pipeline
    metric: str
    scores: "DataFrame" = field(repr=False)
    trials: "DataFrame" = field(repr=False)
    search_images: tuple[str, ...] = field(repr=False)
    aside_images: tuple[str, ...] = field(repr=False)
    failures: tuple[str, ...] = field(repr=False)
    summary: str = field(repr=False)
    _options: SavedOptions = field(repr=False)

    @property
    def score(self) -> float | None:
        """The tuned row's mean on the held-out images. None if there were none."""
        return float(self.scores["score"]["tuned"]) if self.aside_images else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a pipeline file with the summary as comments, and beside it NAME.trials.csv."""
        comments = [f"# {printable(line)}".rstrip() + "\n" for line in self.summary.splitlines()]
        text = "".join([self.pipeline.file_text(), self._options.line, "\n", *comments])
        with atomic_write(path) as file:
            file.write_text(text, "utf-8")
        if Path(path).is_file():
            with atomic_write(trials_path(path)) as file:
                self.trials.to_csv(file, index=False, float_format="%.6g", lineterminator="\n")


def trials_path(path: str | os.PathLike[str]) -> Path:
    """Beside the file itself, as a link such as /dev/stdout may be in no place for files."""
    file = Path(os.path.realpath(path) if Path(path).is_symlink() else path)
    return file.with_suffix(".trials.csv")
