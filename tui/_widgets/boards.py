"""Two ways to show trials: a ranked list beside one large picture, or a grid of thumbnails."""

import math
from collections.abc import Sequence

from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.strip import Strip

from ...imaging._terminal import Window
from .._model.trials import Trial
from .._model.viewport import Viewport
from .._model.views import View
from .._theme import ACCENT, CHIP, ERROR, FAINT, TEXT
from .canvas import Canvas, Invoked, Line, duration, spread

_NARROWEST, _LOWEST = 24, 5
# The lines of the screen that its bars take.
_BARS = 3


class Board(Canvas):
    """`window` is the part of the image that each trial is drawn in."""

    def __init__(self, trials: list[Trial], window: Window, view: View = View.RESULT) -> None:
        super().__init__("board")
        self.trials, self.window, self.view, self.chosen = trials, window, view, 0
        self._first_row = 0

    @property
    def across(self) -> int:
        """The trials in a row."""
        return 1

    def picture(self, trial: Trial, width: int) -> Sequence[Line]:
        if cells := trial.views.get(self.view) or trial.views.get(View.RESULT):
            return self.placed(cells, 0, width)
        return self.wrapped(Text(trial.error or "…", ERROR if trial.error else FAINT), width - 1)

    def scroll_rows(self, room: int) -> None:
        row = self.chosen // self.across
        self._first_row = min(max(self._first_row, row + 1 - room), row)

    def click_on(self, index: int) -> None:
        if index < len(self.trials):
            self.post_message(Invoked("adopt" if index == self.chosen else f"choose({index})"))

    def on_mouse_scroll_up(self) -> None:
        self.post_message(Invoked("move(-1, 0)"))

    def on_mouse_scroll_down(self) -> None:
        self.post_message(Invoked("move(1, 0)"))


class Ranking(Board):
    def __init__(self, trials: list[Trial], viewport: Viewport, screen: Size, view: View) -> None:
        self._list_width = 38 if screen.width >= 110 else 26
        room = max(1, screen.width - self._list_width - 2), max(1, screen.height - _BARS)
        super().__init__(trials, viewport.window(*room), view)

    def draw(self, width: int, height: int) -> Sequence[Line]:
        self.scroll_rows(height)
        left = min(self._list_width, width)
        names = [self._entry(index, left) for index in range(self._first_row, len(self.trials))]
        picture = list(self.picture(self.trials[self.chosen], max(1, width - left - 1)))
        gap: list[Line] = []
        columns = (names, left), (gap, 1), (picture, max(0, width - left - 1))
        return [
            Strip.join(self.strip(part[y] if y < len(part) else Text(), n) for part, n in columns)
            for y in range(height)
        ]

    def _entry(self, index: int, width: int) -> Text:
        trial, chosen = self.trials[index], index == self.chosen
        figures = Text(f" {trial.score.value:.3f} " if trial.score else " ", ACCENT)
        if width > 30:
            figures.append(f"{duration(trial.ms) if trial.views else '':>7} ", FAINT)
        style = TEXT if trial.views else ERROR if trial.error else FAINT
        line = spread(Text(f"{'▸' if chosen else ' '}{trial.label}", style), figures, width)
        if chosen:
            line.stylize(CHIP)
        return line

    def on_click(self, event: events.Click) -> None:
        if event.x < self._list_width:
            self.click_on(self._first_row + event.y)


class Tiles(Board):
    def __init__(self, trials: list[Trial], viewport: Viewport, screen: Size) -> None:
        super().__init__(
            trials, _tile_window(viewport, len(trials), screen.width, screen.height - 2)
        )

    @property
    def across(self) -> int:
        return max(1, self.size.width // max(self.window.columns + 2, _NARROWEST))

    def draw(self, width: int, height: int) -> Sequence[Line]:
        across, tall = self.across, self.window.rows + 2
        room = max(1, (height + 1) // tall)
        self.scroll_rows(room)
        lines: list[Line] = []
        for start in range(self._first_row * across, len(self.trials), across)[: room + 1]:
            indices = range(start, min(start + across, len(self.trials)))
            tiles = [self._tile(index, width // across) for index in indices]
            lines += [Strip.join(tile[y] for tile in tiles) for y in range(tall)]
        return lines

    def _tile(self, index: int, width: int) -> list[Strip]:
        trial, chosen = self.trials[index], index == self.chosen
        caption = Text.assemble((f"{'▸' * chosen}{trial.label} ", CHIP if chosen else TEXT))
        lines = [caption, *self.picture(trial, width - 1)[: self.window.rows]]
        lines += [Text() for _ in range(self.window.rows + 2 - len(lines))]
        return [Strip.join([self.strip(Text(), 1), self.strip(line, width - 1)]) for line in lines]

    def on_click(self, event: events.Click) -> None:
        column = min(event.x // (self.size.width // self.across), self.across - 1)
        self.click_on((self._first_row + event.y // (self.window.rows + 2)) * self.across + column)


def _tile_window(viewport: Viewport, count: int, width: int, height: int) -> Window:
    """The largest thumbnails that all fit on the screen, or else the smallest that are useful."""
    rooms = [
        (width // across - 2, height // math.ceil(count / across) - 2)
        for across in range(1, count + 1)
    ]
    rooms = [room for room in rooms if room[0] >= _NARROWEST - 2 and room[1] >= _LOWEST]
    least = max(1, width // max(1, width // _NARROWEST) - 2), max(1, min(height // 2 - 2, 12))
    windows = [viewport.window(*room) for room in rooms or [least]]
    return min(windows, key=lambda window: window.scale)
