"""The size of a pixel in the world, as files and users state it."""

import math
import re
from dataclasses import dataclass

from .._errors import ImageError

_METRES = {
    "pm": 1e-12,
    "Å": 1e-10,
    "nm": 1e-9,
    "µm": 1e-6,
    "mm": 1e-3,
    "cm": 1e-2,
    "m": 1.0,
    "km": 1e3,
    "in": 0.0254,
    "ft": 0.3048,
}
_SPELLINGS = {
    "µm": r"[uµμ]m|microns?|micromet(er|re)s?",
    "nm": r"nm|nanomet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "km": r"km|kilomet(er|re)s?",
    "in": r"in|inch(es)?",
    "Å": r"å|[aå]ngstr[oö]ms?",
    "px": r"px|pixels?",
}
_NUMBER = r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)"
_TEXT = re.compile(rf"{_NUMBER}(?:\s*[x×]\s*{_NUMBER})?\s*([^\W\d_]+)", re.IGNORECASE)
# Also as whole pixels a centimetre.
_SCREEN_DPI = (72, 96, 28 * 2.54, 37 * 2.54, 38 * 2.54)
_FINEST_DPI = 9600


@dataclass(frozen=True)
class PixelSize:
    """The height and the width of one pixel, in a unit such as "µm"."""

    height: float
    width: float
    unit: str

    @classmethod
    def parse(cls, text: str) -> "PixelSize":
        """Read "0.65um", "300dpi", or a width and a height such as "0.5x2um".

        Example:
            >>> PixelSize.parse("0.5x2um")
            PixelSize(height=2.0, width=0.5, unit='µm')
        """
        size = None
        if match := _TEXT.fullmatch(text.strip()):
            width, height, unit = float(match[1]), float(match[2] or match[1]), match[3]
            dots = unit.lower() == "dpi"
            size = cls.per(height, width, "in") if dots else cls.stated(height, width, unit)
        if size is None or size.unit not in (*_METRES, "px"):
            raise ImageError(
                f"a pixel size is a positive number and a unit of length, such as 0.65um, "
                f"0.5x2um (width by height) or 300dpi, not {text!r}"
            )
        return size

    @classmethod
    def stated(cls, height: float, width: float, unit: str) -> "PixelSize | None":
        """The size with its unit in one spelling, or None if it cannot be a size."""
        if not (0 < height < math.inf and 0 < width < math.inf):
            return None
        known = (name for name, forms in _SPELLINGS.items() if re.fullmatch(forms, unit, re.I))
        return cls(height, width, next(known, unit))

    @classmethod
    def per(cls, rows: float, columns: float, unit: str) -> "PixelSize | None":
        """The size of pixels of which so many rows and columns go to the unit."""
        return cls.stated(1 / rows, 1 / columns, unit) if rows and columns else None

    @classmethod
    def per_metre(cls, rows: int, columns: int) -> "PixelSize | None":
        """For formats that count whole pixels a metre, to which a whole dpi was rounded."""
        dpi = [round(count * _METRES["in"]) for count in (rows, columns)]
        whole = [round(dots / _METRES["in"]) for dots in dpi]
        if max(dpi) <= _FINEST_DPI and max(abs(whole[0] - rows), abs(whole[1] - columns)) <= 1:
            return cls.per(dpi[0], dpi[1], "in")
        return cls.in_metres(1 / rows, 1 / columns) if rows and columns else None

    @classmethod
    def in_metres(cls, height: float, width: float) -> "PixelSize | None":
        """A size that is stated in metres, in the unit that suits it."""
        unit = "nm" if width < 1e-8 else "µm" if width < 1e-4 else "mm" if width < 0.1 else "m"
        return cls.stated(height / _METRES[unit], width / _METRES[unit], unit)

    def to(self, unit: str) -> "PixelSize | None":
        """The same size in another unit, or None unless both are known units of length."""
        if not {unit, self.unit} <= _METRES.keys():
            return None
        factor = _METRES[self.unit] / _METRES[unit]
        return PixelSize(self.height * factor, self.width * factor, unit)

    @property
    def is_screen_default(self) -> bool:
        """Whether it is the 72 or 96 dpi that programs write when they know no size."""
        inches = self.to("in") if self.unit in ("in", "cm") else None
        return inches is not None and any(
            abs(1 / inches.width - dpi) + abs(1 / inches.height - dpi) < 0.1 for dpi in _SCREEN_DPI
        )

    def __str__(self) -> str:
        sides = dict.fromkeys(f"{side:.6g}" for side in (self.width, self.height))
        return f"{' × '.join(sides)} {self.unit}"
