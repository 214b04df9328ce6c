"""The note in a file's header by which `apply` knows its own results from people's work."""

import struct
import zlib
from pathlib import Path

SOFTWARE = "morphlab apply"
_PNG_HEADER = 33
# Both formats have it before the pixels, but a TIFF's list of strips comes first.
_SEARCHED_BYTES = 1 << 16


def stamp_png(encoded: bytes) -> bytes:
    chunk = b"tEXtSoftware\0" + SOFTWARE.encode()
    whole = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return encoded[:_PNG_HEADER] + whole + encoded[_PNG_HEADER:]


def is_stamped(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return SOFTWARE.encode() in file.read(_SEARCHED_BYTES)
    except OSError:
        return False
