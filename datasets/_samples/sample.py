"""One image of a dataset and its truth, both read on demand."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...imaging._masks import Mask, MaskColour, load_mask
from ...imaging._pictures import Picture, ReadOptions, load_picture
from .._errors import DatasetError
from .boundaries import is_boundary_file, read_boundaries

Flags = NDArray[np.bool_]

_SUSPICIOUS_COVER = 0.85


@dataclass(frozen=True, eq=False)
class Truth:
    """What a result is scored against.

    Attributes:
        mask: True on objects. None where only boundaries were drawn.
        boundaries: One array of boundary pixels for each person who drew them.
        valid: False on pixels to leave out of scores. None if there are none.
        notes: What the user should know about how it was read.
    """

    mask: Flags | None
    boundaries: tuple[Flags, ...] = ()
    valid: Flags | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sample(ABC):
    """An image, and perhaps its truth. It holds no pixels, so it is cheap to keep and to send.

    Attributes:
        name: Unique in its dataset.
        subset: The part of the dataset that it belongs to, or "".
        source: The text that names this image on the command line.
    """

    name: str
    subset: str
    source: str

    @property
    @abstractmethod
    def has_truth(self) -> bool:
        """Whether there is a truth to load."""

    @abstractmethod
    def load_picture(self) -> Picture:
        """The grey `pixels`, with `notes` on how they were read."""

    @abstractmethod
    def load_truth(self, shape: tuple[int, ...]) -> Truth | None:
        """The truth, which must have the picture's `shape`. None if there is none."""

    @abstractmethod
    def fingerprint(self) -> str:
        """Text that changes whenever the picture or the truth would."""


@dataclass(frozen=True)
class FileSample(Sample):
    """An image file with one truth file, with a mask file for each object, or with none."""

    image: Path
    truths: tuple[Path, ...] = ()
    options: ReadOptions = ReadOptions()  # noqa: RUF009
    truth_objects: MaskColour = MaskColour.WHITE
    ignore_label: int | None = None

    @property
    def has_truth(self) -> bool:
        return bool(self.truths)

    def load_picture(self) -> Picture:
        return load_picture(self.image, self.options)

    def load_truth(self, shape: tuple[int, ...]) -> Truth | None:
        truth = None
        for path in self.truths:
            part = self._load_part(path, shape)
            truth = part if truth is None else _united(truth, part)
        return truth

    def fingerprint(self) -> str:
        settings = (self.options.channel, self.options.page, self.truth_objects, self.ignore_label)
        digest = hashlib.sha256(" ".join(map(str, settings)).encode())
        for path in (self.image, *self.truths):
            digest.update(_content_digest(path))
        return digest.hexdigest()

    def _load_part(self, path: Path, shape: tuple[int, ...]) -> Truth:
        if is_boundary_file(path):
            boundaries = read_boundaries(path)
            for drawn in boundaries:
                _check_shape(path, drawn.shape, shape)
            return Truth(None, boundaries)
        mask = self._load_mask(path)
        _check_shape(path, mask.pixels.shape, shape)
        notes = mask.notes
        if np.count_nonzero(mask.pixels) > _SUSPICIOUS_COVER * mask.pixels.size:
            notes += (f"the truth is nearly all object ({mask.objects}): it may be inverted",)
        return Truth(mask.pixels, (), mask.valid, notes)

    def _load_mask(self, path: Path) -> Mask:
        def load(page: int | None) -> Mask:
            options = replace(self.options, page=page)
            return load_mask(
                path, options, objects=self.truth_objects, ignore_label=self.ignore_label
            )

        page = self.options.page
        if page in (None, 1):
            return load(page)
        first = load(1)
        if first.pages > 1:
            return load(page)
        return replace(first, notes=(*first.notes, f"the mask's only page is used for page {page}"))


def _check_shape(path: Path, found: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    if found != tuple(wanted):
        hint = "; one of them may be turned" if found == tuple(wanted)[::-1] else ""
        raise DatasetError(
            f"{path}: the truth is {found[1]} × {found[0]} pixels, "
            f"but its image is {wanted[1]} × {wanted[0]}{hint}"
        )


def _united(first: Truth, second: Truth) -> Truth:
    def merged(how: np.ufunc, one: Flags | None, other: Flags | None) -> Flags | None:
        return other if one is None else one if other is None else how(one, other)

    return Truth(
        merged(np.logical_or, first.mask, second.mask),
        first.boundaries + second.boundaries,
        merged(np.logical_and, first.valid, second.valid),
        tuple(dict.fromkeys(first.notes + second.notes)),
    )


def _content_digest(path: Path) -> bytes:
    """Of the bytes, since copies and archives keep or lose a file's date at will."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        pass  # Loading it will say why.
    return b"unreadable"
