"""A pipeline's scores on every image of a dataset, as rows that can be sorted."""

import statistics
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from ..._support import counted

if TYPE_CHECKING:
    from pandas import DataFrame

Cell: TypeAlias = str | float | None


@dataclass(frozen=True)
class Column:
    # As in results.csv.
    name: str
    title: str
    format: str = ""

    @property
    def is_score(self) -> bool:
        return self.format == ".3f"


_IMAGE, _MESSAGE = Column("image", "Image"), Column("message", "Message")
_FIGURES = (
    Column("iou", "IoU", ".3f"),
    Column("dice", "Dice", ".3f"),
    Column("centre_line_f", "Centre-line F", ".3f"),
    Column("boundary_f", "Boundary F", ".3f"),
    Column("precision", "Precision", ".3f"),
    Column("recall", "Recall", ".3f"),
    Column("object_count", "Objects", ",.0f"),
    Column("threshold", "Threshold", ".5g"),
    Column("objects", "Polarity"),
    Column("pipeline_ms", "ms", ",.1f"),
)


@dataclass(frozen=True)
class Entry:
    # The image's place in the dataset.
    index: int
    failed: bool
    cells: dict[Column, Cell]


@dataclass
class Scoreboard:
    """It starts with the worst image first."""

    pipeline: str
    columns: list[Column]
    entries: list[Entry]
    sorted_by: Column = field(init=False)
    descending: bool = False
    # The entry that was opened last.
    chosen: Entry | None = None

    def __post_init__(self) -> None:
        self.sorted_by = next((each for each in self.columns if each.is_score), _IMAGE)

    @classmethod
    def of(cls, results: "DataFrame") -> "Scoreboard":
        """From an evaluation of one pipeline, whose rows are in the dataset's order."""
        blank = results.isna() | results.isin([""])
        columns = [c for c in (_IMAGE, *_FIGURES, _MESSAGE) if not blank[c.name].all()]
        rows = results.astype(object).mask(blank, None).to_dict("records")
        entries = [
            Entry(index, row["status"] == "failed", {c: row[c.name] for c in columns})
            for index, row in enumerate(rows)
        ]
        pipeline = next((row["pipeline"] for row in rows if row["pipeline"]), rows[0]["method"])
        return cls(pipeline, columns, entries)

    @property
    def rows(self) -> list[Entry]:
        """Failures first, as they are the worst of all, and empty cells last."""
        column = self.sorted_by
        filled = [each for each in self.entries if each.cells[column] is not None]
        # File names keep the dataset's order, in which 2 comes before 10.
        filled.sort(
            key=lambda each: each.index if column is _IMAGE else each.cells[column] or 0,
            reverse=self.descending,
        )
        empty = [each for each in self.entries if each.cells[column] is None]
        return [e for e in empty if e.failed] + filled + [e for e in empty if not e.failed]

    @property
    def summary(self) -> str:
        count, failed = len(self.entries), sum(each.failed for each in self.entries)
        words = [counted(count, "image")]
        words += [f"{failed:,} failed"] * bool(failed)
        for column in [each for each in self.columns if each.is_score][:2]:
            cells = [each.cells[column] for each in self.entries]
            scores = [cell for cell in cells if isinstance(cell, float)]
            among = f" of {len(scores):,}" * (len(scores) < count)
            words.append(f"mean {column.title} {statistics.fmean(scores):.3f}{among}")
        if not any(each.is_score for each in self.columns):
            words.append("no truth to score against")
        return ", ".join(words)

    def sort_by(self, position: int) -> None:
        """Sort by that column, or the other way round if it is the present one."""
        column = self.columns[position % len(self.columns)]
        self.descending = column is self.sorted_by and not self.descending
        self.sorted_by = column
