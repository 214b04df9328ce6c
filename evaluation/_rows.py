"""One row of the results: one trial on one image."""

from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from .._support import printable
from ..datasets import Sample
from ._metrics import Scores
from ._plan import Trial

# Worst first: a pipeline's agreement is that of its worst step.
AGREEMENTS = ("different", "related", "equivalent", "identical")


class Status(StrEnum):
    OK = "ok"
    FAILED = "failed"


@dataclass(frozen=True)
class Row:
    """The columns of results.csv, in order. None and "" mean that one does not apply."""

    image: str
    method: str
    status: Status
    message: str = ""
    objects: str = ""
    subset: str = ""
    kind: str = ""
    pipeline: str = ""
    threshold: float | None = None
    reference_threshold: float | None = None
    agreement: str = ""
    pixel_agreement: float | None = None
    scores: Scores = field(default_factory=Scores)
    gain: float | None = None
    runtime_ms: float | None = None
    reference_runtime_ms: float | None = None
    pipeline_ms: float | None = None
    # How the image and its truth were read. It is in `message` too, and has no column of its own.
    input_notes: str = ""

    @classmethod
    def of(cls, sample: Sample, trial: Trial, status: Status, message: str, **more: Any) -> "Row":
        return cls(
            printable(sample.name),
            trial.name,
            status,
            printable(message),
            subset=printable(sample.subset),
            kind=trial.kind,
            **more,
        )

    def cells(self) -> list[str | float | None]:
        """The values of COLUMNS."""
        values = vars(self) | vars(self.scores)
        return [values[name] for name in COLUMNS]


_NUMBER_TYPES: dict[object, str] = {float | None: "float64", int | None: "Int64"}

# Each column's name and pandas type.
COLUMNS = {
    column.name: _NUMBER_TYPES.get(column.type, "str")
    for outer in fields(Row)
    for column in (fields(Scores) if outer.type is Scores else [outer])
}
