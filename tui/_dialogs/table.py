"""The scores on every image."""

from collections.abc import Callable
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import DataTable

from .._model.scoreboard import Column, Entry, Scoreboard
from .._theme import ACCENT, ERROR, STRONG, TEXT, WARNING
from .._widgets.canvas import Bar, keys_line
from .dialog import Overlay

_KEYS = (
    ("Enter", "open the image", "open"),
    ("←→", "sort by", "sort(1)"),
    ("r", "reverse", "sort(0)"),
    ("w", "write the report", "report"),
    ("Esc", "back", "close"),
)


class Table(Overlay[int]):
    """Answers with the place in the dataset of the image to open."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h", "sort(-1)", priority=True),
        Binding("right,l", "sort(1)", priority=True),
        Binding("r,space", "sort(0)"),
        Binding("w", "report"),
        Binding("q,d", "close"),
    ]

    def __init__(self, board: Scoreboard, write_report: Callable[[], None]) -> None:
        super().__init__()
        self.board, self._write_report = board, write_report
        self._rows = board.rows
        self._table = DataTable[Text](cursor_type="row", cursor_foreground_priority="css")
        self._status = Bar(self._status_line, "status")

    def compose(self) -> ComposeResult:
        yield Bar(lambda _: Text(f" {self.board.pipeline}", STRONG), "title")
        yield Bar(lambda _: Text(f" {self.board.summary}", ACCENT), "figures")
        yield self._table
        yield self._status
        yield Bar(lambda width: keys_line(_KEYS, width), "footer")

    def on_mount(self) -> None:
        self._fill()
        if self.board.chosen:
            self._table.move_cursor(row=self._rows.index(self.board.chosen))

    def on_data_table_row_highlighted(self) -> None:
        self._status.redraw()

    def on_data_table_row_selected(self) -> None:
        self.action_open()

    def on_data_table_header_selected(self, event: DataTable.HeaderSelected) -> None:
        self.action_sort(event.column_index - self.board.columns.index(self.board.sorted_by))

    def action_sort(self, change: int) -> None:
        self.board.sort_by(self.board.columns.index(self.board.sorted_by) + change)
        self._fill()

    def action_open(self) -> None:
        self.board.chosen = self._rows[self._table.cursor_row]
        self.answer(self.board.chosen.index)

    def action_report(self) -> None:
        self._write_report()

    def _fill(self) -> None:
        board, table = self.board, self._table
        self._rows = board.rows
        table.clear(columns=True)
        for column in board.columns:
            arrow = ("▼" if board.descending else "▲") * (column is board.sorted_by)
            table.add_column(Text(column.title + (arrow or " "), ACCENT if arrow else TEXT))
        table.add_rows([self._cell(row, c) for c in board.columns] for row in self._rows)
        before = table.ordered_columns[: board.columns.index(board.sorted_by) + 1]
        end = sum(column.get_render_width(table) for column in before)
        table.call_after_refresh(
            table.scroll_to, x=max(0, end - self.size.width + 2), animate=False
        )

    def _cell(self, entry: Entry, column: Column) -> Text:
        value = entry.cells[column]
        text = "" if value is None else format(value, column.format)
        room = max(20, self.app.size.width // 3)
        if len(text) > room:
            text = "…" + text[1 - room :] if column.name == "image" else text[: room - 1] + "…"
        return Text(
            text, ERROR if entry.failed else TEXT, justify="right" if column.format else None
        )

    def _status_line(self, width: int) -> Text:
        entry = self._rows[self._table.cursor_row]
        cells = {column.name: cell for column, cell in entry.cells.items()}
        if message := cells.get("message"):
            return Text(f" {message}", ERROR if entry.failed else WARNING)
        return Text(f" {cells['image']}", TEXT)
