"""A picture with every object outlined and numbered, by which a result is checked by eye."""

import colorsys
import io
import math

import numpy as np
from PIL import Image as Pillow, ImageDraw, ImageFont

from ...imaging._overlays import as_rgb, display_range, stretch
from ...imaging._pictures import Picture
from ...methods._core import RGB, Image

_SHORTEST, _LONGEST = 700, 2400
# More numbers than this would hide the picture.
_MOST_NUMBERS = 2000
_TYPE_SIZE = 12
# Steps of the golden ratio round the hues keep neighbouring numbers apart.
_COLOURS = np.array(
    [[255 * part for part in colorsys.hsv_to_rgb(n * 0.618 % 1, 0.85, 1)] for n in range(21)],
    np.uint8,
)


def draw_overlay(picture: Picture, labels: Image) -> bytes:
    """As a PNG. A small picture is enlarged, so that the outlines hide less of it."""
    step, zoom = math.ceil(max(labels.shape) / _LONGEST), math.ceil(_SHORTEST / max(labels.shape))
    shown, numbers = (
        each.repeat(zoom, 0).repeat(zoom, 1)
        for each in (_backdrop(picture, step), labels[::step, ::step])
    )
    around = np.pad(numbers, 1)
    sides = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
    rim = (numbers != 0) & np.logical_or.reduce([side != numbers for side in sides])
    shown[rim] = _COLOURS[numbers[rim] % len(_COLOURS)]
    sheet = Pillow.fromarray(shown)
    _write_numbers(sheet, numbers, rim)
    content = io.BytesIO()
    sheet.save(content, "PNG", compress_level=1)
    return content.getvalue()


def _backdrop(picture: Picture, step: int) -> Image:
    if picture.channels is None or picture.channel_names != RGB:
        return as_rgb(stretch(picture.pixels[::step, ::step]))
    colours = picture.channels[::step, ::step]
    return stretch(colours, display_range(colours.reshape(len(colours), -1)))


def _write_numbers(sheet: Pillow.Image, numbers: Image, rim: Image) -> None:
    """Each number stands in the middle of its outline, or beside it if it would hide the object."""
    present, owners, sizes = np.unique(numbers[rim], return_inverse=True, return_counts=True)
    if len(present) > _MOST_NUMBERS:
        return
    rows, columns = (np.bincount(owners, places) / sizes for places in rim.nonzero())
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(_TYPE_SIZE)
    for number, size, y, x in zip(present, sizes, rows, columns, strict=True):
        text, reach = str(number), _TYPE_SIZE * len(str(number)) / 3 + 1
        x += size / 5 + reach if size < 4 * _TYPE_SIZE else 0
        place = np.clip(x, reach, sheet.width - reach), np.clip(y, 7, sheet.height - 7)
        pen.text(place, text, "white", font, "mm", stroke_width=1, stroke_fill="black")
