"""scikit-image's erosion and dilation for one of our elements, in their fastest exact form."""

from functools import lru_cache
from typing import Any

import numpy as np
from skimage import morphology

from ...methods._arrays import Image, Mask, extent
from ...methods._elements import Element
from ...methods._morphology import holds_origin

# From this radius up, a mask's distance transform is faster than any footprint.
_ISOTROPIC_FROM = 5


class Operators:
    def __init__(self, element: Element) -> None:
        self._element = element
        self._footprint = _fastest_footprint(element)
        # Its dilation does not mirror the footprint, as the Minkowski sum does.
        self._mirrored = [(part[::-1, ::-1], times) for part, times in self._footprint]

    def erode(self, image: Image, times: int = 1) -> Image:
        return self._repeat("erosion", self._footprint, image, times)

    def dilate(self, image: Image, times: int = 1) -> Image:
        return self._repeat("dilation", self._mirrored, image, times)

    def open(self, image: Image, times: int = 1) -> Image:
        return self.dilate(self.erode(image, times), times)

    def close(self, image: Image, times: int = 1) -> Image:
        return self.erode(self.dilate(image, times), times)

    def _repeat(self, name: str, footprint: Any, image: Image, times: int) -> Image:
        element = self._element
        isotropic = element.shape == "disk" and element.size >= _ISOTROPIC_FROM
        bounds = extent(image) if image.dtype.kind == "f" and not holds_origin(element) else None
        for _ in range(times):
            # The distance transform has no answer without both colours.
            if isotropic and image.dtype == bool and image.any() and not image.all():
                image = getattr(morphology, f"isotropic_{name}")(image, element.size)
            else:
                image = getattr(morphology, name)(image, footprint, mode="ignore")
            image = image.clip(*bounds) if bounds else image
        return image


@lru_cache(maxsize=64)
def _fastest_footprint(element: Element) -> list[tuple[Mask, int]]:
    """Small footprints, with their repeats, whose Minkowski sum is the element."""
    footprint = element.footprint
    if footprint.all() and not footprint.size % 2:
        return [(_centred(footprint[:, :1]), 1), (_centred(footprint[:1]), 1)]
    if element.shape == "diamond" and element.size > 1:
        return list(morphology.diamond(element.size, decomposition="sequence"))
    if element.shape == "disk" and element.size > 2:
        crosses = morphology.disk(element.size, strict_radius=True, decomposition="crosses")
        if np.array_equal(morphology.footprint_from_sequence(crosses), footprint):
            return list(crosses)
    return [(_centred(footprint), 1)]


def _centred(footprint: Mask) -> Mask:
    """With odd sides, so that the origin is beyond doubt."""
    return np.pad(footprint, [(0, 1 - side % 2) for side in footprint.shape])
