"""Drawing arrays in block characters: half blocks, quadrants and braille."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from rich.color import Color
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.style import Style

from .._overlays import Pixels, as_rgb, display_range
from .dots import Window, coverage, grey_dots, usual_share

# Indexed by bits: top left, top right, bottom left, bottom right.
_QUADRANTS = np.array([ord(c) for c in " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"], np.uint32)
_QUADRANT_BITS = np.array([1, 2, 4, 8])
_BRAILLE_BITS = np.array([1, 8, 2, 16, 4, 32, 64, 128])
_SHADES = np.array([ord(c) for c in " ░▒▓█"], np.uint32)
# A dot with any object in it is at least this bright, and one with any gap at most that.
_FAINTEST, _FULLEST = 70, 225
_FAINTEST_BRAILLE = 150


@dataclass(frozen=True, eq=False)
class Cells:
    """A block of characters: code points, and the RGB of their ink and paper."""

    glyphs: NDArray[np.uint32]
    ink: NDArray[np.uint8]
    paper: NDArray[np.uint8]

    def dimmed(self) -> "Cells":
        return replace(self, ink=self.ink // 3, paper=self.paper // 3)

    def text(self) -> list[str]:
        return [row.astype("<u4").tobytes().decode("utf-32-le") for row in self.glyphs]

    def lines(self) -> list[list[Segment]]:
        """A list of segments a row. Runs of one style are merged, which saves most of the time."""
        keys = _packed(self.ink) << 24 | _packed(self.paper)
        lines = []
        for text, row in zip(self.text(), keys, strict=True):
            starts = [0, *(np.flatnonzero(row[1:] != row[:-1]) + 1).tolist()]
            runs = zip(starts, [*starts[1:], len(text)], row[starts].tolist(), strict=True)
            lines.append([Segment(text[start:stop], _style(key)) for start, stop, key in runs])
        return lines


def half_blocks(dots: Pixels) -> Cells:
    """Cells for grey or RGB dots from 0 to 255, two to a cell."""
    # 64 levels look as smooth as 256, and make longer runs and fewer styles.
    levels = (np.rint(dots * (63 / 255)) * (255 / 63)).round().astype(np.uint8)
    colours = levels if levels.ndim == 3 else as_rgb(levels)
    top, bottom = colours[0::2], colours[1::2]
    # Terminals that space their lines leave a gap above the lower half block, not across it.
    glyphs = np.where((top == bottom).all(axis=2), ord(" "), ord("▄")).astype(np.uint32)
    return Cells(glyphs, bottom, top)


def quadrants(shares: Pixels) -> Cells:
    """Cells for a mask's coverage at 2 × 2 dots a cell. Partly covered dots are grey."""
    dots = _by_cell(shares, 2, 2)
    fullness = np.minimum(dots / usual_share(dots), 1)
    tones = np.where(dots > 0, _FAINTEST + fullness * (_FULLEST - _FAINTEST), 0)
    tones[dots >= 1] = 255
    # A cell has two colours: its dots are parted halfway between the darkest and brightest.
    middle = (tones.min(axis=2) + tones.max(axis=2))[..., None] / 2
    lit = (tones >= middle) & (tones > 0)
    ink, paper = _mean_where(tones, lit), _mean_where(tones, ~lit)
    return Cells(_QUADRANTS[lit @ _QUADRANT_BITS], _coarse_grey(ink), _coarse_grey(paper))


def coloured_quadrants(dots: Pixels, palette: Pixels) -> Cells:
    """Cells for places in a palette, at 2 × 2 dots a cell. A cell shows two of its colours."""
    places = _by_cell(dots, 2, 2)
    ink, paper = places.max(axis=2), places.min(axis=2)
    return Cells(
        _QUADRANTS[(places != paper[..., None]) @ _QUADRANT_BITS], palette[ink], palette[paper]
    )


def braille(shares: Pixels) -> Cells:
    """Cells for thin lines, from coverage at 4 × 2 dots a cell. Denser cells are brighter."""
    dots = _by_cell(shares, 4, 2)
    density = _mean_where(dots, dots > 0)
    ink = _FAINTEST_BRAILLE + (255 - _FAINTEST_BRAILLE) * density / (density.max() or 1)
    ink[density == 0] = 255
    return Cells(braille_glyphs(shares > 0), _coarse_grey(ink), _coarse_grey(np.zeros_like(ink)))


def braille_glyphs(dots: Pixels) -> NDArray[np.uint32]:
    """The characters for true dots at 4 × 2 a cell, with a space where there is none."""
    bits = _by_cell(dots, 4, 2) @ _BRAILLE_BITS
    return np.where(bits, 0x2800 + bits, ord(" ")).astype(np.uint32)


def quadrant_glyphs(dots: Pixels) -> NDArray[np.uint32]:
    """The characters for true dots at 2 × 2 a cell."""
    glyphs: NDArray[np.uint32] = _QUADRANTS[_by_cell(dots, 2, 2) @ _QUADRANT_BITS]
    return glyphs


def mask_cells(mask: Pixels, window: Window, *, thin: bool = False) -> Cells:
    """A mask in quadrants, or in braille if it is `thin` lines and has to be reduced."""
    if thin and window.scale > 1:
        return braille(coverage(mask, window, 4, 2))
    return quadrants(coverage(mask, window, 2, 2))


@dataclass(frozen=True, eq=False)
class _Preview:
    image: Pixels
    window: Window

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        plain = console.no_color or console.color_system is None
        if options.ascii_only:
            lines = [[Segment("".join(_ascii(c) for c in row))] for row in self._plain().text()]
        elif plain:
            lines = [[Segment(row)] for row in self._plain().text()]
        else:
            lines = self._coloured().lines()
        for line in lines:
            yield from line
            yield Segment.line()

    def _coloured(self) -> Cells:
        if self.image.dtype == bool:
            return mask_cells(self.image, self.window, thin=_is_thin(self.image))
        return half_blocks(grey_dots(self.image, self.window, display_range(self.image)))

    def _plain(self) -> Cells:
        """Cells whose characters alone carry the picture."""
        cells = self._coloured()
        if self.image.dtype == bool:
            return cells
        levels = (cells.ink[..., 0].astype(int) + cells.paper[..., 0]) * len(_SHADES) // 511
        return replace(cells, glyphs=_SHADES[levels])


def preview(image: Pixels, columns: int, rows: int) -> _Preview:
    """A Rich renderable of a grey image or a mask, in at most that many cells."""
    return _Preview(image, Window.fitting(image.shape, columns, rows))


def _ascii(character: str) -> str:
    return {" ": " ", "░": ".", "▒": "+", "▓": "*", "█": "#"}.get(character, "+")


def _is_thin(mask: Pixels) -> bool:
    """Whether hardly any 2 × 2 block is full, as in a skeleton or in edges."""
    pairs = mask[:-1] & mask[1:]
    return bool(20 * np.count_nonzero(pairs[:, :-1] & pairs[:, 1:]) < np.count_nonzero(mask))


def _by_cell(dots: Pixels, down: int, across: int) -> Pixels:
    rows, columns = dots.shape[0] // down, dots.shape[1] // across
    return dots.reshape(rows, down, columns, across).swapaxes(1, 2).reshape(rows, columns, -1)


def _mean_where(values: Pixels, where: Pixels) -> Pixels:
    means: Pixels = (values * where).sum(axis=2) / np.maximum(where.sum(axis=2), 1)
    return means


def _coarse_grey(levels: Pixels) -> NDArray[np.uint8]:
    return as_rgb((np.rint(levels / 17) * 17).astype(np.uint8))


def _packed(colours: Pixels) -> NDArray[np.int64]:
    packed: NDArray[np.int64] = colours.astype(np.int64) @ np.array([1 << 16, 1 << 8, 1])
    return packed


@lru_cache(maxsize=1 << 14)
def _style(key: int) -> Style:
    return Style.from_color(_colour(key >> 24), _colour(key & 0xFFFFFF))


@lru_cache(maxsize=1 << 12)
def _colour(rgb: int) -> Color:
    return Color.from_rgb(rgb >> 16, rgb >> 8 & 255, rgb & 255)
