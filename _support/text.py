"""Text that people typed, and names that must stay text wherever they are shown."""

import codecs
import os
import re
import shlex
import subprocess
import unicodedata
from pathlib import Path

from ._errors import ImageError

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
_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}


def read_text(path: str | os.PathLike[str]) -> str:
    """Read UTF-8, UTF-16, UTF-32 or else Western Windows text, with every line end as LF."""
    return text_readings(path)[0]


def text_readings(path: str | os.PathLike[str]) -> list[str]:
    """Every way to read a text file, likeliest first. Only a code page leaves more than one."""
    with Path(path).open("rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1) if Path(path).is_char_device() else file.read()
    if len(data) > MAX_TEXT_BYTES:
        raise ImageError(f"{path}: over {MAX_TEXT_BYTES >> 20} MB, which is too long for text")
    readings = _decode(data, (_unicode_encoding(data),))
    if not readings and b"\0" not in data:
        readings = _decode(data, _CODE_PAGES)
    if not readings or "\0" in readings[0]:
        raise ImageError(f"{path}: not a text file; save it as plain text or CSV in UTF-8")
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


def printable(text: str) -> str:
    """The text on one line, with control characters and undecodable bytes as visible escapes."""
    return text if text.isprintable() else "".join(map(_visible, text))


def _visible(character: str) -> str:
    hidden = unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
    if not hidden and character not in _BIDI_CONTROLS:
        return character
    code = ord(character)
    if 0xDC80 <= code <= 0xDCFF:  # How Python carries a byte of a name that is not UTF-8.
        code -= 0xDC00
    return _ESCAPES.get(character) or (f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}")


def shell_quote(text: str) -> str:
    """The text as one word for this system's shell, with no raw control character in it."""
    if os.name == "nt":
        quoted = subprocess.list2cmdline([text])
        return f'"{quoted}"' if quoted == text and re.search(r"[^\w@:./\\-]", text) else quoted
    if printable(text) == text:
        return shlex.quote(text)
    return "$'" + "".join(map(_ansi_c, text)) + "'"


def _ansi_c(character: str) -> str:
    if _visible(character) != character:
        return "".join(f"\\{byte:03o}" for byte in os.fsencode(character))
    return "\\" + character if character in "\\'" else character


def spreadsheet_safe(cell: str) -> str:
    """A printable cell that no spreadsheet runs: an apostrophe goes before a would-be formula."""
    cell = printable(cell)
    return "'" + cell if cell.lstrip().startswith(tuple("=+-@＝＋－＠")) else cell  # noqa: RUF001
