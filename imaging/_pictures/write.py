"""Writing arrays to files without losing depth."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ..._support import atomic_write
from .._errors import ImageError
from .._formats.raster import Array
from .header import Header, with_png_header
from .write_tiff import write_tiff


def _png(file: BinaryIO, pixels: Array, header: Header) -> None:
    import imagecodecs

    # Run lengths of each row's difference from the last pack our results as tightly as the default
    # search does, in a third of the time.
    png = imagecodecs.PNG
    encoded = imagecodecs.png_encode(pixels, 1, strategy=png.STRATEGY.RLE, filter=png.FILTER.UP)
    file.write(with_png_header(bytes(encoded), header))


def _tiff(file: BinaryIO, pixels: Array, header: Header) -> None:
    write_tiff(file, iter([pixels]), [(pixels.shape, header.pixel_size)], pixels.dtype, header)


def _pnm(file: BinaryIO, pixels: Array, _: Header) -> None:
    height, width = pixels.shape[:2]
    kind = 6 if pixels.ndim == 3 else 5
    file.write(f"P{kind}\n{width} {height}\n{np.iinfo(pixels.dtype).max}\n".encode())
    file.write(pixels.astype(pixels.dtype.newbyteorder(">"), copy=False).data)


def _pbm(file: BinaryIO, pixels: Array, _: Header) -> None:
    file.write(f"P4\n{pixels.shape[1]} {pixels.shape[0]}\n".encode())
    file.write(np.packbits(pixels == 0, axis=1).data)


def _npy(file: BinaryIO, pixels: Array, _: Header) -> None:
    np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(pixels))
    file.write(pixels.data)  # np.save would report a full disk as a count of bytes.


def _pillow(file: BinaryIO, pixels: Array, header: Header, name: str, **settings: Any) -> None:
    from PIL import Image

    if name == "JPEG" and (dots := header.dots("in", 2**16 - 1)):
        settings["dpi"] = dots
    elif name == "BMP" and (dots := header.dots("m", 2**31 - 1)):
        settings["dpi"] = [count / 39.3701 for count in dots]  # Pillow's own inches a metre.
    # Given a real file, Pillow can overlook a short write.
    encoded = io.BytesIO()
    Image.fromarray(pixels).save(encoded, name, **settings)
    file.write(encoded.getbuffer())


@dataclass(frozen=True)
class OutputFormat:
    """A format that we write, and what it can hold."""

    name: str
    encode: Callable[[BinaryIO, Array, Header], None]
    dtypes: tuple[str, ...] | None = ("uint8",)
    """The types that it keeps, beside bool. None means all."""
    longest_side: int = 2**31 - 1
    colour: bool = True
    lossy: bool = False


_UNSIGNED = ("uint8", "uint16")
_TIFF = OutputFormat("TIFF", _tiff, None)
_JPEG = OutputFormat(
    "JPEG", partial(_pillow, name="JPEG", quality=95), lossy=True, longest_side=65500
)
_PNM = OutputFormat("PNM", _pnm, _UNSIGNED)
OUTPUT_FORMATS = {
    ".png": OutputFormat("PNG", _png, _UNSIGNED, longest_side=1_000_000),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".npy": OutputFormat("NumPy", _npy, None),
    ".bmp": OutputFormat("BMP", partial(_pillow, name="BMP")),
    ".gif": OutputFormat("GIF", partial(_pillow, name="GIF"), longest_side=65535, colour=False),
    ".webp": OutputFormat("WebP", partial(_pillow, name="WebP", lossless=True), longest_side=16383),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".pbm": OutputFormat("PBM", _pbm, (), colour=False),
    ".pgm": _PNM,
    ".ppm": _PNM,
    ".pnm": _PNM,
}


def output_format(path: Path) -> OutputFormat:
    """The format that a file name asks for."""
    try:
        return OUTPUT_FORMATS[path.suffix.lower()]
    except KeyError:
        known = ", ".join(OUTPUT_FORMATS)
        raise ImageError(f"{path}: the name must end in one of {known}") from None


def exact_suffix(image: Array) -> str:
    """The suffix of the commonest format that keeps every value of this image."""
    return ".png" if image.dtype.name in ("bool", *_UNSIGNED) else ".tif"


def write_image(
    path: str | PathLike[str], image: ArrayLike, *, mask_objects: str = "white"
) -> None:
    """Write a grey image, a mask, labels or an RGB picture in the format that the suffix names.

    The file is replaced whole or not at all. Values are never scaled or clipped. Wide
    integers, such as labels, go into a format of 16 bits if they fit.

    Args:
        path: Ends in .png, .tif, .npy, .bmp, .gif, .webp, .jpg, .pbm, .pgm or .ppm.
        image: Rows × columns, or rows × columns × 3. A bool array is written as 0 and 255.
        mask_objects: "white" or "black": the colour of a mask's true pixels.

    Raises:
        ImageError: The format cannot hold the image's depth or size.
        OSError: The file cannot be written.

    Example:
        >>> from morphlab.imaging import read_image
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_image(f"{folder}/labels.png", np.array([[0, 1, 300]], np.int32))
        ...     read_image(f"{folder}/labels.png")
        array([[  0,   1, 300]], dtype=uint16)
    """
    write_result(Path(path), np.asarray(image), mask_objects, Header(stamped=False))


def write_result(path: Path, image: Array, mask_objects: str, header: Header | None = None) -> None:
    """As `write_image`, with as much of the header as the format can hold."""
    _fitted(path, image)  # A refusal must not leave new folders behind.
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        encode_result(file, path, image, mask_objects, header or Header())


def encode_result(
    file: BinaryIO, path: Path, image: Array, mask_objects: str, header: Header
) -> None:
    """Write to `file` what `write_result` would write to `path`."""
    output_format(path).encode(file, as_levels(_fitted(path, image), mask_objects), header)


def as_levels(image: Array, mask_objects: str) -> Array:
    """The numbers to store, in one block of memory. A mask becomes 0 and 255."""
    if mask_objects not in ("white", "black"):
        raise ImageError(f"a mask's objects are white or black, not {mask_objects!r}")
    if image.dtype == bool:
        image = np.multiply(image if mask_objects == "white" else ~image, np.uint8(255))
    return np.ascontiguousarray(image, image.dtype.newbyteorder("="))


def narrowed_labels(labels: Array) -> Array:
    """Labels in 16 bits, or in 32 where they need it."""
    return labels.astype(np.uint16 if labels.max() < 2**16 else np.uint32)


def _fitted(path: Path, pixels: Array) -> Array:
    """The pixels in a type that the format holds. Raises if it has none for their values."""
    chosen = output_format(path)
    if pixels.dtype.kind not in "buif":
        raise ImageError(f"{path}: an image holds real numbers, not {pixels.dtype}")
    if pixels.size == 0 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise ImageError(f"{path}: an array of shape {pixels.shape} is not an image")
    is_wide = pixels.dtype.kind in "iu" and pixels.itemsize > 2
    if is_wide and chosen.dtypes == _UNSIGNED and 0 <= pixels.min() <= pixels.max() < 2**16:
        pixels = pixels.astype(np.uint16)
    problem = None
    if chosen.dtypes is not None and pixels.dtype.name not in ("bool", *chosen.dtypes):
        problem = f"{pixels.dtype.name} values; write {exact_suffix(pixels)} to keep the depth"
    elif pixels.ndim == 3 and not chosen.colour:
        problem = "full colour; write .png"
    elif max(pixels.shape) > chosen.longest_side:
        problem = f"a side of over {chosen.longest_side:,} pixels; write .tif"
    if problem:
        raise ImageError(f"{path}: {chosen.name} cannot hold {problem}")
    return pixels
