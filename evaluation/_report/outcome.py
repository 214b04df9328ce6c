"""A finished run, as the parts of the report look at it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...methods._core import Kind
from .._rows import Status
from .._settings import Settings
from .._statistics import MEASURES

if TYPE_CHECKING:
    from pandas import DataFrame

KIND_TITLES = {
    Kind.MASK: "Masks",
    Kind.LABELS: "Labels",
    Kind.SKELETON: "Skeletons",
    Kind.EDGES: "Edges",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    settings: Settings
    results: "DataFrame"
    summary: "DataFrame"
    # For each note on how files were read, the images that it concerns.
    input_notes: dict[str, list[str]]

    @cached_property
    def methods(self) -> list[Any]:
        """The summary's rows."""
        return records(self.summary)

    @cached_property
    def rankings(self) -> dict[Kind, list[Any]]:
        """The methods with a score, best first, for each kind that has any."""
        ranked = {k: [m for m in self.methods if m.kind == k and m.scored] for k in MEASURES}
        return {kind: methods for kind, methods in ranked.items() if methods}

    @cached_property
    def failures(self) -> "DataFrame":
        return self.results.loc[
            self.results["status"] == Status.FAILED, ["image", "method", "message"]
        ]

    def rows_of(self, method: str) -> "DataFrame":
        return self.results[self.results["method"] == method]

    def worst(self, kind: Kind, count: int) -> list[Any]:
        """The rows on which the best method of a kind did worst."""
        column = MEASURES[kind].column
        rows = self.rows_of(self.rankings[kind][0].method).dropna(subset=column)
        return records(rows.sort_values(column, kind="stable").head(count))


def records(table: "DataFrame") -> list[Any]:
    """Rows with attributes, holding Python's own numbers, and None where a cell is empty."""
    return list(table.astype(object).where(table.notna(), None).itertuples(index=False))
