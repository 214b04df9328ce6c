"""Reading the files that go with an image, such as its truth and its region, plane by plane."""

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from ...imaging._masks import Coding, Mask, is_partial, load_coded_mask, load_mask
from ...imaging._pictures import ReadOptions, count_planes
from .._errors import DatasetError
from .region import Rectangle, Region
from .sample import Flags

# A smaller file can be rewritten within one tick of the clock that dates it.
_WORTH_REMEMBERING = 2**20


@dataclass(frozen=True)
class Plane:
    """The plane of an image that is read, and how many it has if all of them are samples."""

    options: ReadOptions = ReadOptions()  # noqa: RUF009
    of: int | None = None

    @property
    def number(self) -> int:
        return self.options.plane or self.options.page or 1

    def within(self, path: Path) -> tuple[ReadOptions, tuple[str, ...]]:
        """How to read the same plane of another file, which may also have one for all."""
        options = replace(self.options, channel=None)
        if (self.number == 1 and self.of is None) or is_partial(path):
            return options, ()
        held = count_planes(path, ReadOptions(max_pixels=options.max_pixels))
        if held == 1:
            served = f"page {self.number}" if self.of is None else "every plane"
            only = ReadOptions(max_pixels=options.max_pixels)
            return only, (f"the mask's only page is used for {served}",)
        if self.of not in (None, held):
            raise DatasetError(f"{path}: it has {held:,} planes, but its image has {self.of:,}")
        return options, ()


def load_truth_mask(path: Path, shape: tuple[int, ...], plane: Plane, coding: Coding) -> Mask:
    options, notes = plane.within(path)
    mask = load_coded_mask(path, options, coding)
    check_shape(path, "truth", mask.pixels.shape, shape)
    return replace(mask, notes=mask.notes + notes)


def load_region(region: Region, shape: tuple[int, ...], plane: Plane) -> Flags:
    if isinstance(region, Rectangle):
        return region.inside(shape)
    if region.is_dir():
        raise DatasetError(f"no region in {region} shares a name or a number with this image")
    # Most regions cover most of the image, so their colour cannot be judged as a truth's is.
    inside = load_mask(region, plane.within(region)[0], objects="white", ignore_label=-1).pixels
    check_shape(region, "region", inside.shape, shape)
    if not inside.any():
        raise DatasetError(f"{region}: the region is empty; white marks the pixels that count")
    return inside


def check_shape(path: Path, role: str, found: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    if found != tuple(wanted):
        hint = "; one of them may be turned" if found == tuple(wanted)[::-1] else ""
        raise DatasetError(
            f"{path}: the {role} is {found[1]} × {found[0]} pixels, "
            f"but its image is {wanted[1]} × {wanted[0]}{hint}"
        )


def content_digest(path: Region | None) -> bytes:
    """Of the bytes, since copies and archives keep or lose a file's date at will."""
    if not isinstance(path, Path):
        return str(path or "").encode()
    try:
        if path.is_file():
            status = path.stat()
            # Every plane of a stack asks for the same file.
            digest = _digest if status.st_size > _WORTH_REMEMBERING else _digest.__wrapped__
            return digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        pass  # Loading it will say why.
    return b"unreadable"


@lru_cache(maxsize=16)
def _digest(path: Path, *_state: int) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
