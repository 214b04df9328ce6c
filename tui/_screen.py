"""The main screen: it lays out the regions, runs commands, and redraws when there is news."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import ClassVar, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.notifications import SeverityLevel
from textual.screen import Screen

from .._support import describe_error, printable
from ..datasets import Dataset
from ..imaging._pictures import Picture
from ..methods import Pipeline
from ..methods._kernels import watch_compiling
from ._commands import COMMANDS, footer_keys
from ._dialogs.dialog import Overlay, Progress
from ._model.editor import Editor
from ._model.scenes import Panel
from ._model.session import Session
from ._model.settings import Settings
from ._model.viewport import Viewport
from ._model.views import input_panel
from ._model.workers import COMPILING, Ticket, Worker
from ._theme import ACCENT, ERROR, NOTICE
from ._widgets.bars import ROOMY, figures_line, hint_line, title_line
from ._widgets.canvas import Bar, Invoked, keys_line, spread
from ._widgets.chart import Chart
from ._widgets.details import Details, selected_element
from ._widgets.pane import Pane
from ._widgets.steps import StepList

_Answer = TypeVar("_Answer")

# A wait shorter than this passes unremarked, since a notice would only flicker.
_PATIENCE_SECONDS = 0.25


class MainScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(command.keys, f"command('{name}')", command.title, id=name, priority=True)
        for name, command in COMMANDS.items()
    ]

    def __init__(
        self, settings: Settings, dataset: Dataset, pipeline: Pipeline, first: Picture | None
    ) -> None:
        super().__init__()
        self.session: Session = Session(
            settings, dataset, pipeline, first, self.call_later, self._redraw, self.complain
        )
        self.editor: Editor = self.session.editor
        self.viewport: Viewport = self.session.viewport
        self.panes = Pane(self.viewport, "input"), Pane(self.viewport, "output")
        # The pane that fills the screen.
        self.filled: Pane | None = None
        self.message = Text(printable(" ".join([*dataset.findings, *pipeline.notes])), ACCENT)
        self.compiling = False
        # Files being written. Unlike other work, they are waited for on quitting.
        self.writers: list[threading.Thread] = []
        self._waiting_since: float | None = None
        self._shown_sample = self.session.sample
        self._jobs = Worker(self.call_later, self._job_failed)
        self._progress: Progress | None = None
        self._cleanup = ExitStack()
        self._steps, self._details = StepList(self.session), Details(self.session)
        self._chart = Chart(self.session)
        self._deck = Horizontal(self._steps, self._details, self._chart, id="deck")
        self._bars = (
            Bar(lambda width: title_line(self.session, width), "title"),
            Bar(lambda width: figures_line(self.session, width), "figures"),
            Bar(self._status_line, "status"),
            Bar(lambda width: keys_line(footer_keys(self), width, kept=2), "footer"),
        )

    def compose(self) -> ComposeResult:
        title, figures, status, footer = self._bars
        yield from (title, Horizontal(*self.panes, id="panes"), figures, self._deck, status, footer)

    def on_mount(self) -> None:
        self._cleanup.enter_context(watch_compiling(self._note_compiling))
        self._cleanup.callback(self.session.close)
        self._cleanup.callback(self._jobs.cancel)
        self.update()

    def on_unmount(self) -> None:
        self._cleanup.close()

    def on_resize(self) -> None:
        self.set_class(self.size.width >= ROOMY, "-roomy")
        self._redraw()

    def on_invoked(self, event: Invoked) -> None:
        if event.command:
            self.action_command(event.command)
        else:
            self.update()

    def on_pane_moved(self) -> None:
        self.message = Text()
        self._redraw()

    def action_command(self, name: str) -> None:
        command, self.message = COMMANDS[name], Text()
        if command.needs and not command.available(self):
            self.say(command.needs.otherwise)
        else:
            self._attempt(lambda: command.run(self))

    def update(self) -> None:
        self.session.update()
        self._redraw()

    def say(self, text: str) -> None:
        """Show a line until the next key."""
        self._tell(Text(printable(text), ACCENT), "information")

    def complain(self, text: str) -> None:
        self._tell(Text(text, ERROR), "error")

    def ask(
        self, dialog: Overlay[_Answer], then: Callable[[_Answer], object] = lambda _: None
    ) -> None:
        """Open a dialog, and go on with its answer unless it is cancelled."""
        dialog.then = lambda answer: self._attempt(lambda: then(answer))
        self.app.push_screen(dialog)

    def run_job(
        self,
        progress: Progress,
        job: Callable[[Ticket], _Answer],
        then: Callable[[_Answer], object],
    ) -> None:
        """Run slow work behind a dialog that cancels it."""

        def finished(answer: _Answer) -> None:
            if self.app.screen is progress:
                progress.answer(None)
                self._attempt(lambda: then(answer))

        self._progress = progress
        self.app.clear_notifications()
        progress.cancel = self._jobs.cancel
        self.app.push_screen(progress)
        self._jobs.submit(lambda ticket: ticket.deliver(finished, job(ticket)))

    def write_file(self, write: Callable[[], str]) -> None:
        """Write in the background, and show the sentence that `write` returns."""

        def run() -> None:
            try:
                self.call_later(self.say, write())
            except Exception as error:
                self.call_later(self.complain, describe_error(error))

        self.say("Saving…")
        self.writers.append(threading.Thread(target=run))
        self.writers[-1].start()

    def finish(self) -> None:
        """After quitting: let files be written whole, and a job end the processes that it began."""
        for writer in self.writers:
            writer.join()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while self._jobs.busy and time.monotonic() < deadline:
            time.sleep(0.01)

    def fill_next(self) -> None:
        """The result alone, then the input alone, then both again."""
        order = [None, *reversed(self.panes)]
        self.filled = order[(order.index(self.filled) + 1) % len(order)]

    def back(self) -> None:
        if self.viewport.cursor:
            self.viewport.cursor = None
        else:
            self.filled = None
        self.app.clear_notifications()

    def _tell(self, message: Text, severity: SeverityLevel) -> None:
        """On the status line, and also in a box if that line is hidden or too short."""
        self.message = message
        if message.cell_len >= self.size.width or self.app.screen is not self:
            self.notify(message.plain, severity=severity, timeout=10, markup=False)
        self._redraw()

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except (ValueError, OSError, MemoryError) as error:
            self.complain(describe_error(error))
        self.update()

    def _job_failed(self, message: str) -> None:
        if self._progress:
            self._progress.answer(None)
        self.complain(message)

    def _note_compiling(self, compiling: bool) -> None:
        """Called on the compiling thread. Kernels come in bursts, so the end is told late."""
        self.compiling = compiling
        self.call_later(self.set_timer, 0.01 if compiling else 0.2, self._redraw)

    def _redraw(self) -> None:
        session = self.session
        panels = session.panels()
        notice = self._notice(waiting=None in panels)
        other_image, self._shown_sample = session.sample != self._shown_sample, session.sample
        for pane, panel in zip(self.panes, panels, strict=True):
            pane.display = self.filled in (None, pane)
            kept = Panel(pane.panel.title) if other_image else pane.panel
            if pane is self.panes[0] and not (panel or (kept.scene and kept.title != "Input")):
                # Until a step's input is ready, the image itself stands in for it.
                panel = input_panel(session.outcome, 0)
            pane.show(panel or kept, "" if panel else notice)
        self._deck.display = self.filled is None
        self._details.display = self.size.width >= ROOMY or selected_element(session) is not None
        self._chart.update()
        outcome, draft, stage = session.outcome, self.editor.draft, session.stage
        title, figures, status, footer = self._bars
        self._steps.follow(draft, outcome, session.figures.current)
        self._details.follow(draft.slots, draft.selected, stage, outcome.notes)
        title.follow(id(session.dataset), session.index, outcome.picture, session.view)
        figures.follow(outcome, draft.objects, session.figures.state, session.agreement.state)
        status.follow(self._status_line(self.size.width))
        footer.follow(footer_keys(self))

    def _notice(self, waiting: bool) -> str:
        now = time.monotonic()
        if not waiting:
            self._waiting_since = None
            return ""
        if self._waiting_since is None:
            self._waiting_since = now
            self.set_timer(_PATIENCE_SECONDS + 0.01, self._redraw_if_waiting)
        if now - self._waiting_since < _PATIENCE_SECONDS:
            return ""
        return COMPILING if self.compiling else "Working…"

    def _redraw_if_waiting(self) -> None:
        if self._waiting_since is not None:
            self._redraw()

    def _status_line(self, width: int) -> Text:
        words = self.message or hint_line(self.session, width >= ROOMY)
        busy = Text(" compiling ", NOTICE) if self.compiling else Text()
        return spread(Text.assemble(" ", words), busy, width)
