"""Everything that the main screen shows, kept up to date in the background."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from ...datasets import Dataset, Sample
from ...imaging._overlays import display_range
from ...imaging._pictures import Picture
from ...methods import Pipeline
from ...methods._core import Frame, Objects
from .editor import Editor
from .engine import Engine, Outcome, Request, Stage
from .figures import Figures, measure
from .plots import Levels, Sizes, count_levels, histogram_subject, measure_sizes
from .references import NO_REFERENCE, Agreement, Referee
from .scenes import Panel
from .scoreboard import Scoreboard
from .settings import Settings
from .viewport import Viewport
from .views import View, input_panel, output_panel, reference_panel
from .workers import Derived, Post, Ticket, Worker

# References work in doubles. Above this size they run only when their view is open.
_MOST_UNASKED_PIXELS = 25_000_000


class Session:
    """Change any attribute, then call `update`. `changed` is called when there is news."""

    def __init__(
        self,
        settings: Settings,
        dataset: Dataset,
        pipeline: Pipeline,
        first: Picture | None,
        post: Post,
        changed: Callable[[], None],
        on_error: Callable[[str], None],
    ) -> None:
        self.settings, self.dataset, self.index = settings, dataset, 0
        self.editor = Editor(pipeline, settings.objects)
        self.viewport = Viewport()
        self.view = View.RESULT
        # Whether the panes show the pipeline's two ends instead of the selected step's.
        self.whole = True
        # The selection whose first move ends a look at the whole that nobody asked for.
        self._overview: tuple[int, int] | None = self._selection
        self.show_sizes = False
        # The pane that fills the screen: 0 is the left one.
        self.filled: int | None = None
        # It always answers the present request: an older one is never kept.
        self.outcome = Outcome(self._request(), first)
        self.figures = Derived[Figures](post, changed, delay=0.03)
        self.levels = Derived[Levels](post, changed, delay=0.03)
        self.sizes = Derived[Sizes](post, changed, delay=0.1)
        self.agreement = Derived[Agreement](post, changed, delay=0.4)
        # The last table of scores, by what it was computed for.
        self.scoreboards: dict[tuple[Pipeline, Objects], Scoreboard] = {}
        self._changed = changed
        self._engine = Engine((self.sample, first) if first else None)
        self._worker = Worker(post, on_error)
        self._referee = Referee(settings.plugins)
        self._submitted: Request | None = None
        self._compared: tuple[Agreement, Panel] | None = None

    @property
    def sample(self) -> Sample:
        return self.dataset.samples[self.index]

    @property
    def stage(self) -> Stage | None:
        """The selected step's run, once there is one."""
        stages, selected = self.outcome.stages, self.editor.selected
        return stages[selected] if selected < len(stages) else None

    @property
    def step_input(self) -> Frame | None:
        return self.outcome.frame_before(self.editor.selected)

    @property
    def objects(self) -> Objects:
        """The polarity as set, or else as judged; "auto" until then."""
        entry, chosen = self.outcome.entry, self.editor.draft.objects
        return entry.objects if entry and chosen == "auto" else chosen

    @property
    def settled(self) -> bool:
        """Whether nothing more is to arrive."""
        return self.outcome.finished and not any(each.pending for each in self._derived)

    def open(self, settings: Settings, dataset: Dataset) -> None:
        self.settings, self.dataset, self.index = settings, dataset, 0
        # The same files may have changed on disk, so nothing is kept.
        self.scoreboards, self._engine, self._submitted = {}, Engine(), None
        self.outcome = Outcome(self._request())

    def show(self, view: View) -> None:
        self.view = view

    def next_view(self) -> None:
        views = list(View)
        self.view = views[(views.index(self.view) + 1) % len(views)]

    def toggle_whole(self) -> None:
        self.whole, self._overview = not self.whole, None

    def load(self, pipeline: Pipeline) -> None:
        """Take another pipeline, and show its two ends until a step is selected."""
        self.editor.load(pipeline)
        if not self.whole or self._overview:
            self.whole, self._overview = True, self._selection

    def fill_next(self) -> None:
        """The result alone, then the input alone, then both again."""
        self.filled = {None: 1, 1: 0, 0: None}[self.filled]

    def toggle_sizes(self) -> None:
        self.show_sizes = not self.show_sizes

    def flip(self) -> None:
        self.editor.set_objects("bright" if self.objects == "dark" else "dark")

    def nudge(self, clicks: int) -> None:
        """Change the selected value, by steps that suit the image if it is in grey levels."""
        control, stage, frame = self.editor.control, self.stage, self.step_input
        unit, automatic = 1.0, None
        if control and stage and stage.results:
            result = stage.results[-1]
            automatic = result.figures.get(control.parameter.name)
            if automatic is None and control.parameter.declared.levels:
                automatic = result.threshold
        if control and control.parameter.declared.levels and frame:
            unit = _level_step(frame)
            automatic = automatic and round(automatic / unit) * unit
        self.editor.nudge(clicks, unit, automatic)

    def panels(self) -> tuple[Panel | None, Panel | None]:
        """The two panes' contents. None stands for one that is still being computed."""
        first, count = self._shown()
        left = input_panel(self.outcome, first)
        if self.view is not View.REFERENCE:
            return left, output_panel(self.outcome, count, self.view)
        if self.stage is None:
            return left, output_panel(self.outcome, count, View.RESULT)
        agreement = self.agreement.current
        if agreement is None:
            error = self.agreement.error
            return left, Panel(self.view.value, message=error, failed=True) if error else None
        if self._compared is None or self._compared[0] is not agreement:
            panel = reference_panel(self.outcome, self.editor.selected, agreement)
            self._compared = agreement, panel
        return left, self._compared[1]

    def update(self) -> None:
        """Start whatever the present state calls for."""
        if self._overview not in (None, self._selection):
            self.whole, self._overview = False, None
        request = self._request()
        if request != self._submitted:
            self._submitted, self.outcome = request, self.outcome.reused_for(request)
            if self.outcome.picture is None:
                for derived in self._derived:
                    derived.clear()
            self._worker.submit(partial(self._compute, self._engine, request))
        if self.outcome.picture:
            self.viewport.show(self.outcome.picture.pixels.shape)
        self._derive()

    def close(self) -> None:
        self._worker.cancel()
        for derived in self._derived:
            derived.clear()
        self._referee.close()

    @property
    def _derived(self) -> tuple[Derived[Any], ...]:
        return self.figures, self.levels, self.sizes, self.agreement

    @property
    def _selection(self) -> tuple[int, int]:
        return self.editor.selected, self.editor.draft.row

    def _request(self) -> Request:
        return Request(self.sample, self.editor.slots, self.editor.draft.objects)

    def _shown(self) -> tuple[int, int]:
        """How many slots lie before the left pane and the right."""
        total, selected = len(self.editor.slots), self.editor.selected
        whole = self.whole and self.view is not View.REFERENCE
        return (0, total) if whole else (selected, min(selected + 1, total))

    def _compute(self, engine: Engine, request: Request, ticket: Ticket) -> None:
        for outcome in engine.run(request, ticket.stop):
            ticket.deliver(self._receive, outcome)

    def _receive(self, outcome: Outcome) -> None:
        if outcome.picture or outcome.finished:
            self.outcome = outcome
            self.update()
            self._changed()

    def _derive(self) -> None:
        outcome, result = self.outcome, self.outcome.result
        if not outcome.finished:
            for derived in (self.figures, self.levels):
                derived.pause()
        else:
            if result:
                self.figures.want(outcome, lambda _: measure(outcome, result))
            else:
                self.figures.clear()
            subject = histogram_subject(outcome, self.editor.selected)
            if subject and not self.show_sizes:
                self.levels.want(subject, lambda _: count_levels(*subject))
            else:
                self.levels.clear()
        frame = self.step_input
        if frame and self.show_sizes:
            self.sizes.want(frame, lambda _: measure_sizes(frame))
        else:
            self.sizes.clear()
        self._compare()

    def _compare(self) -> None:
        stage = self.stage
        if stage is None:
            self.agreement.clear()
            return
        step, frame = stage.slot.step, stage.before
        unasked = self.settings.reference and frame.image.size <= _MOST_UNASKED_PIXELS
        if not (unasked or self.view is View.REFERENCE or self.agreement.holds(stage)):
            self.agreement.clear()
        elif self.editor.on_recipe or not stage.slot.on:
            why = "Enter opens the recipe's steps" if stage.slot.on else "This step is off"
            self.agreement.want(stage, lambda _: Agreement(NO_REFERENCE, f"{why}."))
        else:
            self.agreement.want(stage, partial(self._referee.compare, step, frame))


def _level_step(frame: Frame) -> float:
    """A round number that crosses the image's range in 100 to 1000 key presses."""
    low, high = display_range(frame.image)
    step = 10.0 ** math.floor(math.log10(max((high / 2 - low / 2) / 50, 1e-300)))
    return step if frame.image.dtype.kind == "f" else max(1, round(step))
