"""The pictures that a pane can show. Each is drawn straight from the full-size arrays."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ...imaging._overlays import (
    ERROR_BACKDROP,
    ERROR_COLOURS,
    OUTLINE_COLOUR,
    Pixels,
    as_rgb,
    display_range,
    error_classes,
    outline,
)
from ...imaging._terminal import (
    Cells,
    Window,
    coverage,
    grey_dots,
    half_blocks,
    mask_cells,
    usual_share,
)

# For dots with only a few false or missed pixels. Both are among a terminal's 256 colours.
_SLIGHT_ERRORS = (135, 95, 0), (0, 95, 135)


@dataclass(frozen=True, eq=False)
class Scene:
    """A grey image or a mask, as it is."""

    image: Pixels
    thin: bool = False

    def same_as(self, other: "Scene | None") -> bool:
        """Whether both show the very same arrays."""
        return type(other) is type(self) and all(
            getattr(self, field.name) is getattr(other, field.name) for field in fields(self)
        )

    @cached_property
    def limits(self) -> tuple[float, float]:
        return display_range(self.image)

    def cells(self, window: Window) -> Cells:
        if self.image.dtype == bool:
            return mask_cells(self.image, window, thin=self.thin)
        dots = self._grey(window)
        if window.scale > 1 and self._is_sparse:
            dots *= 255 / max(dots.max(), 1)
        return half_blocks(dots)

    @cached_property
    def _is_sparse(self) -> bool:
        """As ridges are after suppression: averaged with the zeros round them, they would fade."""
        rows, columns = (max(1, side // 64) for side in self.image.shape)
        return bool(np.mean(self.image[::rows, ::columns] == 0) > 0.7)

    def _grey(self, window: Window) -> Pixels:
        return grey_dots(self.image, window, self.limits)


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlineScene(Scene):
    """A mask's outline over the image. It is one dot wide at any zoom."""

    mask: Pixels

    def cells(self, window: Window) -> Cells:
        shares = coverage(self.mask, window, 2, 1)
        solid = shares >= 0.5
        # Things too fine to have an outline at this size tint the dots that they touch.
        fine = (shares > 0) & ~solid & ~outline(~solid)
        strength = np.where(fine, 0.3 + shares, outline(solid))[..., None]
        grey = as_rgb(self._grey(window))
        return half_blocks(grey + strength * (np.array(OUTLINE_COLOUR) - grey))


@dataclass(frozen=True, eq=False, kw_only=True)
class ErrorScene(Scene):
    """Where a mask and the one it should be agree and differ, over the darkened image."""

    mask: Pixels
    truth: Pixels
    valid: Pixels | None = None
    # A single differing pixel colours its whole dot.
    strict: bool = False

    @cached_property
    def _classes(self) -> tuple[Pixels, Pixels, Pixels]:
        return error_classes(self.mask, self.truth, self.valid)

    def cells(self, window: Window) -> Cells:
        hit, false, missed = (coverage(each, window, 2, 1) for each in self._classes)
        # Blends would be colours that the legend lacks, so each dot goes to one class.
        wrong, share = false + missed, hit + false + missed
        errs = wrong > (0 if self.strict else hit / 2)
        full = (share >= 0.4 * usual_share(share)) | (errs & self.strict)
        classes = np.where(errs, np.where(false >= missed, 1, 2), 0)
        dots = as_rgb(self._grey(window)) * ERROR_BACKDROP
        dots[errs] = np.array(_SLIGHT_ERRORS)[classes[errs] - 1]
        dots[full] = np.array(ERROR_COLOURS)[classes[full]]
        return half_blocks(dots)


@dataclass(frozen=True)
class Panel:
    """What a pane holds: a scene, or a message in its place."""

    title: str
    scene: Scene | None = None
    message: str = ""
    failed: bool = False
    # The words for ERROR_COLOURS.
    legend: tuple[str, ...] = ()
