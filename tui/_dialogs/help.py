"""Every key, by what it works on."""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from rich.columns import Columns
from rich.console import Group
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from .._theme import FAINT, KEY, STRONG, TEXT
from .dialog import Dialog

_START = (
    "Choose a row with ↑ ↓ and change it with ← →. Press t to try every method in the selected "
    "step's place, d to score the pipeline on all images, and S to save it."
)
_MOUSE = (
    "PgUp, PgDn, [ and ] stand in for ⇧ with an arrow. "
    "Mouse: the wheel zooms, dragging pans and a click reads a pixel. "
    "Steps, arrows, views and the footer's keys can be clicked."
)


class Help(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark,q,enter", "close")]
    KEYS = (("↑↓", "scroll", ""), ("Esc", "close", "close"))

    def __init__(self, groups: Mapping[str, Sequence[tuple[str, str]]]) -> None:
        super().__init__("morphlab")
        self._groups = groups

    def content(self) -> Iterable[Widget]:
        blocks = []
        for group, rows in self._groups.items():
            lines = [Text.assemble((f"{key:<9} ", KEY), (title, TEXT)) for key, title in rows]
            blocks.append(Text("\n").join([Text(), Text(group, STRONG), *lines]))
        half = (len(blocks) + 1) // 2
        halves = [Text("\n").join(part) for part in (blocks[:half], blocks[half:])]
        page = Group(Text(_START, TEXT), Columns(halves, expand=True), Text(f"\n{_MOUSE}", FAINT))
        yield VerticalScroll(Static(page))
