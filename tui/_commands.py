"""Every command, once: the keys, the help, the palette and the footer all come from here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from rich.text import Text

from ._actions import browsing, editing, saving, scoring, tuning
from ._actions.workbench import Workbench
from ._dialogs.help import Help
from ._dialogs.picker import Choice, Picker
from ._model.trials import stages_of
from ._model.views import View
from ._widgets.canvas import Key

_Action: TypeAlias = Callable[[Workbench], object]

COARSE = 10
_KEY_SIGNS = {
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
    "shift": "⇧",
    "ctrl": "Ctrl+",
    "plus": "+",
    "minus": "-",
    "slash": "/",
    "asterisk": "*",
    "question_mark": "?",
    "colon": ":",
    "escape": "Esc",
    "backspace": "Backspace",
}


@dataclass(frozen=True)
class Need:
    """Something that must hold for a command to run, and what to say if it does not."""

    holds: _Action
    otherwise: str


@dataclass(frozen=True)
class Command:
    name: str
    # Textual's names, the one to show first.
    keys: str
    # Commands with one title share a line of the help, and are too small for the palette.
    title: str
    run: _Action
    needs: Need | None = None

    @property
    def key(self) -> str:
        parts = self.keys.split(",")[0].split("+")
        return "".join(_KEY_SIGNS.get(part, part.title() if part[1:] else part) for part in parts)

    def available(self, screen: Workbench) -> bool:
        return self.needs is None or bool(self.needs.holds(screen))

    def invoke(self, screen: Workbench) -> None:
        screen.message = Text()
        if self.needs and not self.available(screen):
            screen.say(self.needs.otherwise)
        else:
            screen.attempt(lambda: self.run(screen))


_STEP = Need(lambda s: s.editor.slots, "There is no step. Press a to add one.")
_INPUT = Need(
    lambda s: s.editor.slots and s.session.step_input, "The selected step has no input yet."
)
_STAGES = Need(
    lambda s: s.editor.slots and stages_of(s.editor.step), "Select a step with stages: canny."
)
_MANY = Need(lambda s: s.session.dataset.samples[1:2], "Only one image is open. Press o for more.")
_PAST = Need(lambda s: s.editor.can_undo, "There is nothing to undo.")
_FUTURE = Need(lambda s: s.editor.can_redo, "There is nothing to redo.")


def _show_help(screen: Workbench) -> None:
    groups = {}
    for group, commands in GROUPS.items():
        keys: dict[str, list[str]] = {}
        for command in commands:
            keys.setdefault(command.title, []).append(command.key)
        groups[group] = [(" ".join(shared), title) for title, shared in keys.items()]
    screen.ask(Help(groups))


def _show_palette(screen: Workbench) -> None:
    titles = [command.title for command in COMMANDS.values()]
    choices = [
        Choice(command, command.title, command.key, group)
        for group, commands in GROUPS.items()
        for command in commands
        if command.available(screen) and titles.count(command.title) == 1
    ]
    screen.ask(Picker("Commands", choices), lambda chosen: chosen.value.invoke(screen))


def _back(screen: Workbench) -> None:
    if screen.viewport.cursor:
        screen.viewport.cursor = None
    else:
        screen.session.filled = None
    screen.app.clear_notifications()


def _view(key: int, view: View, title: str) -> Command:
    return Command(f"view-{view.name.lower()}", str(key), title, lambda s: s.session.show(view))


def _pan(key: str, down: int, right: int) -> tuple[Command, Command]:
    return (
        Command(
            f"pan-{key}", key, "Pan, or move the cursor", lambda s: s.viewport.move(down, right)
        ),
        Command(
            f"leap-{key}",
            key.upper(),
            "The same, further",
            lambda s: s.viewport.move(down, right, True),
        ),
    )


GROUPS: dict[str, tuple[Command, ...]] = {
    "Pipeline": (
        Command("up", "up", "Select a row", lambda s: s.editor.move_row(-1), _STEP),
        Command("down", "down", "Select a row", lambda s: s.editor.move_row(+1), _STEP),
        Command(
            "less", "left", "Change the value, or the method", lambda s: s.session.nudge(-1), _STEP
        ),
        Command(
            "more", "right", "Change the value, or the method", lambda s: s.session.nudge(+1), _STEP
        ),
        Command(
            "much-less",
            "shift+left,pagedown",
            "Change the value ten times as far",
            lambda s: s.session.nudge(-COARSE),
            _STEP,
        ),
        Command(
            "much-more",
            "shift+right,pageup",
            "Change the value ten times as far",
            lambda s: s.session.nudge(+COARSE),
            _STEP,
        ),
        Command("next-step", "tab", "Next or previous step", lambda s: s.editor.jump(+1), _STEP),
        Command(
            "previous-step",
            "shift+tab",
            "Next or previous step",
            lambda s: s.editor.jump(-1),
            _STEP,
        ),
        Command(
            "earlier",
            "shift+up,left_square_bracket",
            "Move the step up",
            lambda s: s.editor.shift(-1),
            _STEP,
        ),
        Command(
            "later",
            "shift+down,right_square_bracket",
            "Move the step down",
            lambda s: s.editor.shift(+1),
            _STEP,
        ),
        Command("edit", "enter", "Type the value, or choose the method", editing.edit_row, _STEP),
        Command("reset", "backspace", "Reset to the default", lambda s: s.editor.reset(), _STEP),
        Command("add", "a,insert", "Add a step", editing.add_step),
        Command("replace", "m", "Replace the step's method", editing.replace_step, _STEP),
        Command("remove", "x,delete", "Remove the step", lambda s: s.editor.remove(), _STEP),
        Command("toggle", "space", "Switch the step off or on", lambda s: s.editor.toggle(), _STEP),
        Command("recipe", "r", "Load a recipe", editing.load_recipe),
        Command("text", "e", "Edit the pipeline as text", editing.edit_text),
        Command(
            "flip", "i", "Flip the polarity: bright or dark objects", lambda s: s.session.flip()
        ),
        Command(
            "judge",
            "I",
            "Judge the polarity from each image",
            lambda s: s.editor.set_objects("auto"),
        ),
        Command("undo", "u,ctrl+z", "Undo", lambda s: s.editor.undo(), _PAST),
        Command("redo", "U,ctrl+y", "Redo", lambda s: s.editor.redo(), _FUTURE),
    ),
    "Find the best": (
        Command("try", "t", "Try all methods that fit the step", editing.try_all, _INPUT),
        Command("tune-step", "b", "Tune the step for the best score", tuning.tune_step, _STEP),
        Command("tune", "B", "Tune the whole pipeline", tuning.tune_pipeline),
        Command("score", "d", "Score the pipeline on the whole dataset", scoring.score_dataset),
    ),
    "Save": (
        Command("save", "s", "Save the result", saving.save_result),
        Command("save-pipeline", "S,ctrl+s", "Save the pipeline", saving.save_pipeline),
        Command("command", "y", "Show the command that reproduces it", saving.show_command),
        Command("report", "W", "Write the dataset's report and CSV", scoring.write_report),
    ),
    "Look": (
        _view(1, View.RESULT, "View the result"),
        _view(2, View.OUTLINE, "View the outline over the input"),
        _view(3, View.ERRORS, "View the errors against the truth"),
        _view(4, View.REFERENCE, "View the difference from scikit-image"),
        Command("view", "v", "Next view", lambda s: s.session.next_view()),
        Command(
            "whole", "w", "Show the whole pipeline, or one step", lambda s: s.session.toggle_whole()
        ),
        Command("zoom-in", "plus,equals_sign", "Zoom in", lambda s: s.viewport.zoom(+1)),
        Command("zoom-out", "minus,underscore", "Zoom out", lambda s: s.viewport.zoom(-1)),
        Command("fit", "0", "Fit the image", lambda s: s.viewport.fit()),
        *_pan("h", 0, -1),
        *_pan("j", 1, 0),
        *_pan("k", -1, 0),
        *_pan("l", 0, 1),
        Command("cursor", "c", "Read pixels with a cursor", lambda s: s.viewport.toggle_cursor()),
        Command("fill", "f", "Fill the screen with one pane", lambda s: s.session.fill_next()),
        Command("back", "escape", "Leave the cursor or the full screen", _back),
        Command("sizes", "g", "Granulometry or histogram", lambda s: s.session.toggle_sizes()),
        Command("stages", "C", "Canny's stages", editing.show_stages, _STAGES),
    ),
    "Images": (
        Command("next", "n", "Next image", lambda s: browsing.go_to(s, s.session.index + 1), _MANY),
        Command(
            "previous",
            "p,N",
            "Previous image",
            lambda s: browsing.go_to(s, s.session.index - 1),
            _MANY,
        ),
        Command("random", "asterisk", "Random image", browsing.go_to_random, _MANY),
        Command("find", "slash", "Find an image by name", browsing.find_image),
        Command("about", "D", "Show how the image and dataset were read", browsing.describe),
        Command("open", "o", "Open a file or folder", browsing.open_source),
        Command("masks", "M", "Name the folder of truth masks", browsing.choose_masks),
    ),
    "morphlab": (
        Command("help", "question_mark,f1", "Help", _show_help),
        Command("palette", "ctrl+p,colon", "Search the commands", _show_palette),
        Command("quit", "q", "Quit, and print the pipeline", lambda s: s.app.exit()),
    ),
}
COMMANDS = {command.name: command for commands in GROUPS.values() for command in commands}


def footer_keys(screen: Workbench) -> list[Key]:
    """The keys that matter now, the most useful first."""
    editor, viewport = screen.editor, screen.viewport
    keys = []
    if viewport.cursor or viewport.scale:
        keys.append(("hjkl", "cursor" if viewport.cursor else "pan", ""))
    words = {"back": "back"} if viewport.cursor or screen.session.filled is not None else {}
    words |= {"fit": "fit"} if viewport.scale else {}
    if editor.slots:
        keys += [("↑↓", "select", "down"), ("←→", "change" if editor.control else "method", "more")]
    if editor.control or editor.on_recipe:
        words["edit"] = "open" if editor.on_recipe else "type"
    if not screen.session.whole and editor.selected < len(editor.slots) - 1:
        words["whole"] = "whole"
    words |= {name: name for name in ("stages", "add", "try", "next", "score")}
    words |= {"save-pipeline": "save", "tune": "tune", "undo": "undo", "recipe": "recipe"}
    words |= {"whole": "one step"} if screen.session.whole else {}
    words |= {"remove": "remove", "zoom-in": "zoom", "fill": "full", "palette": "commands"}
    words |= {"help": "help", "quit": "quit"}
    commands = [(COMMANDS[name], word) for name, word in words.items()]
    return keys + [(c.key, word, c.name) for c, word in commands if c.available(screen)]
