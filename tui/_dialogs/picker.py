"""Choosing from a list by typing a few letters."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widget import Widget
from textual.widgets import Input, OptionList, Static
from textual.widgets.option_list import Option

from ..._support import printable
from .._theme import FAINT, KEY, STRONG
from .dialog import Dialog

_Value = TypeVar("_Value")

_MOST_SHOWN = 300
_FRAME_ROWS = 10


@dataclass(frozen=True)
class Choice(Generic[_Value]):
    value: _Value
    name: str
    summary: str = ""
    group: str = ""


def rank(query: str, name: str, words: str = "") -> tuple[int, int] | None:
    """How well a name, or else the words about it, match: lower is better, None is not at all."""
    query, name = (" ".join(text.casefold().replace("-", " ").split()) for text in (query, name))
    query, name = query.replace("_", " "), name.replace("_", " ")
    if query in name:
        return 0 if name.startswith(query) else 1, len(name)
    letters = iter(name)
    scattered = all(letter in letters for letter in query.replace(" ", ""))
    if scattered and name[0] == query[0]:
        return 2, len(name)
    if len(query) < 3:  # Nearly anything would match in the looser ways.
        return None
    if all(word in f"{name} {words}".casefold() for word in query.split()):
        return 3, len(name)
    return (4, len(name)) if scattered else None


def search(
    choices: Sequence[Choice[_Value]], query: str, known: Sequence[_Value] = ()
) -> list[Choice[_Value]]:
    """The matches, best first within a group, and the group of the best first.

    The `known` values, which the query names in some other way, come after only the names that
    begin with it.
    """
    if not query.strip():
        return list(choices)
    ranks = [rank(query, each.name, f"{each.summary} {each.group}") for each in choices]
    for index, each in enumerate(choices):
        if each.value in known:
            ranks[index] = min(ranks[index] or (9, 0), (0, 1000 + known.index(each.value)))
    found = [choices[i] for _, i in sorted((r, i) for i, r in enumerate(ranks) if r is not None)]
    groups = {group: i for i, group in enumerate(dict.fromkeys(each.group for each in found))}
    return sorted(found, key=lambda each: groups[each.group])


class Picker(Dialog[Choice[_Value]]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)"),
        Binding("down", "move(1)"),
        Binding("pageup", "move(-10)"),
        Binding("pagedown", "move(10)"),
    ]
    KEYS = (("↑↓", "move", ""), ("Enter", "choose", "choose"), ("Esc", "cancel", "close"))

    def __init__(
        self,
        title: str,
        choices: Sequence[Choice[_Value]],
        start: int = 0,
        look_up: Callable[[str], Sequence[_Value]] = lambda _: (),
    ) -> None:
        super().__init__(title)
        self._look_up = look_up
        self._choices, self._start = choices, start
        # A group's heading is None.
        self._rows: list[Choice[_Value] | None] = []
        self._list = OptionList(compact=True)
        self._list.can_focus = False
        self._remark = Static(classes="remark")

    def content(self) -> Iterable[Widget]:
        return Input(placeholder="Type to search", compact=True), self._list, self._remark

    def on_mount(self) -> None:
        self._fill("")
        self.query_one(Vertical).styles.max_height = len(self._rows) + _FRAME_ROWS

    def on_input_changed(self, event: Input.Changed) -> None:
        self._fill(event.value)

    def on_input_submitted(self) -> None:
        self.action_choose()

    def on_option_list_option_selected(self) -> None:
        self.action_choose()

    def on_option_list_option_highlighted(self) -> None:
        if choice := self._highlighted():
            self._remark.update(Text(printable(choice.summary)))

    def action_move(self, change: int) -> None:
        places = [index for index, row in enumerate(self._rows) if row]
        if self._list.highlighted in places:
            place = min(max(places.index(self._list.highlighted) + change, 0), len(places) - 1)
            self._list.highlighted = places[place]
            if place == 0:
                self._list.scroll_home(animate=False)  # To the first group's heading.

    def action_choose(self) -> None:
        if choice := self._highlighted():
            self.answer(choice)

    def _highlighted(self) -> Choice[_Value] | None:
        index = self._list.highlighted
        return None if index is None else self._rows[index]

    def _fill(self, query: str) -> None:
        found = search(self._choices, query, self._look_up(query) if query[2:] else ())
        start = 0 if query.strip() else self._start
        skipped = max(0, start - _MOST_SHOWN // 2) if len(found) > _MOST_SHOWN else 0
        shown = found[skipped : skipped + _MOST_SHOWN]
        column = min(32, max((len(each.name) for each in shown), default=0))
        self._rows, options, group = [], [], ""
        for choice in shown:
            if choice.group != group:
                group = choice.group
                self._rows.append(None)
                options.append(Option(Text(printable(group), KEY), disabled=True))
            name, summary = printable(choice.name), printable(choice.summary)
            self._rows.append(choice)
            options.append(
                Option(Text.assemble((f"  {name:<{column}}  ", STRONG), (summary, FAINT)))
            )
        if len(shown) < len(found):
            self._rows.append(None)
            more = f"  {len(found) - len(shown):,} more: type to narrow the list"
            options.append(Option(Text(more, FAINT), disabled=True))
        self._list.set_options(options)
        if found:
            self._list.highlighted = self._rows.index(found[start])
        else:
            self._remark.update("Nothing matches.")
