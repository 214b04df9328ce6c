"""The last resort for a folder of images without truth: a truth folder of a like name beside it."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...imaging._pictures import is_stamped
from .._errors import DatasetError
from .folders import pair_with
from .layout import Layout
from .matching import match
from .names import SPLIT_WORDS, own_words, says_result, says_truth
from .walk import Folder, scan


def with_sibling_truth(layout: Layout, top: Folder, skip: Collection[Path]) -> Layout:
    """Take a folder that is plainly these images' own. Wrong truth is worse than none."""
    here = Path(os.path.abspath(top.path))  # noqa: PTH100  Links keep the names they were given.
    holds_masks = says_truth(here.name) or says_result(here.name) or _is_results(top)
    if holds_masks or layout.spare_truths:
        return layout
    parent = here.parent if top.path.is_absolute() else Path(os.path.relpath(here.parent))
    home, plain = parent / here.name, []
    likely = [truth for truth in _candidates(top, home, skip) if _fits(top, truth)]
    for truth in likely:
        with suppress(DatasetError, OSError):
            if _is_its_own(paired := pair_with(top, truth), home, truth, skip):
                plain.append(paired)
    if len(plain) == 1 and len(plain[0].pairs) == len(layout.pairs):
        return plain[0]
    names = " or ".join(str(truth.path) for truth in likely)
    hints = [f"The truth may be in {names}; if so, give it with --masks."] * bool(likely)
    return replace(layout, remarks=[*layout.remarks, *hints])


def _candidates(top: Folder, home: Path, skip: Collection[Path]) -> Iterator[Folder]:
    """Truth folders whose name has only words of the image folder's, or all of them."""
    own = set(own_words(home.name))
    for path in _siblings(home, skip):
        theirs = set(own_words(path.name))
        if says_truth(path.name) and (theirs <= own or own < theirs):
            with suppress(OSError):
                # A stranger, such as a compiler's `target`, may be huge.
                truth = scan(path, skip=skip, deep=theirs == own or bool(top.children))
                if not _is_results(truth):
                    yield truth


def _is_its_own(paired: Layout, home: Path, truth: Folder, skip: Collection[Path]) -> bool:
    """`01_GT` is that of `01`. Under a vaguer name, files must pair by name, and with no others."""
    own, theirs = own_words(home.name), own_words(truth.path.name)
    if own and own == theirs:
        return True
    if not set(theirs) <= set(own) or any(p.by_number or p.per_object for p in paired.pairs):
        return False
    splits = SPLIT_WORDS.intersection(theirs)
    other_splits = SPLIT_WORDS - splits if splits else splits
    rivals = [scan(home.parent, skip=skip, deep=False)] + [
        scan(path, skip=skip, deep=bool(truth.children))
        for path in _siblings(home, skip)
        if not says_truth(path.name) and other_splits.isdisjoint(own_words(path.name))
    ]
    return not any(_fits(each, truth) for each in rivals if not _is_results(each))


def _siblings(home: Path, skip: Collection[Path]) -> list[Path]:
    skipped = {os.path.realpath(path) for path in (home, *skip)}
    with suppress(OSError), os.scandir(home.parent) as entries:
        names = sorted(e.name for e in entries if e.is_dir() and not e.name.startswith("."))
        return [home.parent / n for n in names if os.path.realpath(home.parent / n) not in skipped]
    return []


def _is_results(folder: Folder) -> bool:
    return all(map(is_stamped, folder.all_truths()))


def _fits(images: Folder, truth: Folder) -> bool:
    try:
        return bool(match(images.all_images(), images.path, truth.all_truths(), truth.path))
    except DatasetError:
        return True  # They fit in more than one way.
