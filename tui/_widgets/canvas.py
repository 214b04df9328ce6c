"""A widget that draws ready-made lines, and the pieces that such lines are made of.

Text is always built as Rich `Text`, never from markup, so that any name stays as it is.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from .._theme import KEY, RULE, STRONG, TEXT

Line: TypeAlias = Text | list[Segment]


class Invoked(Message):
    """The user clicked on something that stands for a command."""

    def __init__(self, command: str) -> None:
        super().__init__()
        self.command = command


class Canvas(Widget):
    """Draws when the screen next needs it: a burst of changes costs one drawing and no layout."""

    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.auto_links = False
        self._strips: list[Strip] = []
        self._drawn_at: tuple[int, int] | None = None

    def draw(self, width: int, height: int) -> Sequence[Line]:
        raise NotImplementedError

    def redraw(self) -> None:
        self._drawn_at = None
        self.refresh()

    def render_line(self, y: int) -> Strip:
        width, height = self.size
        if self._drawn_at != (width, height):
            self._drawn_at = width, height
            self._strips = [self.strip(line, width) for line in self.draw(width, height)]
        return self._strips[y] if y < len(self._strips) else Strip.blank(width, self.rich_style)

    def indent(self, segments: list[Segment], cells: int) -> list[Segment]:
        return [Segment(" " * cells, self.rich_style), *segments] if cells else segments

    def wrapped(self, text: Text, width: int) -> list[Text]:
        return list(text.wrap(self.app.console, max(1, width)))

    def on_click(self, event: events.Click) -> None:
        if command := event.style.meta.get("command"):
            self.post_message(Invoked(command))

    def strip(self, line: Line, width: int) -> Strip:
        base = self.rich_style
        if isinstance(line, Text):
            line.truncate(width, overflow="ellipsis", pad=True)
            console = self.app.console
            own = base + console.get_style(line.style)
            line = [Segment(text, own + style) for text, style, _ in line.render(console) if text]
        return Strip(line).adjust_cell_length(width, base)


class Bar(Canvas):
    """A line that a function draws, given the width."""

    def __init__(self, line: Callable[[int], Text], id: str) -> None:
        super().__init__(id)
        self._line = line

    def draw(self, width: int, height: int) -> Sequence[Line]:
        return [self._line(width)]


def clickable(command: str, style: Style) -> Style:
    return style + Style(meta={"command": command})


def spread(left: Text, right: Text, width: int, fill: str = " ") -> Text:
    """`left` and `right` at the ends of a line. The left one gives way."""
    left = left.copy()
    left.truncate(max(0, width - right.cell_len), overflow="ellipsis")
    return Text.assemble(left, (fill * (width - left.cell_len - right.cell_len), RULE), right)


def heading(title: str, width: int, detail: Text | None = None) -> Text:
    """A region's first line."""
    right = Text.assemble(" ", detail, " ") if detail else Text(" ")
    return spread(Text.assemble((f" {title} ", STRONG)), right, width, "─")


def fitting(parts: Iterable[Text], width: int, gap: str = "  ") -> Text:
    """As many of the parts as there is room for, in order."""
    line = Text()
    for part in parts:
        longer = Text.assemble(line, gap, part) if line else Text.assemble(part)
        line = longer if longer.cell_len <= width or not line else line
    return line


def key_hints(keys: Iterable[tuple[str, str, str]]) -> list[Text]:
    """From each key's name, a word for what it does, and the command that a click invokes."""
    return [
        Text.assemble((key, clickable(command, KEY)), (f" {word}", clickable(command, TEXT)))
        for key, word, command in keys
    ]


def keys_line(keys: Iterable[tuple[str, str, str]], width: int, kept: int = 0) -> Text:
    """A footer. The last `kept` keys stand at its end, however little room there is."""
    hints = key_hints(keys)
    right = Text("  ").join(hints[len(hints) - kept :]).append(" ")
    left = fitting(hints[: len(hints) - kept], width - right.cell_len - 3)
    return spread(Text.assemble(" ", left), right, width)


def centred(line: Text, width: int) -> Text:
    return Text.assemble(" " * max(0, (width - line.cell_len) // 2), line)


def number(value: float) -> str:
    """A measured value, with no more digits than are worth reading."""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def duration(ms: float) -> str:
    return f"{ms:.1f} ms" if ms < 10 else f"{ms:.0f} ms" if ms < 10_000 else f"{ms / 1000:.0f} s"
