"""The pictures that a pane can show. Each is drawn straight from the full-size arrays."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np

from ...imaging._overlays import (
    ERROR_BACKDROP,
    OUTLINE_COLOUR,
    Layer,
    Pixels,
    as_rgb,
    display_range,
    outline,
)
from ...imaging._pictures import Picture
from ...imaging._terminal import (
    Cells,
    Window,
    centre_dots,
    colour_dots,
    coloured_quadrants,
    coverage,
    grey_dots,
    half_blocks,
    mask_cells,
    usual_share,
)
from .viewport import Box

CURSOR_COLOUR, _PAINT = (255, 0, 135), (0, 255, 175)
# For dots with only a few wrong pixels, in the layers' order. All are among a terminal's 256.
_SLIGHT_ERRORS = (135, 95, 0), (0, 95, 135), (0, 135, 95), (95, 0, 95)
# Background, then the colours that labels take in turn.
LABEL_COLOURS = np.array(
    [
        *((0, 0, 0), (255, 175, 0), (95, 175, 255), (255, 95, 135)),
        *((95, 215, 135), (175, 135, 255), (255, 255, 135), (0, 175, 175), (255, 135, 95)),
        *((175, 215, 0), (255, 175, 215), (135, 255, 255), (215, 95, 215), (95, 95, 255)),
    ],
    np.uint8,
)
_OUTLINE_GREYS = np.array([(0, 0, 0), (68, 68, 68), (255, 255, 255)], np.uint8)
_OUTSIDE_GREY, _RIM_GREY = 28, 98


def colour_of(picture: Picture) -> Pixels | None:
    """The picture in colour, unless it has none or one channel was asked for."""
    return None if picture.chosen_channel else picture.colour


@dataclass(frozen=True, eq=False)
class Scene:
    """A grey image or a mask as it is, or the `colour` picture that the grey was made from."""

    image: Pixels
    thin: bool = False
    colour: Pixels | None = None
    # What lies outside it is dimmed.
    region: Pixels | None = None

    def same_as(self, other: "Scene | None") -> bool:
        """Whether both show the very same arrays."""
        return type(other) is type(self) and all(
            getattr(self, field.name) is getattr(other, field.name) for field in fields(self)
        )

    @cached_property
    def limits(self) -> tuple[float, float]:
        return display_range(self.image if self.colour is None else self.colour)

    def cells(self, window: Window) -> Cells:
        cells = self._cells(window)
        if self.region is not None:
            outside = ~_any_in_cell(centre_dots(self.region, window, 2, 1))
            for colours in (cells.ink, cells.paper):
                colours[outside] = colours[outside] // 4 + _OUTSIDE_GREY
        return cells

    def _cells(self, window: Window) -> Cells:
        if self.image.dtype == bool:
            return mask_cells(self.image, window, thin=self.thin)
        if self.colour is not None:
            return half_blocks(self.backdrop(window))
        dots = grey_dots(self.image, window, self.limits)
        if window.scale > 1 and self._is_sparse:
            dots *= 255 / max(dots.max(), 1)
        return half_blocks(dots)

    @cached_property
    def _is_sparse(self) -> bool:
        """As ridges are after suppression: averaged with the zeros round them, they would fade."""
        rows, columns = (max(1, side // 64) for side in self.image.shape)
        return bool(np.mean(self.image[::rows, ::columns] == 0) > 0.7)

    def backdrop(self, window: Window) -> Pixels:
        """The picture as RGB dots."""
        if self.colour is not None:
            return colour_dots(self.colour, window, self.limits)
        return as_rgb(grey_dots(self.image, window, self.limits))


@dataclass(frozen=True, eq=False, kw_only=True)
class LabelScene(Scene):
    """Each object in a colour of its own, or else `outlined`."""

    outlined: bool = False

    @cached_property
    def _mask(self) -> Pixels:
        return np.asarray(self.image != 0)

    def _cells(self, window: Window) -> Cells:
        labels = centre_dots(self.image, window, 2, 2)
        # An object that is smaller than a dot takes the whole dot.
        lost = (coverage(self._mask, window, 2, 2) > 0) & (labels == 0) & ~outline(labels == 0)
        ys, xs = (edges.tolist() for edges in window.edges(2, 2))
        for y, x in np.argwhere(lost).tolist():
            labels[y, x] = self.image[ys[y] : ys[y + 1], xs[x] : xs[x + 1]].max(initial=0)
        if self.outlined:
            return coloured_quadrants((labels != 0).astype(int) + _rims(labels), _OUTLINE_GREYS)
        places = _colour_places(labels)
        # Neighbours that happen to share a colour get a line between them.
        places[_rims(labels) & ~_rims(places)] = 0
        return coloured_quadrants(places, LABEL_COLOURS)


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlineScene(Scene):
    """The outlines of a mask or of labels over the image. They are one dot wide at any zoom."""

    objects: Pixels

    @cached_property
    def _mask(self) -> Pixels:
        return self.objects.astype(bool, copy=False)

    def _cells(self, window: Window) -> Cells:
        shares, colours = coverage(self._mask, window, 2, 1), np.array(OUTLINE_COLOUR)
        solid = shares >= 0.5
        rims = outline(solid)
        if self.objects.dtype != bool:
            labels = centre_dots(self.objects, window, 2, 1)
            solid, rims = labels != 0, _rims(labels)
            colours = LABEL_COLOURS[np.maximum(_colour_places(labels), 1)]
        # Things too fine to have an outline at this size tint the dots that they touch.
        fine = (shares > 0) & ~solid & ~outline(~solid)
        strength = np.where(fine, np.minimum(0.3 + shares, 1), rims)
        return half_blocks(_tinted(self.backdrop(window), colours, strength))


@dataclass(frozen=True, eq=False, kw_only=True)
class ErrorScene(Scene):
    """Over the darkened image, the layer of what is right, and those of each kind of error."""

    layers: tuple[Layer, ...]
    # The pixels that have truth, if not all do.
    labelled: Pixels | None = None
    # A single differing pixel colours its whole dot.
    strict: bool = False

    def _cells(self, window: Window) -> Cells:
        shares = np.array([coverage(layer.pixels, window, 2, 1) for layer in self.layers])
        # Blends would be colours that the legend lacks, so each dot goes to one layer.
        wrong, share = shares[1:].sum(axis=0), shares.sum(axis=0)
        errs = wrong > (0 if self.strict else shares[0] / 2)
        full = share > 0 if self.thin else share >= 0.4 * usual_share(share)
        full |= errs & self.strict
        places = np.where(errs, 1 + shares[1:].argmax(axis=0), 0)
        dots = self.backdrop(window) * ERROR_BACKDROP
        if self.labelled is not None:
            dots[outline(coverage(self.labelled, window, 2, 1) > 0)] = _RIM_GREY
        dots[errs] = np.array(_SLIGHT_ERRORS)[places[errs] - 1]
        dots[full] = np.array([layer.colour for layer in self.layers])[places[full]]
        return half_blocks(dots)


@dataclass(frozen=True, eq=False, kw_only=True)
class PatchScene(Scene):
    """The picture round a patch, with more contrast. `mask` and `brush` cover only the box."""

    picture: Picture
    box: Box
    mask: Pixels | None = None
    brush: Pixels | None = None

    def _cells(self, window: Window) -> Cells:
        dots, inside = _patch_backdrop(self.picture, self.box, window)
        if self.mask is not None:
            mask = _box_dots(self.mask, self.box, window)
            dots = _tinted(dots, np.array(_PAINT), mask * 0.35 + outline(mask, inside) * 0.5)
        if self.brush is not None:
            rim = outline(_box_dots(self.brush, self.box, window))
            dots = np.where(rim[..., None], CURSOR_COLOUR, dots)
        return half_blocks(dots)


@lru_cache(maxsize=1)  # It stays the same through all the strokes on a patch.
def _patch_backdrop(picture: Picture, box: Box, window: Window) -> tuple[Pixels, Pixels]:
    """The RGB dots, and which of them lie in the box."""
    dots = Scene(picture.pixels, colour=colour_of(picture)).backdrop(window)
    inside = _box_dots(np.ones((box.height, box.width), bool), box, window)
    if inside.any():
        mean = dots[inside].mean(axis=0)
        spread = np.quantile(np.abs(dots[inside] - mean).max(axis=1), 0.99)
        dots = np.clip(mean + (dots - mean) * np.clip(90 / (spread + 1), 1, 4), 0, 255)
    dots[~inside] *= 0.55
    return dots, inside


def _box_dots(pixels: Pixels, box: Box, window: Window) -> Pixels:
    """The dots of a mask that covers only the box. A rim of padding stands for all outside it."""
    own = replace(window, top=window.top - box.top + 1, left=window.left - box.left + 1)
    return centre_dots(np.pad(pixels, 1), own, 2, 1)


@dataclass(frozen=True)
class Panel:
    """What a pane holds: a scene, or a message in its place."""

    title: str
    scene: Scene | None = None
    message: str = ""
    failed: bool = False
    # With this, the whole image is shown whatever the zoom, and the box is marked in it.
    marked: Box | None = None
    # The pixels that a brush covers on each side of the cursor.
    reach: int = 0


def _tinted(dots: Pixels, colours: Pixels, strength: Pixels) -> Pixels:
    return np.asarray(dots + strength[..., None] * (colours - dots))


def _colour_places(labels: Pixels) -> Pixels:
    return np.where(labels == 0, 0, 1 + (labels - 1) % (len(LABEL_COLOURS) - 1))


def _rims(labels: Pixels) -> Pixels:
    """The dots of objects that have another label, or none, at a side."""
    padded = np.pad(labels, 1, mode="edge")
    beside = (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:])
    return np.asarray((labels != 0) & (np.array(beside) != labels).any(axis=0))


def _any_in_cell(dots: Pixels) -> Pixels:
    return np.asarray(dots[0::2] | dots[1::2])
