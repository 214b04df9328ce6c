"""Telling images from truth in a tree of folders, and pairing them."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .._errors import DatasetError
from .._samples.patches import PATCH_FOLDER, patch_files
from .layout import Layout, Pair, first_observer
from .matching import WAY_OUT, Link, ambiguous_image, match
from .names import (
    SPLIT_WORDS,
    TRUTH_WORDS,
    WEAK_TRUTH_WORDS,
    own_words,
    says_image,
    says_role_alone,
    says_truth,
    stem,
    words,
)
from .walk import Folder, listed, scan


@dataclass(frozen=True)
class _Lone:
    image: Path
    masks: list[Path]
    links: list[Link]
    """What their names alone would pair."""


@dataclass
class _Found:
    images: list[Path] = field(default_factory=list)
    truths: list[Path] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    lone: list[_Lone] = field(default_factory=list)


def discover(top: Folder, skip: Collection[Path] = ()) -> Layout:
    """Pair what lies in a folder. If that is images alone, truth is sought in one beside it."""
    root = top.path
    found = _Found()
    _visit(top, found)
    _settle_lone_images(found)
    if not found.truths:
        for path in _truth_folders_beside(root):
            if not any(path.resolve().is_relative_to(other.resolve()) for other in skip):
                folder = scan(path, skip=skip)
                _link_folder(found, root, folder, folder.all_truths())
        _settle_lone_images(found)
    return _layout(top, found)


def pair_with(top: Folder, truth: Folder) -> Layout:
    """Pair the images in one folder with the truth in another, which the user named."""
    root, masks = top.path, truth.path
    found = _Found(images=images_alone(top))
    # It may be a whole dataset, whose own images are no truth.
    inner = _Found()
    if _is_dataset(truth):
        _visit(truth, inner)
    made = [folder.patches for folder in truth.tree() if folder.patches]
    made += [masks] * (masks.resolve().name == PATCH_FOLDER)
    patches = [path for folder in made for path in patch_files(folder)]
    _link_folder(found, root, truth, inner.truths + patches or truth.all_truths())
    _settle_lone_images(found)
    if not found.truths:
        raise DatasetError(f"{masks}: this folder holds no masks")
    if found.images and not found.links:
        raise DatasetError(
            f"no file in {masks} ({listed(found.truths, masks, 2)}) shares a name or a number "
            f"with an image ({listed(found.images, root, 2)}); "
            "list the pairs in a CSV of image,mask"
        )
    return _layout(top, found)


def images_alone(top: Folder) -> list[Path]:
    """The images that are not named as truth, unless all are."""
    return list(_images_alone(top)) or top.all_images()


def _visit(folder: Folder, found: _Found) -> None:
    images, truths, links = _split_by_affix(folder)
    found.images += images
    found.truths += truths
    found.links += links
    truth_folders = _truth_folders(folder)
    others = [child for child in folder.children if child not in truth_folders]
    groups = {folder.path: images}
    for child in others:
        first = len(found.images)
        _visit(child, found)
        groups[child.path] = found.images[first:]
    for child in truth_folders:
        linked = _link_sibling(found, child, groups)
        if linked is None and not (says_role_alone(child.path.name) and any(groups.values())):
            _visit(child, found)  # Its name only happens to hold such a word.
        else:
            found.truths += child.all_truths()
            found.links += linked or []


def _images_alone(folder: Folder) -> Iterator[Path]:
    yield from _split_by_affix(folder)[0]
    truth_folders = _truth_folders(folder)
    for child in folder.children:
        if child not in truth_folders:
            yield from _images_alone(child)


def _split_by_affix(folder: Folder) -> tuple[list[Path], list[Path], list[Link]]:
    """A folder's own images, its truth files such as `a_gt.png`, and their links."""
    paths = folder.images + folder.boundary_files
    files = {path: TRUTH_WORDS.intersection(words(stem(path))) for path in paths}

    def split(marks: set[str]) -> tuple[list[Path], list[Path], list[Link]]:
        images = [path for path in folder.images if not marks & files[path]]
        truths = [path for path, held in files.items() if marks & held]
        return images, truths, match(images, folder.path, truths, folder.path) if truths else []

    # A word marks truth only if it pairs something: `face_mask.png` may be a photograph of one.
    marks, tried = set(), {}
    for word in sorted(set[str]().union(*files.values())):
        tried[word] = split({word})
        if any(not (link.by_number and word in WEAK_TRUTH_WORDS) for link in tried[word][2]):
            marks.add(word)
    return tried[marks.pop()] if len(marks) == 1 else split(marks)


def _truth_folders(folder: Folder) -> list[Folder]:
    named = [c for c in folder.children if says_truth(c.path.name) and not _is_dataset(c)]
    plain = [child for child in named if not says_image(child.path.name)]
    # `mask_images` is truth beside `images`, and `segmentation_images` is not beside `masks`.
    has_images = any(c not in named and says_image(c.path.name) for c in folder.children)
    return [child for child in (named if has_images else plain or named) if child.all_truths()]


def _is_dataset(folder: Folder) -> bool:
    """Whether a folder holds both images and truth, whatever its own name says."""
    for inner in folder.tree():
        names = [child.path.name for child in inner.children]
        if any(map(says_truth, names)) and not all(map(says_truth, names)):
            return True
    return any(not link.by_number for link in _split_by_affix(folder)[2])


def _link_sibling(
    found: _Found, truth: Folder, groups: dict[Path, list[Path]]
) -> list[Link] | None:
    """Link a truth folder to the likeliest images beside it. None if none fit."""
    parent, truths = truth.path.parent, truth.all_truths()
    own = own_words(truth.path.name)
    splits = SPLIT_WORDS.intersection(own)
    twins, usual, others = {}, {}, {}
    for path, images in groups.items():
        name = "" if path == parent else path.name
        theirs = SPLIT_WORDS.intersection(own_words(name))
        if not images or (splits and theirs and splits != theirs):
            continue
        if name and own_words(name) == own and (own or says_image(name)):
            twins[path] = images
        elif says_role_alone(name):
            usual[path] = images
        else:
            others[path] = images
    everything = {parent: [image for images in groups.values() for image in images]}
    nested = any(child.path.name in {path.name for path in groups} for child in truth.children)
    for tier in (everything,) if nested else (twins, usual, others):
        plain = len(tier) == 1 and says_role_alone(truth.path.name)
        if plain and _set_aside(found, *next(iter(tier.items())), truth.path, truths):
            return []
        links = [x for root in tier for x in match(tier[root], root, truths, truth.path)]
        if links:
            return links
    return None


def _link_folder(found: _Found, root: Path, truth: Folder, truths: list[Path]) -> None:
    found.truths += truths
    if not _set_aside(found, root, found.images, truth.path, truths):
        found.links += match(found.images, root, truths, truth.path)


def _set_aside(
    found: _Found, root: Path, images: list[Path], folder: Path, truths: list[Path]
) -> bool:
    """Put off a lone image beside a flat folder of masks: they may each be one of its objects."""
    if len(images) != 1 or {path.parent for path in truths} != {folder}:
        return False
    found.lone.append(_Lone(images[0], truths, match(images, root, truths, folder)))
    return True


def _settle_lone_images(found: _Found) -> None:
    """A folder for each image shows in its name, or in there being several such."""
    several = len({lone.image for lone in found.lone}) > 1
    for lone in found.lone:
        name = own_words(stem(lone.image))
        homes = [own_words(folder.name) for folder in lone.image.absolute().parents[:2]]
        at_home = not name or name in homes
        by_name = any(not link.by_number for link in lone.links)
        if (lone.links and len(lone.masks) == 1) or (by_name and not at_home):
            found.links += lone.links
        elif at_home or several:
            found.links += [Link(lone.image, mask, one_object=True) for mask in lone.masks]
        elif len(lone.masks) > 1:
            raise DatasetError(
                f"the {len(lone.masks)} files in {lone.masks[0].parent} may be the objects of "
                f"{lone.image}, or the masks of other images; name its mask, or that folder, "
                "in a CSV of image,mask"
            )
    found.lone = []


def _truth_folders_beside(root: Path) -> Iterator[Path]:
    """`masks` for `images`, and `masks/val` for `images/val`."""
    path = Path(os.path.abspath(root))  # noqa: PTH100  Links keep the names they were given.
    for folder, below in ((path, ""), (path.parent, path.name)):
        if not says_role_alone(folder.name) or says_truth(folder.name):
            continue
        try:
            siblings = sorted(folder.parent.iterdir())
        except OSError:
            return
        for sibling in siblings:
            twin = says_truth(sibling.name) and own_words(sibling.name) == own_words(folder.name)
            if twin and not sibling.name.startswith(".") and (sibling / below).is_dir():
                yield (sibling if root.is_absolute() else Path(os.path.relpath(sibling))) / below


def _ambiguous_truth(image: Path, one: Path, other: Path) -> DatasetError:
    return DatasetError(f"the truth of {image} could be {one} or {other}; {WAY_OUT}")


def _layout(top: Folder, found: _Found) -> Layout:
    owners: dict[Path, Path] = {}
    links = defaultdict(list)
    for link in found.links:
        if owners.setdefault(link.truth, link.image) != link.image:
            raise ambiguous_image(link.truth, owners[link.truth], link.image)
        links[link.image].append(link)
    pairs, passed = [], []
    for image in found.images:
        own = links[image]
        truths = tuple(link.truth for link in own)
        per_object = bool(own) and all(link.one_object for link in own)
        if len(own) > 1 and not (per_object and len({path.parent for path in truths}) == 1):
            first = first_observer(truths)
            if first is None:
                raise _ambiguous_truth(image, truths[0], truths[-1])
            passed += [path for path in truths if path != first]
            truths, per_object = (first,), False
        pairs.append(Pair(image, truths, None, any(link.by_number for link in own), per_object))
    spare = [path for path in found.truths if path not in owners]
    remarks = top.remarks()
    if passed:
        remarks.append(
            "The first observer's masks are the truth. To score against another's "
            f"({listed(passed, top.path)}), name them with --masks or in a CSV of image,mask."
        )
    return Layout(top.path, pairs, spare, remarks)
