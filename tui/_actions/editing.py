"""Changing the pipeline through a dialog."""

from collections.abc import Sequence
from functools import partial

from ...methods import Pipeline
from ...methods._core import Method, Recipe, ValueType, format_value, registered, registered_recipes
from ...methods._pipeline import Step, load_pipeline
from .._dialogs.dialog import Prompt
from .._dialogs.gallery import Gallery, tile_window
from .._dialogs.picker import Choice, Picker
from .._model.trials import Trial, candidates, run_trial, stages_of
from .workbench import Workbench

_ELEMENTS = "square:5, rect:51x1, disk:40, diamond:3, cross:1, line:21@45, or drawn: 010/111/010"


def add_step(screen: Workbench) -> None:
    editor = screen.editor
    title = f"Add a step after {editor.step.name}" if editor.slots else "Add a step"
    screen.ask(Picker(title, _choices(registered())), lambda chosen: editor.add(Step(chosen.value)))


def replace_step(screen: Workbench) -> None:
    editor, entries = screen.editor, registered()
    picker = Picker(
        f"Replace {editor.step.name}", _choices(entries), entries.index(editor.step.entry)
    )
    screen.ask(picker, lambda chosen: editor.replace_step(editor.step_like_selected(chosen.value)))


def load_recipe(screen: Workbench) -> None:
    picker = Picker("Load a recipe", _choices(registered_recipes()))
    screen.ask(picker, lambda chosen: screen.session.load(Pipeline((Step(chosen.value),))))


def edit_text(screen: Workbench) -> None:
    hint = "Steps joined by |, as in: gaussian sigma=1.5 | otsu. Or a recipe's name, or @FILE."
    prompt = Prompt("Pipeline", load_pipeline, str(screen.editor.pipeline), hint, replace=False)
    screen.ask(prompt, screen.session.load)


def edit_row(screen: Workbench) -> None:
    """Do what suits the selected row: type its value, open its recipe, or replace its method."""
    editor = screen.editor
    if editor.on_recipe:
        before = screen.session.step_input
        editor.open_recipe(before.objects if before else screen.session.objects)
    elif editor.control is None:
        replace_step(screen)
    else:
        step, parameter = editor.step, editor.control.parameter
        allowed = _ELEMENTS if parameter.type is ValueType.ELEMENT else parameter.allowed
        prompt = Prompt(
            f"{step.name} {parameter.name}",
            lambda text: step.with_value(parameter.name, parameter.parse(text)),
            format_value(step.values[parameter.name]),
            f"{parameter.declared.help} Type {allowed}.".strip(),
        )
        screen.ask(prompt, editor.set_step)


def try_all(screen: Workbench) -> None:
    editor, frame = screen.editor, screen.session.step_input
    if frame is not None:
        trials = [
            Trial(step, step.name + " (now)" * (step == editor.step))
            for step in candidates(editor, frame.kind)
        ]
        _compare(screen, f"Every method in place of {editor.step.name}", trials, to_end=True)


def show_stages(screen: Workbench) -> None:
    step = screen.editor.step
    trials = [Trial(each, str(each.values["stage"])) for each in stages_of(step)]
    _compare(screen, f"The stages of {step.name}", trials, to_end=False)


def _compare(screen: Workbench, title: str, trials: list[Trial], *, to_end: bool) -> None:
    session, editor = screen.session, screen.editor
    if session.step_input is None:
        return
    window = tile_window(session.viewport, len(trials), screen.size.width, screen.size.height - 2)
    outcome, index = session.outcome, editor.selected
    run = partial(run_trial, outcome=outcome, index=index, window=window, to_end=to_end)
    screen.ask(Gallery(title, trials, window, run), editor.replace_step)


def _choices(entries: Sequence[Method | Recipe]) -> list[Choice[str]]:
    return [Choice(each.name, each.name, each.summary, each.family.title()) for each in entries]
