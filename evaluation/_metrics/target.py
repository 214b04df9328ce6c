"""The truth of one image, with all that depends on it alone computed once."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...imaging._overlays import outline
from ...methods import guo_hall
from ...methods._core import Mask
from ...methods._morphology import count_objects
from .distortion import Distortion
from .outlines import TrueOutline

if TYPE_CHECKING:
    from ...datasets import Truth

# Berkeley's share of the diagonal. Below the bounds, the two sides of one step would not match;
# above them, on a scanned page, any line in a word would match any other.
_DIAGONAL_SHARE, _LEAST_PIXELS, _MOST_PIXELS = 0.0075, 1.5, 8.0


@dataclass(frozen=True, eq=False)
class Target:
    """A true mask or each person's boundaries, and the pixels that count."""

    mask: Mask | None
    boundaries: tuple[Mask, ...] = ()
    valid: Mask | None = None

    @classmethod
    def of(cls, truth: "Truth") -> "Target":
        return cls(truth.mask, truth.boundaries, truth.valid)

    @property
    def tolerance(self) -> float:
        """How many pixels a boundary may be off."""
        shape = self.boundaries[0].shape if self.mask is None else self.mask.shape
        return min(max(_DIAGONAL_SHARE * math.hypot(*shape), _LEAST_PIXELS), _MOST_PIXELS)

    @cached_property
    def objects(self) -> Mask:
        assert self.mask is not None
        return self.counted(self.mask)

    @cached_property
    def object_count(self) -> int:
        return count_objects(self.objects)

    @cached_property
    def distortion(self) -> Distortion:
        return Distortion(self.objects, self.valid)

    @cached_property
    def outline(self) -> TrueOutline | None:
        pixels = outline(self.objects, self.valid)
        return TrueOutline(pixels, self.tolerance) if pixels.any() else None

    @cached_property
    def edges(self) -> tuple[Mask, ...]:
        if self.boundaries:
            return tuple(map(self.counted, self.boundaries))
        return (guo_hall(outline(self.objects, self.valid)),)

    @cached_property
    def skeleton(self) -> Mask:
        """scikit-image's, so that none of the methods that are ranked by it is its own judge."""
        from skimage.morphology import skeletonize

        return np.asarray(skeletonize(self.objects))

    def counted(self, mask: Mask) -> Mask:
        """The mask without ignored pixels."""
        return mask if self.valid is None else mask & self.valid
