"""NumPy's .npy files."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from .._errors import ImageError
from .raster import Raster, Request, full_scale, stretch_to_byte

_CHANNELS = (1, 3, 4)


def decode(file: BinaryIO, request: Request) -> Raster:
    old = np.lib.format.read_magic(file) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )
    shape, fortran, dtype = read_header(file)
    if dtype.kind not in "buif":
        held = "Python objects" if dtype.hasobject else f"{dtype} values"
        raise ImageError(f"it holds {held}, not real numbers")
    if len(shape) not in (2, 3, 4) or (len(shape) == 4 and shape[3] not in _CHANNELS):
        raise ImageError(f"an array of shape {shape} is neither an image nor a stack")
    if len(shape) == 2 or (len(shape) == 3 and shape[2] in _CHANNELS):
        shape = (1, *shape)
    request.check_size(shape[2], shape[1])
    request.check_page(shape[0])
    # Of a mapped stack, only the wanted page is read.
    stack = np.memmap(file, dtype, "r", file.tell(), shape, "F" if fortran else "C")
    samples = np.array(stack[request.page - 1], dtype.newbyteorder("="))
    if samples.dtype == bool:
        samples = stretch_to_byte(samples, 1)
    # A wide integer type says nothing of the scale, which alpha needs.
    wide = samples.ndim == 3 and samples.dtype.kind != "f" and samples.itemsize > 2
    white = full_scale(np.array([samples.max(), 255.0])) if wide else None
    return replace(Raster.interleaved(samples, white), pages=len(stack))
