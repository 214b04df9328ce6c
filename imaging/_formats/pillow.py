"""PNG, JPEG, BMP, GIF and WebP, through Pillow wherever it keeps every bit."""

import struct
from collections.abc import Callable
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import ExifTags, Image
from PIL.BmpImagePlugin import BmpImageFile
from PIL.GifImagePlugin import GifImageFile
from PIL.ImageFile import ImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from .._errors import ImageError
from .raster import Array, Model, Raster, Request

_READERS: dict[bytes, Callable[[BinaryIO], ImageFile]] = {
    b"\x89": PngImageFile,
    b"\xff": JpegImageFile,
    b"B": BmpImageFile,
    b"G": GifImageFile,
}


def decode(file: BinaryIO, request: Request) -> Raster:
    try:
        return _decode(file, request)
    except Image.DecompressionBombError as error:  # Its WebP and GIF readers always check.
        raise ImageError("too large for this format's decoder; save it as PNG or TIFF") from error


def _decode(file: BinaryIO, request: Request) -> Raster:
    image = _open(file)
    request.check_size(*image.size)
    pages: int = getattr(image, "n_frames", 1)
    request.check_page(pages)
    image.seek(request.page - 1)
    request.check_size(*image.size)
    if image.format == "PNG" and image.mode != "P" and pages == 1:
        raster = _decode_png(file)
    else:
        raster = _to_raster(image)
    lossy = image.format == "JPEG" or (image.format == "WEBP" and _is_lossy_webp(file))
    return replace(raster, orientation=_orientation(image), pages=pages, lossy=lossy)


def _open(file: BinaryIO) -> ImageFile:
    """Read the header. `Image.open` would apply Pillow's process-wide limit instead of ours."""
    first = file.read(1)
    file.seek(0)
    if first == b"R":
        from PIL.WebPImagePlugin import WebPImageFile

        return WebPImageFile(file)
    return _READERS[first](file)


def _decode_png(file: BinaryIO) -> Raster:
    """libpng keeps 16-bit colour and checks the pixels' checksums; Pillow does neither."""
    import imagecodecs

    file.seek(0)
    return Raster.interleaved(imagecodecs.png_decode(file.read()))


def _to_raster(image: Image.Image) -> Raster:
    if image.mode == "P":
        indices = _pixels(image)
        return Raster(indices, Model.PALETTE, 255, palette=_palette(image))
    if image.mode == "CMYK":
        return Raster(_pixels(image), Model.CMYK, 255)
    return Raster.interleaved(_pixels(image.convert("L") if image.mode == "1" else image))


def _pixels(image: Image.Image) -> Array:
    """Copy the pixels out in strips, since NumPy's own route holds two more whole copies."""
    width, height = image.size
    rows = max(1, 2**22 // width)
    first = np.asarray(image.crop((0, 0, width, 1)))
    pixels = np.empty((height, *first.shape[1:]), first.dtype)
    for top in range(0, height, rows):
        pixels[top : top + rows] = image.crop((0, top, width, min(top + rows, height)))
    return pixels


def _palette(image: Image.Image) -> Array:
    image.apply_transparency()
    entries = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
    palette = np.tile(np.array([0, 0, 0, 255], np.uint8), (256, 1))
    palette[: len(entries)] = entries
    return palette


def _orientation(image: Image.Image) -> int:
    exif = Image.Exif()
    try:
        exif.load(image.info.get("exif", b""))
        return int(exif.get(ExifTags.Base.Orientation, 1))
    except (SyntaxError, ValueError, TypeError, struct.error):
        return 1  # Viewers show a picture with unreadable metadata as it is stored.


def _is_lossy_webp(file: BinaryIO) -> bool:
    file.seek(12)
    while len(header := file.read(8)) == 8:
        kind, size = struct.unpack("<4sI", header)
        if kind == b"VP8 ":
            return True
        file.seek(size + size % 2, 1)
    return False
