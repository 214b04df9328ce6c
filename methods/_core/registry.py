"""Every method and recipe, by name."""

from dataclasses import dataclass
from typing import ClassVar

from .calling import Method
from .errors import MethodError, quote, suggest
from .kinds import Family
from .parameters import Parameter


@dataclass(frozen=True)
class Recipe:
    """A named pipeline, usable wherever a step is."""

    name: str
    summary: str
    text: str
    # Grey morphology knows no polarity, so a recipe may need other steps for dark objects.
    dark_text: str | None = None

    family: ClassVar[Family] = Family.RECIPE
    parameters: ClassVar[tuple[Parameter, ...]] = ()

    def parameter(self, name: str) -> Parameter:
        raise MethodError(f"a recipe has no parameters. Write out its steps instead: {self.text}")


_entries: dict[str, Method | Recipe] = {}


def register(entry: Method | Recipe) -> None:
    """Add an entry. A plugin may be loaded again, but may not take a built-in name."""
    taken = _entries.get(entry.name)
    if isinstance(taken, Recipe) or (taken is not None and taken.built_in):
        raise MethodError(
            f"'{entry.name}' is built in: give yours another name, such as 'my-{entry.name}'"
        )
    _entries[entry.name] = entry


def unregister(name: str) -> None:
    del _entries[name]


def look_up(name: str) -> Method | Recipe:
    """The entry of that name, in any letter case, with hyphens, underscores or spaces."""
    spelt = "-".join(name.lower().replace("_", " ").split())
    if spelt not in _entries:
        hint = suggest(spelt, _entries) or " `morphlab methods` lists them."
        raise MethodError(f"no method {quote(name)}.{hint}")
    return _entries[spelt]


def registered() -> list[Method | Recipe]:
    """All entries, by family and name."""
    return sorted(_entries.values(), key=lambda each: (list(Family).index(each.family), each.name))


def registered_methods() -> list[Method]:
    return [entry for entry in registered() if isinstance(entry, Method)]


def registered_recipes() -> list[Recipe]:
    return [entry for entry in registered() if isinstance(entry, Recipe)]
