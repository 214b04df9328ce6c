"""The short version of a report, for a terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from ..._support import counted
from ...methods._core import Kind
from .._statistics import MEASURES
from . import tables, verdict
from .outcome import Outcome
from .text import Line, Name, Strong, Table, plain

_ROWS_OF_FIRST, _ROWS_OF_OTHERS = 10, 3
_STYLES: dict[type, str] = {Name: "cyan", Strong: "bold"}
# The first to go when the terminal is narrow.
_SPARE = (
    *("Mean F", "95% interval", "vs Otsu", "Hausdorff 95", "True objects"),
    *("Objects", "Boundary F", "MCC", "Precision", "Recall", "Holes kept", "Objects kept"),
)
_LONG_NAME = 40


def short_report(outcome: Outcome, width: int) -> Iterator[RenderableType]:
    for index, kind in enumerate(outcome.rankings):
        yield styled(verdict.best(outcome, kind, most_names=3))
        ranking = tables.ranking(outcome, kind)
        yield from _first_rows(ranking, _ROWS_OF_OTHERS if index else _ROWS_OF_FIRST, width)
        if kind is Kind.MASK and len(ranking.rows) <= _ROWS_OF_OTHERS:
            yield from _first_rows(tables.mask_scores(outcome), _ROWS_OF_OTHERS, width)
        if not index:
            yield from _subsets(outcome, kind, width)
    if not outcome.rankings:
        yield from map(styled, verdict.best_of_each_kind(outcome))
        yield from _first_rows(tables.runtime(outcome), _ROWS_OF_FIRST, width, "method")
    if checks := verdict.checks(outcome):
        yield from (*map(styled, checks), Text())


def _subsets(outcome: Outcome, kind: Kind, width: int) -> Iterator[RenderableType]:
    if scores := tables.subset_scores(outcome, kind):
        yield Text(f"By subset, the {MEASURES[kind].label}:")
        winners = tables.subset_winners(outcome, kind, scores)
        yield from _first_rows(winners, _ROWS_OF_FIRST, width, "subset")


def _first_rows(
    table: Table, count: int, width: int, noun: str = "method"
) -> Iterator[RenderableType]:
    if table.rows:
        yield rich_table(table.part(0, count), width)
    if (rest := len(table.rows) - count) > 0:
        yield Text(f"  and {counted(rest, f'more {noun}')}", "dim")
    yield Text()


def styled(line: Line) -> Text:
    return Text.assemble(*((plain([part]), _STYLES.get(type(part), "")) for part in line))


def rich_table(table: Table, width: int) -> RichTable:
    """Numbers are never cut: spare columns go first, then titles and names are folded."""
    titles = [column.title for column in table.columns]
    cells = [max(len(plain(row[at])) for row in table.rows) for at in range(len(titles))]
    kept = list(range(len(titles)))

    def fits() -> bool:
        return sum(max(min(cells[at], _LONG_NAME), len(titles[at])) + 2 for at in kept) <= width

    for spare in _SPARE:
        if spare in titles and not fits():
            kept.remove(titles.index(spare))
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    for at in kept:
        title = Text(titles[at], "not bold dim")
        if table.columns[at].numeric:
            least = max(cells[at], *map(len, [titles[at]] if fits() else titles[at].split()))
            shown.add_column(title, justify="right", width=least)
        else:
            shown.add_column(title, overflow="fold")
    for row in table.rows:
        shown.add_row(*(styled(row[at]) for at in kept))
    return shown
