"""Bringing images of different brightness and contrast to one scale."""

from typing import Annotated

import numpy as np

from .._core import Image, MethodError, Param, findings, method, white_level, working_type


@method(
    "preparation",
    pointwise=True,
    aliases=("normalize", "normalise", "rescale_intensity", "enhance contrast", "imadjust"),
)
def stretch(
    image: Image,
    low: Annotated[float, Param("The percentile that becomes 0.", 0, 100, 1, search=(0, 60))] = 1.0,
    high: Annotated[
        float, Param("The percentile that becomes white.", 0, 100, 1, search=(70, 100))
    ] = 99.0,
    *,
    white: float | None = None,
) -> Image:
    """Normalise the brightness and contrast, so that one level suits differently lit images.

    The levels are mapped linearly, with the `low` percentile going to 0 and the `high` one to
    white. The result is a float, and is not clipped. If the two percentiles are equal, the lowest
    and the highest level take their place. Reports both levels.

    Example:
        >>> stretch(np.array([[100, 110, 120, 150]], np.uint8), 0, 100).round()
        array([[  0.,  51., 102., 255.]], dtype=float32)
    """
    if low >= high:
        raise MethodError(f"low ({low:g}) must be below high ({high:g})")
    # In halves, as the distance between two floats may be too large for one.
    halves = np.divide(image, 2, dtype=working_type(image))
    ordered = np.sort(halves, axis=None)
    bottom, top = (ordered[round(rank / 100 * (image.size - 1))] for rank in (low, high))
    if bottom == top:
        bottom, top = ordered[0], ordered[-1]
    findings().figures |= {"low level": 2 * float(bottom), "high level": 2 * float(top)}
    halves -= bottom
    with np.errstate(over="ignore"):
        halves /= (top - bottom) or 1
        halves *= white_level(image, white)
    largest = np.finfo(halves.dtype).max
    return halves.clip(-largest, largest, out=halves)
