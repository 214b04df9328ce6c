"""Writing a stack in the memory of one plane."""

import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..._support import atomic_write
from .._errors import ImageError
from .._formats.pixel_size import PixelSize
from .._formats.raster import Array
from .header import Header
from .write import as_levels, output_format
from .write_tiff import Page, write_tiff


def check_holds_stack(path: Path) -> None:
    if (name := output_format(path).name) not in ("TIFF", "NumPy"):
        raise ImageError(f"{path}: {name} cannot hold a stack; write .tif or .npy")


class StackWriter:
    """Takes planes one by one, and writes them as one file when it is told to finish.

    The file's type is known only after the last plane, whose labels may be the first to need
    32 bits. Until then the planes wait in a temporary file beside the target.
    """

    def __init__(self, path: Path, mask_objects: str) -> None:
        check_holds_stack(path)
        self.path, self._mask_objects = path, mask_objects
        self._planes: list[tuple[int, Page, np.dtype[Any]]] = []
        folder = next(parent for parent in path.absolute().parents if parent.is_dir())
        self._waiting = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.close()

    def add(self, plane: Array, pixel_size: PixelSize | None = None) -> None:
        plane = as_levels(plane, self._mask_objects)
        size = self._waiting.write(zlib.compress(plane.data, 1 if plane.itemsize == 1 else 0))
        self._planes.append((size, (plane.shape, pixel_size), plane.dtype))

    def finish(self, header: Header) -> None:
        pages = [page for _, page, _ in self._planes]
        dtype = np.result_type(*{dtype for _, _, dtype in self._planes})
        as_tiff = output_format(self.path).name == "TIFF"
        if not as_tiff and len({shape for shape, _ in pages}) > 1:
            raise ImageError(f"{self.path}: NumPy cannot hold planes of several sizes; write .tif")
        with atomic_write(self.path) as temporary, temporary.open("wb") as file:
            if as_tiff:
                write_tiff(file, self._read_back(dtype), pages, dtype, header)
                return
            shape = (*header.layout.sizes, *pages[0][0])
            described = {"descr": dtype.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, described)
            file.writelines(plane.data for plane in self._read_back(dtype))

    def _read_back(self, common: np.dtype[Any]) -> Iterator[Array]:
        self._waiting.seek(0)
        for size, (shape, _), dtype in self._planes:
            values = np.frombuffer(zlib.decompress(self._waiting.read(size)), dtype)
            yield values.reshape(shape).astype(common, copy=False)
