"""The app. It shows the input first, and loads the methods and the main screen behind that."""

from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widget import Widget

from ..datasets import Dataset
from ..imaging._read import Picture
from ._model.scenes import Panel, Scene
from ._model.settings import Settings
from ._model.viewport import Viewport
from ._model.workers import Ticket, Worker
from ._theme import KEY, THEME
from ._widgets.canvas import Bar, keys_line
from ._widgets.pane import Pane

if TYPE_CHECKING:
    from ..methods import Pipeline
    from ._screen import MainScreen


class Opening(Screen[None]):
    """Laid out as the main screen is, so that the picture stays where it first appears."""

    def __init__(self, picture: Picture | None) -> None:
        super().__init__()
        self._picture = picture
        self.typed_ahead: list[events.Key] = []

    def compose(self) -> ComposeResult:
        viewport = Viewport()
        left, right = Pane(viewport, "input"), Pane(viewport, "output")
        if self._picture:
            viewport.show(self._picture.pixels.shape)
            left.show(Panel("Input", Scene(self._picture.pixels)))
        right.show(Panel("Result", message="Loading the methods…"))
        yield Bar(lambda _: Text(" morphlab", KEY), "title")
        yield Horizontal(left, right, id="panes")
        yield Bar(lambda _: Text(), "figures")
        yield Widget(id="deck")
        yield Bar(lambda _: Text(), "status")
        yield Bar(lambda width: keys_line([("q", "quit", "")], width, kept=1), "footer")

    def on_key(self, event: events.Key) -> None:
        event.stop()
        if event.key == "q" and not self.typed_ahead:
            self.app.exit()
        self.typed_ahead.append(events.Key(event.key, event.character))


class Explorer(App[None]):
    TITLE = "morphlab"
    CSS_PATH = "_explorer.tcss"
    # The main screen has its own, which lists what can be done in its present state.
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c,ctrl+q", "quit", priority=True)]

    def __init__(self, settings: Settings, dataset: Dataset, first: Picture | None = None) -> None:
        super().__init__()
        self.register_theme(THEME)
        self.theme = THEME.name
        self.animation_level = "none"
        self.main: MainScreen | None = None
        # Why the plugins or the pipeline that it was started with could not be loaded.
        self.refusal: Exception | None = None
        self.settings, self._dataset, self._first = settings, dataset, first
        self._opening = Opening(first)

    async def on_mount(self) -> None:
        await self.push_screen(self._opening)
        worker = Worker(self.call_later, lambda message: self.exit(return_code=1, message=message))
        self._opening.call_after_refresh(worker.submit, self._load)

    def _load(self, ticket: Ticket) -> None:
        from . import _screen  # noqa: F401  The slow import, with Numba, is made on this thread.

        try:
            self.call_later(self._start, self.settings.load_pipeline())
        except (ValueError, OSError) as error:
            self.refusal = error
            self.call_later(self.exit)

    async def _start(self, pipeline: "Pipeline") -> None:
        from ._screen import MainScreen

        self.main = MainScreen(self.settings, self._dataset, pipeline, self._first)
        self._first = None
        await self.switch_screen(self.main)
        for key in self._opening.typed_ahead:
            self.post_message(key)
