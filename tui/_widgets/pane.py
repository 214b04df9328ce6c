"""A picture pane."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rich.color import Color
from rich.style import Style
from rich.text import Text
from textual import events
from textual.message import Message

from ...imaging._overlays import ERROR_COLOURS
from ...imaging._terminal import Cells, Window
from .._model.scenes import Panel, Scene
from .._model.viewport import Viewport
from .._theme import ERROR, FAINT, NOTICE, TEXT
from .canvas import Canvas, Line, centred, heading, number

_CURSOR_COLOUR = (255, 0, 135)


class Pane(Canvas):
    class Moved(Message):
        """The mouse has changed the viewport."""

    def __init__(self, viewport: Viewport, id: str) -> None:
        super().__init__(id)
        self.viewport = viewport
        self.panel = Panel("")
        # While there is a notice the picture is out of date, and is dimmed.
        self.notice = ""
        self._view: object = None
        self._dragged = False

    def show(self, panel: Panel, notice: str = "") -> None:
        """Redraw, if anything is different."""
        if panel.scene and panel.scene.same_as(self.panel.scene):
            panel = replace(panel, scene=self.panel.scene)
        view = self.viewport.window(), self.viewport.cursor
        if (panel, notice, view) != (self.panel, self.notice, self._view):
            self.panel, self.notice, self._view = panel, notice, view
            self.redraw()

    def draw(self, width: int, height: int) -> Sequence[Line]:
        if height < 2 or width < 3:
            return []
        self.viewport.columns, self.viewport.rows = width - 2, height - 1
        window, panel = self.viewport.window(), self.panel
        self._view = window, self.viewport.cursor
        body = self._picture(panel.scene, window) if panel.scene else self._message(width, height)
        body += [Text() for _ in range(height - 1 - len(body))]
        if self.notice:
            body[len(body) // 2] = centred(Text(f" {self.notice} ", NOTICE), width)
        return [heading(panel.title, width, self._detail(window)), *body]

    def _picture(self, scene: Scene, window: Window) -> list[Line]:
        cells = scene.cells(window)
        if type(scene) is Scene and scene.image.dtype != bool:
            _write_values(cells, scene, window)
        if self.viewport.cursor:
            _draw_cursor(cells, window, *self.viewport.cursor)
        top, left = self._margins(window)
        rows = self.placed(cells.dimmed() if self.notice else cells, left, self.size.width)
        return [*(Text() for _ in range(top)), *rows]

    def _message(self, width: int, height: int) -> list[Line]:
        style = ERROR if self.panel.failed else FAINT
        lines = self.wrapped(Text(self.panel.message, style), min(width - 4, 60))
        above = max(0, (height - 1 - len(lines)) // 2)
        return [*(Text() for _ in range(above)), *(centred(line, width) for line in lines)]

    def _detail(self, window: Window) -> Text | None:
        scene = self.panel.scene
        if scene is None:
            return None
        if self.panel.legend:
            keys = [
                Text.assemble(("■ ", Style(color=Color.from_rgb(*colour))), (word, TEXT))
                for word, colour in zip(self.panel.legend, ERROR_COLOURS, strict=True)
                if word
            ]
            return Text(" ").join(keys)
        words = []
        if scene.image.dtype != bool and scene.limits != (0, 255):
            words.append("–".join(map(number, scene.limits)))
        if self.viewport.scale is not None:
            scale = window.scale
            words.append(f"1:{scale:.3g}" if scale >= 1 else f"{1 / scale:.3g}:1")
        return Text("  ".join(words), FAINT) if words else None

    def _margins(self, window: Window) -> tuple[int, int]:
        viewport = self.viewport
        return (viewport.rows - window.rows) // 2, 1 + (viewport.columns - window.columns) // 2

    def _pixel_under(self, event: events.MouseEvent) -> tuple[int, int] | None:
        window = self.viewport.window()
        top, left = self._margins(window)
        row, column = event.y - 1 - top, event.x - left
        if not (self.panel.scene and 0 <= row < window.rows and 0 <= column < window.columns):
            return None
        y, x = (2 * row + 0.5) * window.scale, (column + 0.5) * window.scale
        return window.top + int(y), window.left + int(x)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.viewport.zoom(+1, self._pixel_under(event))
        self.post_message(self.Moved())

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.viewport.zoom(-1, self._pixel_under(event))
        self.post_message(self.Moved())

    def on_mouse_down(self) -> None:
        self._dragged = False

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button and (event.delta_x or event.delta_y):
            self._dragged = True
            self.viewport.pan(-event.delta_y, -event.delta_x)
            self.post_message(self.Moved())

    def on_click(self, event: events.Click) -> None:
        if not self._dragged and (pixel := self._pixel_under(event)):
            self.viewport.put_cursor(*pixel)
            self.post_message(self.Moved())


def _write_values(cells: Cells, scene: Scene, window: Window) -> None:
    """Write each pixel's value in it, once the pixels are large enough."""
    side = round(1 / window.scale)
    if side < 4 or side % 2:
        return
    rows, columns = window.rows // (side // 2), window.columns // side
    part = scene.image[window.top : window.top + rows, window.left : window.left + columns]
    texts = {at: number(value) for at, value in np.ndenumerate(part)}
    if max(map(len, texts.values()), default=side) >= side:
        return
    for (y, x), text in texts.items():
        row, start = y * (side // 2) + (side // 2 - 1) // 2, x * side + (side - len(text)) // 2
        where = row, slice(start, start + len(text))
        cells.glyphs[where] = [ord(character) for character in text]
        cells.ink[where] = 0 if cells.paper[row, start, 0] > 110 else 220


def _draw_cursor(cells: Cells, window: Window, y: int, x: int) -> None:
    """A cross-hair that leaves the pixel itself in view."""
    side = max(1, round(1 / window.scale))
    top = int((y - window.top) / window.scale / 2 // 1)
    left = int((x - window.left) / window.scale // 1)
    bottom, right = top + max(1, side // 2), left + side
    row, column = (top + bottom - 1) // 2, (left + right - 1) // 2
    marks = [(top - 1, column, "│"), (bottom, column, "│")]
    marks += [(row, at, "─") for at in (left - 2, left - 1, right, right + 1)]
    for down, across, mark in marks:
        if 0 <= down < window.rows and 0 <= across < window.columns:
            cells.glyphs[down, across] = ord(mark)
            cells.ink[down, across], cells.paper[down, across] = (255, 255, 255), _CURSOR_COLOUR
