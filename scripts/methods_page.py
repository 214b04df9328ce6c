"""Write docs/methods.md, and the names that shells complete, from the methods' declarations."""

from itertools import groupby
from pathlib import Path

from morphlab import methods
from morphlab.cli._methods import facts, kinds_in_words
from morphlab.methods._core.registry import registered

PAGE = Path(__file__).resolve().parents[1] / "docs" / "methods.md"

NAMES = PAGE.parents[1] / "cli" / "method_names.txt"
OPENING = """\
# Methods

<!-- Written by `make docs` from the declarations in methods/. Edit those, not this page. -->

Each method is a pipeline step and a function in `morphlab.methods`. `morphlab methods NAME` prints
the same text, and `morphlab methods WORD` finds a method by another tool's name for it.
[Pipelines](pipelines.md) has the conventions that they share.
"""
HEADINGS = {
    "colour": "Channels, field and polarity",
    "preparation": "Preparation",
    "threshold": "Thresholds",
    "morphology": "Morphology",
    "skeleton": "Skeletons",
    "edge": "Edges",
    "objects": "Objects",
    "recipe": "Recipes",
}


def section(entry):
    known = facts(entry)
    yield f"### {entry.name}"
    yield known["summary"]
    yield known["definition"]
    if known["parameters"]:
        rows = [
            f"| `{each['name']}` | `{each['default']}` | {each['allowed']} | {each['help']} |"
            for each in known["parameters"]
        ]
        yield "\n".join(["| Parameter | Default | Allowed | Meaning |", "|---|---|---|---|", *rows])
    details = [kinds_in_words(known)]
    if entry.family != "recipe" and entry.function.__name__ in methods.__all__:
        details.append(f"In Python: `{entry.function.__name__}`.")
    if known["aliases"]:
        details.append(f"Elsewhere: {', '.join(known['aliases'])}.")
    details += [f"{key.title()}: {known[key]}." for key in ("source", "reference") if known[key]]
    yield "\n".join(f"- {detail}" for detail in details)


def built_in():
    return [entry for entry in registered() if getattr(entry, "built_in", True)]


def names():
    return "".join(f"{entry.name}\n" for entry in built_in())


def page():
    own = built_in()
    families = {HEADINGS[k]: list(entries) for k, entries in groupby(own, lambda e: e.family)}
    index = [
        f"| {heading} | {', '.join(f'[{entry.name}](#{entry.name})' for entry in entries)} |"
        for heading, entries in families.items()
    ]
    parts = [OPENING.strip(), "\n".join(["| Family | Methods |", "|---|---|", *index])]
    for heading, entries in families.items():
        parts += [f"## {heading}", *(part for entry in entries for part in section(entry) if part)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    NAMES.write_text(names(), encoding="utf-8")
