"""Finding the file that a typed path means, though it was typed on another system."""

import os
import re
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path

from ...imaging._formats import IMAGE_SUFFIXES
from ...imaging._masks.drawn import DRAWING_SUFFIXES
from .._errors import DatasetError
from .._samples.boundaries import is_boundary_file


class Locator:
    """Resolves paths from one folder, whatever their slashes, letter case and spacing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._listing = cache(_folded_listing)

    def names_file(self, text: str) -> bool:
        """Whether the text is meant as a path, as an id or a remark is not."""
        typed = Path(text.replace("\\", "/"))
        if typed.suffix.lower() in (*IMAGE_SUFFIXES, *DRAWING_SUFFIXES) or is_boundary_file(typed):
            return True
        return (os.path.exists if has_slash(text) else os.path.isfile)(self.folder / typed)

    def find(self, text: str) -> Path:
        """The path, which does not exist if nothing fits."""
        try:
            os.fsencode(text)
        except UnicodeEncodeError:  # In an ASCII locale, names on disk are still UTF-8.
            text = os.fsdecode(text.encode())
        if os.path.lexists(self.folder / text):
            return self.folder / text
        typed = Path(os.path.expanduser(text.replace("\\", "/")))  # noqa: PTH111  It never raises.
        path = self.folder
        for part in typed.parts:
            alike = [part] if os.path.lexists(path / part) else self._listing(path).get(_fold(part))
            if not alike:
                return self.folder / typed
            if len(alike) > 1:
                raise DatasetError(f"{part} could be {' or '.join(alike)}")
            path /= alike[0]
        return path


def has_slash(text: str) -> bool:
    return bool(re.search(r"[/\\]", text))


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def _folded_listing(folder: Path) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            names.setdefault(_fold(path.name), []).append(path.name)
    return names
