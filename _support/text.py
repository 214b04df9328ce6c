"""Reading text files, however they were saved."""

import codecs
import os
import re
from pathlib import Path

MAX_TEXT_BYTES = 256 * 2**20

# UTF-32 comes first, since its little-endian mark starts as UTF-16's does.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western Windows first; then the rest of Windows, DOS and the old Macintosh.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp932", "cp949", "cp950", "cp850", "cp437", "cp866", "mac_roman"),
)


class TextError(ValueError):
    """A file is not text. The message is meant for the user."""


def read_text(path: str | os.PathLike[str]) -> str:
    """Read UTF-8, UTF-16, UTF-32 or else Western Windows text, with every line end as LF."""
    return text_readings(path)[0]


def text_readings(path: str | os.PathLike[str]) -> list[str]:
    """Every way to read a text file, likeliest first. Only a code page leaves more than one."""
    with Path(path).open("rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1) if Path(path).is_char_device() else file.read()
    if len(data) > MAX_TEXT_BYTES:
        raise TextError(f"{path}: over {MAX_TEXT_BYTES >> 20} MB, which is too long for text")
    readings = _decode(data, (_unicode_encoding(data),))
    if not readings and b"\0" not in data:
        readings = _decode(data, _CODE_PAGES)
    if not readings or "\0" in readings[0]:
        raise TextError(f"{path}: not a text file; save it as plain text or CSV in UTF-8")
    return [re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")) for text in readings]


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of every Latin letter.
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _decode(data: bytes, encodings: tuple[str, ...]) -> list[str]:
    readings = []
    for encoding in encodings:
        try:
            readings.append(data.decode(encoding))
        except UnicodeDecodeError:
            continue
    return list(dict.fromkeys(readings))
