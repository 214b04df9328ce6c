"""Write docs/methods.md from the methods' declarations."""

from itertools import groupby
from pathlib import Path

from morphlab.cli._methods import facts, kinds_in_words
from morphlab.methods._core.registry import registered

PAGE = Path(__file__).resolve().parents[1] / "docs" / "methods.md"

OPENING = """\
# Methods

<!-- Written by `make docs` from the declarations in methods/. Edit those, not this page. -->

Each method is a pipeline step and a function in `morphlab.methods`. `morphlab methods NAME` prints
the same text. [Pipelines](pipelines.md) has the conventions that they share. A method without a
reference is tested against a plain version of its definition.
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
    if entry.family != "recipe":
        details.append(f"In Python: `{entry.function.__name__}`.")
    details += [f"{key.title()}: {known[key]}." for key in ("source", "reference") if known[key]]
    yield "\n".join(f"- {detail}" for detail in details)


def page():
    own = [entry for entry in registered() if getattr(entry, "built_in", True)]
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
