"""The part of the image that both panes show."""

import math
from dataclasses import dataclass

from ...imaging._terminal import Window, cells_for

# A pixel is then eight cells wide: enough to write any value in it.
FINEST_SCALE = 1 / 8


@dataclass
class Viewport:
    shape: tuple[int, ...] = (1, 1)
    # A pane's room, in cells.
    columns: int = 1
    rows: int = 1
    # Pixels to the width of a cell: a power of two, or None to fit the whole image.
    scale: float | None = None
    centre: tuple[float, float] = (0.5, 0.5)
    # The row and column that are read out.
    cursor: tuple[int, int] | None = None

    def show(self, shape: tuple[int, ...]) -> None:
        """Turn to an image. The view stays if it has the last one's size."""
        if shape != self.shape:
            self.shape, self.scale, self.cursor = shape, None, None

    def window(self, columns: int | None = None, rows: int | None = None) -> Window:
        """What a pane shows, or the same part of the image in a block of another size."""
        whole = Window.fitting(self.shape, self.columns, self.rows)
        own = whole if self.scale is None or self.scale >= whole.scale else self._zoomed(self.scale)
        if columns is None or rows is None:
            return own
        part = Window.fitting(self._extent(own), columns, rows)
        return Window(own.top, own.left, part.scale, part.columns, part.rows)

    def zoom(self, change: int, anchor: tuple[int, int] | None = None) -> None:
        """Go in (+1) or out (−1) by a factor of two. `anchor`, or the cursor, stays in place."""
        before = self.window()
        power = math.log2(before.scale)
        scale = 2.0 ** (math.ceil(power - 0.25) - 1 if change > 0 else math.floor(power) + 1)
        scale = max(scale, FINEST_SCALE)
        (y, x), ratio = self._middle(before), scale / before.scale
        if anchor := anchor or self.cursor:
            fixed_y, fixed_x = anchor[0] + 0.5, anchor[1] + 0.5
            y, x = fixed_y + (y - fixed_y) * ratio, fixed_x + (x - fixed_x) * ratio
        whole = Window.fitting(self.shape, self.columns, self.rows)
        self.centre, self.scale = (y, x), scale if scale < whole.scale else None
        self._follow_cursor()

    def fit(self) -> None:
        self.scale = None

    def pan(self, down: float, right: float) -> None:
        """Move by that many cells."""
        window = self.window()
        y, x = self._middle(window)
        self.centre = y + _whole(down * 2 * window.scale), x + _whole(right * window.scale)

    def move(self, down: int, right: int, far: bool = False) -> None:
        """Move the cursor if it is on, and else the view."""
        if self.cursor is None:
            share = 2 if far else 8
            self.pan(down * self.rows / share, right * self.columns / share)
            return
        stride = max(1, round(self.window().scale)) * (8 if far else 1)
        self.put_cursor(self.cursor[0] + down * stride, self.cursor[1] + right * stride)

    def put_cursor(self, y: float, x: float) -> None:
        height, width = self.shape
        self.cursor = min(max(int(y), 0), height - 1), min(max(int(x), 0), width - 1)
        self._follow_cursor()

    def toggle_cursor(self) -> None:
        if self.cursor is None:
            self.put_cursor(*self._middle(self.window()))
        else:
            self.cursor = None

    def _follow_cursor(self) -> None:
        if self.cursor is not None:
            window = self.window()
            (y, x), (height, width) = self.cursor, self._extent(window)
            top = min(max(window.top, y + 1 - height), y)
            left = min(max(window.left, x + 1 - width), x)
            if (top, left) != (window.top, window.left):
                self.centre = top + height / 2, left + width / 2

    def _zoomed(self, scale: float) -> Window:
        height = min(self.shape[0], max(1, int(self.rows * 2 * scale)))
        width = min(self.shape[1], max(1, int(self.columns * scale)))
        top = min(max(round(self.centre[0] - height / 2), 0), self.shape[0] - height)
        left = min(max(round(self.centre[1] - width / 2), 0), self.shape[1] - width)
        rows, columns = cells_for(height, 2 * scale), cells_for(width, scale)
        return Window(top, left, scale, min(columns, self.columns), min(rows, self.rows))

    def _extent(self, window: Window) -> tuple[int, int]:
        """The pixels in view."""
        height = min(self.shape[0] - window.top, cells_for(window.rows * 2, 1 / window.scale))
        return height, min(self.shape[1] - window.left, cells_for(window.columns, 1 / window.scale))

    def _middle(self, window: Window) -> tuple[float, float]:
        height, width = self._extent(window)
        return window.top + height / 2, window.left + width / 2


def _whole(pixels: float) -> float:
    """Away from zero, so that the smallest move still shows."""
    return math.copysign(math.ceil(abs(pixels)), pixels)
