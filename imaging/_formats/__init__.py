"""Knowing a file by its content and handing it to the decoder that reads it exactly."""

import logging
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .._errors import ImageError
from .raster import Raster, Request


class _Format(NamedTuple):
    name: str
    signature: bytes
    decoder: str
    suffixes: str


_FORMATS = (
    _Format("PNG", rb"\x89PNG\r\n\x1a\n", "pillow", ".png .apng"),
    _Format("TIFF", rb"II[*+]\x00|MM\x00[*+]", "tiff", ".tif .tiff .btf .tf8"),
    _Format("JPEG", rb"\xff\xd8\xff", "pillow", ".jpg .jpeg .jpe .jfif"),
    _Format("BMP", rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00", "bmp", ".bmp"),
    _Format("GIF", rb"GIF8[79]a", "pillow", ".gif"),
    _Format("WebP", rb"RIFF.{4}WEBP", "pillow", ".webp"),
    _Format("PNM", rb"P[1-6]\s*(#|\s\d)", "pnm", ".pbm .pgm .ppm .pnm"),
    _Format("NumPy", rb"\x93NUMPY", "npy", ".npy"),
)
_SIGNATURE_BYTES = 32

IMAGE_SUFFIXES = frozenset(suffix for entry in _FORMATS for suffix in entry.suffixes.split())

# Without a handler, Python prints these libraries' remarks on odd files over our own output.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


def has_image_content(path: Path) -> bool:
    """Whether the file starts as one of our formats does."""
    try:
        check_is_image(path)
    except ImageError:
        return False
    return True


def check_is_image(path: Path) -> None:
    """Raise the ImageError that decoding would, if the file's first bytes already tell."""
    with _opened(path) as file:
        _identify(file)


def decode(path: Path, request: Request) -> Raster:
    """Decode one page. Every failure is an ImageError that starts with the path."""
    with _opened(path) as file:
        return _decode(file, request)


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            raise ImageError(
                "this is a folder, not an image" if stat.S_ISDIR(mode) else "not a regular file"
            )
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        cause = "the link leads nowhere" if path.is_symlink() else "no such file"
        raise ImageError(f"{path}: {cause}") from None
    except OSError as error:
        raise ImageError(f"{path}: cannot be read: {error.strerror}") from error
    except ImageError as error:
        raise ImageError(f"{path}: {error}") from error.__cause__


def _identify(file: BinaryIO) -> _Format:
    start = file.read(_SIGNATURE_BYTES)
    if not start:
        raise ImageError("the file is empty")
    for entry in _FORMATS:
        if re.match(entry.signature, start, re.DOTALL):
            return entry
    if start.startswith(b"version https://git-lfs"):
        raise ImageError("not an image but a Git LFS pointer; fetch it with `git lfs pull`")
    names = ", ".join(entry.name for entry in _FORMATS)
    raise ImageError(f"not an image in a format that morphlab reads ({names})")


def _decode(file: BinaryIO, request: Request) -> Raster:
    found = _identify(file)
    module = import_module(f".{found.decoder}", __name__)
    decoder: Callable[[BinaryIO, Request], Raster] = module.decode
    file.seek(0)
    try:
        return decoder(file, request)
    except ImageError:
        raise
    except MemoryError:
        raise ImageError("there is not enough memory to read it") from None
    except Exception as error:  # Decoders meet damage with errors of every type.
        raise ImageError(f"the {found.name} file is truncated or damaged ({error})") from error
