"""scikit-image's erosion and dilation for one of our elements, in their fastest exact form."""

from functools import lru_cache, reduce

import numpy as np
from skimage import morphology

from ...methods._core import Element, Image, Mask, extent, limits
from ...methods._morphology import holds_origin

BASIC = "skimage.morphology.erosion and dilation"
# From these radii up, rectangles are faster than the whole footprint, and then on a mask the
# distance transform is faster still.
_RECTANGLES_FROM, _ISOTROPIC_FROM = 4, 14


class Operators:
    def __init__(self, element: Element, image: Image, region: Mask | None = None) -> None:
        self._region = region
        self._element, self._parts = element, _parts(element)
        # Where the element meets no pixel, it leaves a float infinite and we do not.
        unbounded = image.dtype.kind == "f" and not holds_origin(element)
        self._bounds = extent(image) if unbounded else None

    def erode(self, image: Image, times: int = 1) -> Image:
        return self._repeat(image, times, "erosion")

    def dilate(self, image: Image, times: int = 1) -> Image:
        return self._repeat(image, times, "dilation")

    def open(self, image: Image, times: int = 1) -> Image:
        return self.dilate(self.erode(image, times), times)

    def close(self, image: Image, times: int = 1) -> Image:
        return self.erode(self.dilate(image, times), times)

    def _repeat(self, image: Image, times: int, name: str) -> Image:
        element, operation = self._element, getattr(morphology, name)
        isotropic = element.shape == "disk" and element.size >= _ISOTROPIC_FROM
        # Its dilation does not mirror the footprint, as the Minkowski sum does.
        join, way = (np.minimum, 1) if name == "erosion" else (np.maximum, -1)
        parts = [[(each[::way, ::way], 1) for each in part] for part in self._parts]
        for _ in range(times):
            image = ignoring(image, self._region, lowest=name == "erosion")
            # The distance transform has no answer without both colours.
            if isotropic and image.dtype == bool and image.any() and not image.all():
                image = getattr(morphology, f"isotropic_{name}")(image, element.size)
            else:
                image = reduce(join, (operation(image, part, mode="ignore") for part in parts))
            image = image.clip(*self._bounds) if self._bounds else image
        return image


def ignoring(image: Image, region: Mask | None, lowest: bool) -> Image:
    """With a value outside the region that no search for the `lowest`, or highest, will pick."""
    if region is None:
        return image
    return np.where(region, image, lowest if image.dtype == bool else limits(image)[lowest])


@lru_cache(maxsize=64)
def _parts(element: Element) -> list[list[Mask]]:
    """The element as a union of parts, each a sequence of footprints to apply in turn.

    A rectangle costs scikit-image the same at any size. Its own decompositions of a disk are not
    exact at every radius.
    """
    footprint = element.footprint
    if footprint.all() and not footprint.size % 2:
        return [[_centred(footprint[:, :1]), _centred(footprint[:1])]]
    if element.shape in ("disk", "diamond", "cross") and element.size >= _RECTANGLES_FROM:
        widths = footprint.sum(axis=1)
        return [[np.ones(((widths >= each).sum(), each), bool)] for each in np.unique(widths)]
    return [[_centred(footprint)]]


def _centred(footprint: Mask) -> Mask:
    """With odd sides, so that the origin is beyond doubt."""
    return np.pad(footprint, [(0, 1 - side % 2) for side in footprint.shape])
