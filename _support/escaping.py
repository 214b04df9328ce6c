"""Names that must stay text in a terminal, a shell and a spreadsheet."""

import os
import re
import shlex
import subprocess
import unicodedata

_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}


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
