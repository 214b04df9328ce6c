"""Finding the image that each truth file belongs to, from their names."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .._errors import DatasetError
from .names import IMAGE_WORDS, TRUTH_WORDS, own_words, stem, without_truth_ending, words

WAY_OUT = "choose a folder with --masks DIR, or list the pairs in a CSV of image,mask"

Place = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Link:
    """A truth file and its image."""

    image: Path
    truth: Path
    one_object: bool = False
    """Whether the file is one of several that together make the mask."""
    by_number: bool = False


@dataclass(frozen=True)
class _File:
    path: Path
    stem: str
    place: Place
    """The folders down to it, without the words for their role."""


_Key = Callable[[_File], Hashable]


def match(
    images: Sequence[Path], image_root: Path, truths: Sequence[Path], truth_root: Path
) -> list[Link]:
    """Link truth files to images at the same place below their roots.

    An image may get several. A truth that fits several images is a DatasetError.
    """
    pictures = [_describe(path, image_root) for path in images]
    masks = [_describe(path, truth_root) for path in truths]
    links = _by_name(pictures, masks) + _by_folder(pictures, masks)
    links = list({link.truth: link for link in links}.values())
    named = {link.truth for link in links}
    # Where names pair some files, a number that two others share is chance.
    settled = {mask.place for mask in masks if mask.path in named}
    neighbours = _grouped(pictures, lambda file: file.place)
    for place, group in _grouped(masks, lambda file: file.place).items():
        if place not in settled:
            links += _by_number(neighbours[place], group)
    if links or (any(file.place for file in pictures) and any(file.place for file in masks)):
        return links
    # One side is sorted into folders, and the other is not.
    return _by_name(*([_File(f.path, f.stem, ()) for f in side] for side in (pictures, masks)))


def match_despite(
    noise: re.Pattern[str],
    images: Sequence[Path],
    image_root: Path,
    files: Sequence[Path],
    root: Path,
) -> list[Link]:
    """As `match`, for files whose names and folders have more words for their role."""

    def without_noise(name: str) -> str:
        return noise.sub("", name).strip(" _-.")

    def links(paths: Sequence[Path], name: Callable[[str], str]) -> list[Link]:
        originals = defaultdict(list)
        for path in paths:
            folders = map(name, filter(without_noise, path.parent.relative_to(root).parts))
            originals[root.joinpath(*folders, f"{name(stem(path)) or 'mask'}.png")].append(path)
        found = match(images, image_root, list(originals), root)
        return [replace(link, truth=path) for link in found for path in originals[link.truth]]

    # An image's own name may hold such a word too.
    named = [link for link in links(files, str) if not link.by_number]
    taken = {link.truth for link in named}
    rest = links([path for path in files if path not in taken], without_noise)
    return named + [link for link in rest if not (named and link.by_number)]


def _describe(path: Path, root: Path) -> _File:
    place = tuple(filter(None, map(own_words, path.parent.relative_to(root).parts)))
    return _File(path, stem(path), place)


def _grouped(files: Iterable[_File], key: _Key) -> dict[Hashable, list[_File]]:
    groups = defaultdict(list)
    for file in files:
        groups[key(file)].append(file)
    return groups


def _only(candidates: Sequence[_File], mask: _File) -> Path:
    if len(candidates) > 1:
        raise ambiguous_image(mask.path, candidates[0].path, candidates[1].path)
    return candidates[0].path


def ambiguous_image(truth: Path, one: Path, other: Path) -> DatasetError:
    return DatasetError(
        f"{truth} could be the truth of {one} or of {other}; "
        "name the folder of images, or list the pairs in a CSV of image,mask"
    )


def _by_name(pictures: list[_File], masks: list[_File]) -> list[Link]:
    """Each truth takes the closest kind of likeness that finds an image."""
    whole = _grouped(pictures, lambda file: (file.place, file.path.name))
    exact = _grouped(pictures, lambda file: (file.place, file.stem))
    folded = _grouped(pictures, lambda file: (file.place, file.stem.casefold()))
    bare = _grouped(pictures, lambda file: (file.place, own_words(file.stem)))
    namesakes = _grouped(masks, lambda file: (file.place, file.stem))
    links = []
    for mask in masks:
        place, cut = mask.place, without_truth_ending(mask.stem)
        candidates = (
            exact.get((place, mask.stem))
            or whole.get((place, mask.stem))
            or exact.get((place, cut))
            or folded.get((place, mask.stem.casefold()))
            or folded.get((place, cut.casefold()))
            or _not_contradicted(bare.get((place, own_words(mask.stem)), []), mask)
            or bare.get((place, _before_counter(mask.stem)))
        )
        if not candidates:
            continue
        if len(namesakes[place, mask.stem]) >= len(candidates) > 1:
            # a.png and a.tif, each with a mask of its own.
            alike = [file for file in candidates if file.path.suffix == mask.path.suffix]
            candidates = alike or candidates
        links.append(Link(_only(candidates, mask), mask.path))
    return links


def _not_contradicted(candidates: list[_File], mask: _File) -> list[_File]:
    """`mask_1` may belong to `page_1`, but `photo_1_mask` does not."""
    named = IMAGE_WORDS.intersection(words(mask.stem))
    return [file for file in candidates if named.issubset(words(file.stem))]


def _before_counter(name: str) -> tuple[str, ...] | None:
    """The `a` of `a_mask_2`."""
    parts = words(name)
    if len(parts) > 2 and parts[-1].isdecimal() and parts[-2] in TRUTH_WORDS:
        return own_words(" ".join(parts[:-1])) or None
    return None


def _by_folder(pictures: list[_File], masks: list[_File]) -> list[Link]:
    """Masks of single objects, in a folder that is named after their image."""
    homes = _grouped(pictures, lambda file: (*file.place, own_words(file.stem)))
    taken = {file.place for file in pictures}
    return [
        Link(_only(homes[mask.place], mask), mask.path, one_object=True)
        for mask in masks
        if mask.place in homes and mask.place not in taken
    ]


def _by_number(pictures: list[_File], masks: list[_File]) -> list[Link]:
    if not pictures:
        return []
    for picture_key, mask_key in _loose_keys(pictures, masks):
        index = _grouped(pictures, picture_key)
        links = [
            Link(_only(index[key], mask), mask.path, by_number=True)
            for mask in masks
            if (key := mask_key(mask)) and key in index
        ]
        if links:
            return links
    return []


def _loose_keys(pictures: list[_File], masks: list[_File]) -> list[tuple[_Key, _Key]]:
    keys: list[tuple[_Key, _Key]]
    keys = [(_unshared_words(pictures), _unshared_words(masks)), (_numbers, _numbers)]
    # `21_training` and `21_manual1`: a number that one side alone adds to every name.
    if len(_numbers(pictures[0])) > len(_numbers(masks[0])):
        keys.append((_varying_numbers(pictures), _numbers))
    elif len(_numbers(pictures[0])) < len(_numbers(masks[0])):
        keys.append((_numbers, _varying_numbers(masks)))
    return keys


def _numbers(file: _File) -> tuple[int, ...]:
    return tuple(int(word) for word in words(file.stem) if word.isdecimal())


def _unshared_words(side: list[_File]) -> _Key:
    shared = set.intersection(*(set(words(file.stem)) for file in side))
    return lambda file: tuple(
        int(word) if word.isdecimal() else word
        for word in words(file.stem)
        if word.isdecimal() or word not in shared
    )


def _varying_numbers(side: list[_File]) -> _Key:
    shared = set.intersection(*(set(enumerate(_numbers(file))) for file in side))
    return lambda file: tuple(n for at, n in enumerate(_numbers(file)) if (at, n) not in shared)
