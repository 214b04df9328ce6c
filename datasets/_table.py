"""Reading a CSV of image,mask, however a spreadsheet or a person saved it."""

import csv
import os
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..imaging._formats import IMAGE_SUFFIXES
from ..imaging._text import text_readings
from ._errors import DatasetError
from ._layouts import Layout, Pair
from ._names import own_words, says_image, says_truth, words
from ._walk import counted, scan

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")

_DELIMITERS = ",;\t| "
_NO_MASK = frozenset(("", "-", "na", "n/a", "#n/a", "nan", "none", "null"))
_SUBSET_WORDS = frozenset(("subset", "split", "set", "dataset", "group"))
_PATH_WORDS = frozenset(("path", "file", "filename", "filepath"))
_ROWS_TO_JUDGE = 50
_SLASH = re.compile(r"[/\\]")

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Columns:
    image: int
    mask: int | None
    subset: int | None = None


def read_table(path: Path) -> Layout:
    """The pairs that a table lists. Its paths start from its own folder, or the current one."""
    locator = _Locator(path.parent)
    layouts = [_read(path, text, locator) for text in text_readings(path)]
    # A code page does not name itself, but only the right one spells names of files that exist.
    layout = min(layouts, key=_missing)
    if not any(os.path.lexists(pair.image) for pair in layout.pairs):
        raise DatasetError(
            f"{path}: none of its images exists, such as {layout.pairs[0].image}; "
            "paths start from the CSV's own folder"
        )
    return layout


def _missing(layout: Layout) -> int:
    return sum(not os.path.lexists(p) for pair in layout.pairs for p in (pair.image, *pair.truths))


def _read(path: Path, text: str, locator: "_Locator") -> Layout:
    rows = _rows(path, text, locator.names_file)
    start = _first_pair(rows, locator.names_file)
    if start is None:
        raise DatasetError(f"{path}: no row names an image; write a row of image,mask for each")
    columns = _columns(path, rows[:start], rows[start:], locator.names_file)
    pairs: dict[Path, tuple[int, Pair]] = {}
    passed = []
    for line, cells in rows[start:]:
        image, mask, subset = (
            cells[at] if at is not None and at < len(cells) else ""
            for at in (columns.image, columns.mask, columns.subset)
        )
        if not any(map(locator.names_file, cells)) and not all(map(_SLASH.search, (image, mask))):
            passed.append(line)
            continue
        if not image:
            raise DatasetError(f"{path}, line {line}: the image is missing")
        if columns.mask is not None and _is_cut(cells, rows[start][1], locator.names_file):
            raise DatasetError(
                f"{path}, line {line}: it has more cells than the rows before it; "
                "put quotes round a name that holds the separator"
            )
        try:
            pair = _pair(locator, image, mask, subset if columns.subset is not None else None)
        except DatasetError as error:
            raise DatasetError(f"{path}, line {line}: {error}") from None
        first_line, first = pairs.setdefault(pair.image, (line, pair))
        if first.truths != pair.truths:
            raise DatasetError(
                f"{path}: lines {first_line} and {line} give {image} different masks; "
                "for a mask per object, name the folder that holds them"
            )
        if first_line != line:
            passed.append(line)
    remarks = []
    if passed:
        remarks.append(
            f"Passed over {counted(len(passed), 'row')} naming no new image, from line {passed[0]}."
        )
    return Layout(path.parent, [pair for _, pair in pairs.values()], remarks=remarks)


def _first_pair(rows: list[_Row], names_file: Callable[[str], bool]) -> int | None:
    """The first row that names a file, below the header if there is one."""
    naming = [
        at for at, (_, cells) in enumerate(rows[:_ROWS_TO_JUDGE]) if any(map(names_file, cells))
    ]
    for at, (_, cells) in enumerate(rows[:_ROWS_TO_JUDGE]):
        if sum(map(names_file, cells)) > 1:
            break
        headings = [cell for cell in cells if _is_heading(cell)]
        if at not in naming and any(map(says_image, headings)) and any(map(says_truth, headings)):
            return next((later for later in naming if later > at), None)
    return next(iter(naming), None)


def _is_heading(cell: str) -> bool:
    """Short enough to head a column, unlike a title."""
    return len([word for word in own_words(cell) if word not in _PATH_WORDS]) < 2


def _is_cut(cells: list[str], model: list[str], names_file: Callable[[str], bool]) -> bool:
    return len(cells) > max(len(model), 2) and names_file(cells[-1])


def _pair(locator: "_Locator", image: str, mask: str, subset: str | None) -> Pair:
    if mask.casefold() in _NO_MASK:
        return Pair(locator.find(image), (), subset)
    truth = locator.find(mask)
    if not os.path.isdir(truth):  # noqa: PTH112  It never raises, as Path.is_dir may.
        return Pair(locator.find(image), (truth,), subset)
    if not (objects := scan(truth).all_images()):
        raise DatasetError(f"the folder {truth} holds no masks")
    return Pair(locator.find(image), tuple(objects), subset, per_object=True)


def _rows(path: Path, text: str, names_file: Callable[[str], bool]) -> list[_Row]:
    """The rows that hold something, split at the separator that yields the most file names."""
    lines = text.split("\n")

    def split(delimiter: str, lines: list[str]) -> list[_Row]:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [_trimmed(cell) for cell in cells]) for cells in reader]
        return [(line, cells) for line, cells in rows if any(cells) and not _is_comment(cells)]

    def merit(delimiter: str) -> tuple[int, int]:
        start = [line for line in lines if line.strip()][:_ROWS_TO_JUDGE]
        cells = [cell for _, row in split(delimiter, start) for cell in row]
        found = sum(os.path.lexists(path.parent / cell) for cell in cells if cell)
        return found, sum(map(names_file, cells))

    try:
        return split(max(_DELIMITERS, key=merit), lines)
    except csv.Error as error:
        raise DatasetError(f"{path}: not a CSV of image,mask ({error})") from None


def _trimmed(cell: str) -> str:
    cell = cell.strip().strip("\u200b\ufeff")
    return cell[1:-1].strip() if re.fullmatch(r"'.*'|\".*\"|“.*”|‘.*’", cell) else cell  # noqa: RUF001


def _is_comment(cells: list[str]) -> bool:
    return bool(re.match(r"#\s", cells[0])) and not says_image(cells[0].lstrip("# ").split(" ")[0])


def _columns(
    path: Path, heading: list[_Row], rows: list[_Row], names_file: Callable[[str], bool]
) -> _Columns:
    """By the header if there is one, and else in the order image, mask."""
    files = sorted({at for _, cells in rows for at, cell in enumerate(cells) if names_file(cell)})
    line, header = heading[-1] if heading else (rows[0][0], [])
    if sum(bool(header[at]) and _is_heading(header[at]) for at in files if at < len(header)) < min(
        len(files), 2
    ):
        header = []  # A title.
    titles = {at: header[at] for at in files if at < len(header)}
    masks = [at for at, title in titles.items() if says_truth(title)]
    others = [at for at in files if at not in masks]
    images = [at for at in others if says_image(titles.get(at, ""))] or others
    if len(images) > 1:
        images = [at for at in images if _PATH_WORDS & set(words(titles.get(at, "")))] or images
    if not masks and len(files) == 2 and titles.get(files[1]) != titles.get(files[0], 0):
        images = images[:1]
        masks = [at for at in files if at not in images]
    if len(images) != 1 or len(masks) > 1 or (len(files) > 2 and not masks):
        if not titles and len(files) > 2 and sum(map(names_file, rows[0][1])) == 2:
            return _Columns(files[0], files[1])  # The odd row is blamed when it is reached.
        raise DatasetError(
            f"{path}, line {line}: cannot tell which columns to read; "
            "head one `image` and one `mask`"
        )
    if not masks:
        # Folders of masks, or masks that do not exist, must not pass for no truth at all.
        masks = [at for at, title in enumerate(header) if title.casefold() in ("mask", "masks")]
    subsets = [at for at, title in enumerate(header) if title.casefold() in _SUBSET_WORDS]
    return _Columns(images[0], masks[0] if masks else None, subsets[0] if subsets else None)


class _Locator:
    """Finds the file that a cell means, though it was typed on another system."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listing = cache(_folded_listing)

    def names_file(self, cell: str) -> bool:
        if os.path.splitext(cell)[1].lower() in (*IMAGE_SUFFIXES, ".mat"):  # noqa: PTH122
            return True
        path = self._folder / cell.replace("\\", "/")
        return os.path.exists(path) if _SLASH.search(cell) else os.path.isfile(path)  # noqa: PTH110, PTH113

    def find(self, cell: str) -> Path:
        """The path, which does not exist if nothing fits."""
        try:
            os.fsencode(cell)
        except UnicodeEncodeError:  # In an ASCII locale, names on disk are still UTF-8.
            cell = os.fsdecode(cell.encode())
        typed = Path(os.path.expanduser(cell.replace("\\", "/")))  # noqa: PTH111
        for exact in (self._folder / cell, self._folder / typed, typed):
            if os.path.lexists(exact):
                return exact
        path = self._folder
        for part in typed.parts:
            alike = [part] if os.path.lexists(path / part) else self._listing(path).get(_fold(part))
            if not alike:
                return self._folder / typed
            if len(alike) > 1:
                raise DatasetError(f"{part} could be {' or '.join(alike)}")
            path /= alike[0]
        return path


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def _folded_listing(folder: Path) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    try:
        for path in sorted(folder.iterdir()):
            names.setdefault(_fold(path.name), []).append(path.name)
    except OSError:
        pass  # Then nothing in it can be found.
    return names
