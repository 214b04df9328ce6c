"""Gathering the notes of many results, so that each is said once."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")


@dataclass
class Note:
    """One remark, in the words of the first image that it was made on."""

    text: str
    images: dict[str, None] = field(default_factory=dict)
    # The steps that made it. There are none if it is about the files.
    steps: dict[str, None] = field(default_factory=dict)
    # Whether its numbers differ from one result to another.
    varies: bool = False

    def __str__(self) -> str:
        return "".join(self.parts(2))

    def parts(self, most_names: int, mark: Callable[[str], str] = str) -> list[str]:
        """Its sentence in pieces, with `mark` applied to each name."""
        images, steps = list(self.images), list(self.steps)
        by = [*name_list(steps, most_names, mark), " on "] if steps else []
        line = [*by, *name_list(images, most_names, mark), f": {self.text}"]
        if self.varies:
            first = [mark(steps[0]), " on "] if len(steps) > 1 else []
            line += [" (the numbers are those of ", *first, mark(images[0]), ")"]
        return [*line, "."]


def name_list(names: Sequence[str], most: int, mark: Callable[[str], str] = str) -> list[str]:
    """The pieces of a list for a sentence, cut short after `most` names."""
    shown = [mark(name) for name in names[:most]]
    rest = len(names) - len(shown)
    *first, last = [*shown, f"{rest:,} more"] if rest else shown
    separated = [part for name in first for part in (name, ", ")]
    return [*separated[:-1], " and ", last] if first else [last]


def gather_notes(remarks: Iterable[tuple[str, str, str]]) -> list[Note]:
    """From (image, step or "", text), a note for all that differ only in their numbers.

    Steps share a note only if they made it on the same images. Notes on the files come first,
    then those on the most images.
    """
    by_step: dict[tuple[str, str], Note] = {}
    for image, step, text in remarks:
        note = by_step.setdefault((step, _NUMBER.sub("", text)), Note(text))
        note.images[image] = None
        note.varies |= text != note.text
    joined: dict[tuple[object, ...], Note] = {}
    for (step, wording), note in by_step.items():
        first = joined.setdefault((bool(step), wording, *note.images), note)
        first.steps |= {step: None} if step else {}
        first.varies |= note.varies or note.text != first.text
    return sorted(joined.values(), key=lambda note: (bool(note.steps), -len(note.images)))
