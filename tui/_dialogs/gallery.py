"""A grid of thumbnails to choose a step from."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.strip import Strip

from ...imaging._terminal import Window
from ...methods._kernels import watch_compiling
from ...methods._pipeline import Step
from .._model.trials import Trial
from .._model.viewport import Viewport
from .._model.workers import COMPILING, Ticket, Worker
from .._theme import ACCENT, CHIP, ERROR, FAINT, STRONG, TEXT
from .._widgets.canvas import Bar, Canvas, Invoked, Line, duration, keys_line, spread
from .dialog import Overlay

_NARROWEST, _LOWEST = 24, 5
_KEYS = (("←↑↓→", "choose", ""), ("Enter", "adopt", "adopt"), ("Esc", "back", "close"))


def tile_window(viewport: Viewport, count: int, width: int, height: int) -> Window:
    """The largest thumbnails that all fit on the screen, or else the smallest that are useful."""
    rooms = [
        (width // across - 2, height // math.ceil(count / across) - 2)
        for across in range(1, count + 1)
    ]
    rooms = [room for room in rooms if room[0] >= _NARROWEST - 2 and room[1] >= _LOWEST]
    least = max(1, width // max(1, width // _NARROWEST) - 2), max(1, min(height // 2 - 2, 12))
    windows = [viewport.window(*room) for room in rooms or [least]]
    return min(windows, key=lambda window: window.scale)


class Tiles(Canvas):
    def __init__(self, trials: list[Trial], window: Window) -> None:
        super().__init__("tiles")
        self.trials, self.window, self.chosen = trials, window, 0
        self._first_row = 0

    @property
    def across(self) -> int:
        return max(1, self.size.width // max(self.window.columns + 2, _NARROWEST))

    def draw(self, width: int, height: int) -> Sequence[Line]:
        across, tall = self.across, self.window.rows + 2
        row, room = self.chosen // across, max(1, (height + 1) // tall)
        self._first_row = min(max(self._first_row, row + 1 - room), row)
        lines: list[Line] = []
        for start in range(self._first_row * across, len(self.trials), across)[: room + 1]:
            indices = range(start, min(start + across, len(self.trials)))
            tiles = [self._tile(index, width // across) for index in indices]
            lines += [Strip.join(tile[y] for tile in tiles) for y in range(tall)]
        return lines

    def _tile(self, index: int, width: int) -> list[Strip]:
        trial, chosen = self.trials[index], index == self.chosen
        figure = f"{trial.score.value:.3f}" if trial.score else ""
        room = min(width - 2, max(self.window.columns, _NARROWEST - 2))
        name = Text(f"{'▸' * chosen}{trial.label}", CHIP if chosen else TEXT)
        caption = spread(name, Text(f" {figure}", ACCENT), room)
        if chosen:
            caption.stylize(CHIP)
        body: Sequence[Line] = self.wrapped(
            Text(trial.error or "…", ERROR if trial.error else FAINT), room
        )
        if trial.cells:
            body = self.placed(trial.cells, 0, width - 1)
        lines = [caption, *body[: self.window.rows]]
        lines += [Text() for _ in range(self.window.rows + 2 - len(lines))]
        return [Strip.join([self.strip(Text(), 1), self.strip(line, width - 1)]) for line in lines]

    def on_click(self, event: events.Click) -> None:
        column = min(event.x // (self.size.width // self.across), self.across - 1)
        index = (self._first_row + event.y // (self.window.rows + 2)) * self.across + column
        if index < len(self.trials):
            self.post_message(Invoked("adopt" if index == self.chosen else f"choose({index})"))

    def on_mouse_scroll_up(self) -> None:
        self.post_message(Invoked("move(-1, 0)"))

    def on_mouse_scroll_down(self) -> None:
        self.post_message(Invoked("move(1, 0)"))


class Gallery(Overlay[Step]):
    """Fills in as trials finish. Those with a score move into order, the best first."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h", "move(0, -1)"),
        Binding("right,l,tab", "move(0, 1)"),
        Binding("up,k", "move(-1, 0)"),
        Binding("down,j", "move(1, 0)"),
        Binding("enter", "adopt"),
        Binding("q", "close"),
    ]

    def __init__(
        self, title: str, trials: list[Trial], window: Window, run: Callable[[Trial], Trial]
    ) -> None:
        super().__init__()
        self.tiles = Tiles(trials, window)
        self.remaining = len(trials)
        self._heading, self._run, self._moved = title, run, False
        self._compiling = False
        self._worker = Worker(self.call_later, self._fail)

    def compose(self) -> ComposeResult:
        yield Bar(self._title_line, "title")
        yield self.tiles
        yield Bar(self._status_line, "status")
        yield Bar(lambda width: keys_line(_KEYS, width), "footer")

    def on_mount(self) -> None:
        waiting = list(self.tiles.trials)

        def run_all(ticket: Ticket) -> None:
            with watch_compiling(partial(ticket.deliver, self._note_compiling)):
                for trial in waiting:
                    if not ticket.stop.is_set():
                        ticket.deliver(self._receive, self._run(trial))

        self._worker.submit(run_all)

    def on_unmount(self) -> None:
        self._worker.cancel()

    def action_move(self, down: int, right: int) -> None:
        self.action_choose(self.tiles.chosen + down * self.tiles.across + right)

    def action_choose(self, index: int) -> None:
        self.tiles.chosen, self._moved = min(max(index, 0), len(self.tiles.trials) - 1), True
        self._redraw()

    def action_adopt(self) -> None:
        self.answer(self.tiles.trials[self.tiles.chosen].step)

    def _receive(self, done: Trial) -> None:
        tiles = self.tiles
        chosen = tiles.trials[tiles.chosen].step
        trials = [done if each.step == done.step else each for each in tiles.trials]
        tiles.trials = sorted(trials, key=lambda each: -each.score.value if each.score else 1)
        if self._moved:  # The user's choice must not slip away under their finger.
            tiles.chosen = [each.step for each in tiles.trials].index(chosen)
        self.remaining -= 1
        self._redraw()

    def _note_compiling(self, compiling: bool) -> None:
        self._compiling = compiling
        self._redraw()

    def _fail(self, message: str) -> None:
        self.remaining = 0
        self.notify(message, severity="error", markup=False)

    def _redraw(self) -> None:
        for canvas in self.query(Canvas):
            canvas.redraw()

    def _title_line(self, width: int) -> Text:
        trials = self.tiles.trials
        state = f"{self.tiles.chosen + 1} of {len(trials)}"
        state += f", ranked by {trials[0].score.name}" if trials[0].score else ""
        if self.remaining:
            state = f"{len(trials) - self.remaining} of {len(trials)} done…"
            state = f"{COMPILING}  {state}" if self._compiling else state
        return spread(Text(f" {self._heading}", STRONG), Text(f" {state} ", ACCENT), width)

    def _status_line(self, width: int) -> Text:
        trial = self.tiles.trials[self.tiles.chosen]
        facts = f"  {duration(trial.ms)}" if trial.cells else ""
        summary = trial.error or trial.step.entry.summary
        return Text.assemble((f" {trial.step}", STRONG), (facts, ACCENT), (f"  {summary}", FAINT))
