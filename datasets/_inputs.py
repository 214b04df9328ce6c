"""The images that a list of files and folders names, with no search for truth."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._support import counted
from ..imaging._pictures import ReadOptions
from ._dataset import RegionArgument, parse_region
from ._errors import DatasetError
from ._pairing import (
    Folder,
    existing_path,
    images_alone,
    listed,
    pair_regions,
    region_files,
    says_role_alone,
    scan,
    wildcard_matches,
)
from ._samples import FileSample, Region, Sample, built_in_name, built_in_samples


@dataclass(frozen=True)
class Input:
    """One file, or one built-in image.

    Attributes:
        samples: One for each plane that was asked for. Their names are unique among all inputs.
        root: The folder that was named, or that of the file that was.
        below: Its path from there.
    """

    samples: tuple[Sample, ...]
    root: Path
    below: Path


def gather_inputs(
    sources: Sequence[str | os.PathLike[str]],
    options: ReadOptions,
    *,
    all_planes: bool = False,
    region: RegionArgument = None,
) -> tuple[list[Input], list[str]]:
    """Every image that the sources name, once, and remarks on what was passed over."""
    chosen = parse_region(region)
    found: dict[str, tuple[Path, Path] | Input] = {}
    remarks = []
    for source in _expanded(sources):
        if name := built_in_name(source):
            for sample in built_in_samples(str(source), options, chosen):
                item = Input((sample,), Path(name).absolute(), Path(sample.name))
                found[f"{name}:{sample.name}"] = item
            continue
        # Among several, a missing file is one failure; alone, it is worth a guess at its name.
        path = existing_path(source) if len(sources) == 1 or not source else Path(source)
        root, images = path.parent, [path]
        if os.path.isdir(path):  # noqa: PTH112  It never raises, as Path.is_dir may.
            top = scan(path, skip=region_files(chosen, path))
            root, images = path, top.all_images()
            remarks += top.remarks() + [f"{path}: this folder holds no images."] * (not images)
            remarks += _on_truth_among(top)
        found |= {os.path.abspath(image): (root, image) for image in images}  # noqa: PTH100
    if not found:
        raise DatasetError(" ".join(remarks))
    files = [item for item in found.values() if isinstance(item, tuple)]
    inputs = _from_files(files, options, chosen, all_planes=all_planes)
    return [
        item if isinstance(item, Input) else inputs[item[1]] for item in found.values()
    ], remarks


def _on_truth_among(top: Folder) -> list[str]:
    try:
        pictures = set(images_alone(top))
    except DatasetError:
        return []
    masks = [path for path in top.all_images() if path not in pictures]
    said = f"Also taken as images: {counted(len(masks), 'file')} named as truth"
    cure = "To leave them out, name the images by their own folder or by a pattern."
    return [f"{said} ({listed(masks, top.path, 2)}). {cure}"] * bool(masks)


def _expanded(sources: Sequence[str | os.PathLike[str]]) -> Iterator[str | os.PathLike[str]]:
    for source in sources:
        if matches := wildcard_matches(source):
            yield from matches
        else:
            yield source


def _from_files(
    files: Sequence[tuple[Path, Path]],
    options: ReadOptions,
    region: Region | None,
    *,
    all_planes: bool,
) -> dict[Path, Input]:
    by_root = defaultdict(list)
    for root, image in files:
        by_root[root].append(image)
    uses = Counter(image.relative_to(root) for root, image in files)
    inputs = {}
    for root, images in by_root.items():
        regions = pair_regions(images, root, region)[0]
        for image in images:
            below = image.relative_to(root)
            name = (below if uses[below] == 1 else image).as_posix()
            whole = FileSample(
                name, "", str(image), image, (), options, region=regions[image]
            ).numbered()
            inputs[image] = Input(
                whole.planes() if all_planes else (whole,), root.absolute(), below
            )
    return inputs


def may_be_masks(samples: Iterable[Sample], named: Path) -> bool:
    """A folder such as `unet` beside `labels` may hold the very masks that are to be measured."""
    folder = named.absolute()
    truths = (path for s in samples if isinstance(s, FileSample) for path in s.truths)
    within = any(path.absolute().is_relative_to(folder) for path in truths)
    return named.is_dir() and not (within or any(map(says_role_alone, folder.parts[-2:])))
