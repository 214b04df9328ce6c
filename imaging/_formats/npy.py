"""NumPy's .npy files."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from .._errors import ImageError
from .raster import Raster, Request, full_scale, stretch_to_byte


def decode(file: BinaryIO, request: Request) -> Raster:
    # Mapping reads the header alone, and never unpickles.
    try:
        array = np.lib.format.open_memmap(file.name, mode="r")
    except ValueError as error:
        if "Python objects" in str(error):
            raise ImageError("it holds Python objects, not pixels") from None
        raise
    if array.dtype.kind not in "buif":
        raise ImageError(f"it holds {array.dtype} values, not real numbers")
    if array.ndim not in (2, 3, 4) or (array.ndim == 4 and array.shape[3] not in (1, 3, 4)):
        raise ImageError(f"an array of shape {array.shape} is neither an image nor a stack")
    single = array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (1, 3, 4))
    stack = array[np.newaxis] if single else array
    request.check_size(stack.shape[2], stack.shape[1])
    request.check_page(len(stack))
    samples = np.array(stack[request.page - 1], array.dtype.newbyteorder("="))
    if samples.dtype == bool:
        samples = stretch_to_byte(samples, 1)
    # A wide integer type says nothing of the scale, which alpha needs.
    wide = samples.ndim == 3 and samples.dtype.kind != "f" and samples.itemsize > 2
    white = full_scale(np.array([samples.max(), 255.0])) if wide else None
    return replace(Raster.interleaved(samples, white), pages=len(stack))
