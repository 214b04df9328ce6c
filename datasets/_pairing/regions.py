"""Giving each image its region."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..._support import counted
from .._errors import DatasetError
from .._samples import Region
from .matching import match_despite
from .walk import listed, scan

_REGION_WORDS = re.compile(r"(?<![a-z])(?:region|roi(?:set)?|fov|field)s?(?![a-z])", re.IGNORECASE)


def region_files(region: Region | None, source: str | os.PathLike[str]) -> list[Path]:
    """What must be taken neither for images nor for truth."""
    if not isinstance(region, Path):
        return []
    if os.path.isdir(source) and region.samefile(source):  # noqa: PTH112  It never raises.
        raise DatasetError(f"{source} holds the images, so the regions need a folder of their own")
    return [region]


def describe_region(region: Region | None) -> tuple[str, ...]:
    if region is None:
        return ()
    where = f"inside {region.name}" if isinstance(region, Path) else f"in the rectangle {region}"
    return (f"Only the pixels {where} count.",)


def pair_regions(
    images: Sequence[Path], root: Path, region: Region | None
) -> tuple[dict[Path, Region | None], tuple[str, ...]]:
    """The region of each image, and what to say of them. An image that has none will fail."""
    if not isinstance(region, Path) or not region.is_dir():
        return dict.fromkeys(images, region), describe_region(region)
    folder = scan(region, skip=[root])
    files = folder.all_images() or folder.all_drawings()
    # A CSV may name images anywhere.
    placed = {path if path.is_relative_to(root) else root / path.name: path for path in images}
    own = defaultdict(list)
    for link in match_despite(_REGION_WORDS, list(placed), root, files, region):
        own[placed[link.image]].append(link.truth)
    if not own:
        raise DatasetError(f"no region in {region} shares a name or a number with an image")
    for image, paths in own.items():
        if len(paths) > 1:
            raise DatasetError(f"the region of {image} could be {paths[0]} or {paths[1]}")
    first = next(iter(own))
    findings = [
        f"Only the pixels in each image's region count: {own[first][0].name} for {first.name}."
    ]
    if lacking := [image for image in images if image not in own]:
        findings.append(
            f"{counted(len(lacking), 'image')} without a region: {listed(lacking, root)}."
        )
    return {image: own[image][0] if image in own else region for image in images}, tuple(findings)
