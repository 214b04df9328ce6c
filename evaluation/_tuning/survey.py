"""What the truth says before any search: how wide the objects are, and what colour."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...methods._core import RGB, Image, Mask, has_colour, registered_methods
from ...methods._pipeline import Step, built_in_step
from .cases import Case

_SURVEYED_IMAGES = 24
# No filter's size follows objects that are wider than this share of the image's shorter side.
_WIDEST = 1 / 6
_USUAL_WIDTH = 10.0
_MOSTLY = 0.75
# Two mixes whose weights differ by less are the same.
_SAME_MIX = 0.08
_LIKELIEST = ("green", "saturation", "lab-a", "blue", "red", "lab-b", "hue")


@dataclass(frozen=True)
class Survey:
    """Widths are twice an area over its outline: a line's thickness, or a disc's radius."""

    width: float
    # Of the background between the objects.
    gap: float
    pixels: float
    # Whether nearly every image has an object in its middle.
    centred: bool = False

    @classmethod
    def of(cls, cases: Sequence[Case]) -> "Survey":
        cases = cases[:_SURVEYED_IMAGES]
        pixels = statistics.median(case.frame.image.size for case in cases)
        widest = _WIDEST * statistics.median(min(case.frame.image.shape) for case in cases)
        widths = [found for case in cases if (found := _widths(case))]
        if not widths:
            return cls(_USUAL_WIDTH, _USUAL_WIDTH, pixels)
        width, gap = (min(statistics.median(side), widest) for side in zip(*widths, strict=True))
        return cls(max(width, 1), max(gap, 1), pixels, _is_centred(cases))

    @property
    def narrowest(self) -> float:
        return min(self.width, self.gap)

    def stride(self, pixels: float, least_width: float) -> int:
        """The stride that leaves about so many pixels, as far as the objects stay that wide."""
        wanted = math.ceil(math.sqrt(self.pixels / pixels))
        return max(1, min(wanted, int(self.narrowest / least_width)))


def _widths(case: Case) -> tuple[float, float] | None:
    truth = case.truth
    if truth.mask is None:
        return None
    labelled = np.ones_like(truth.mask) if truth.valid is None or case.guessed else truth.valid
    steps = _steps_down(truth.mask, labelled) + _steps_down(truth.mask.T, labelled.T)
    # Steps along the axes overstate an outline of any direction by 4/π.
    outline, area = steps * math.pi / 4, np.count_nonzero(truth.mask & labelled)
    gaps = np.count_nonzero(labelled) - area
    return (2 * area / outline, 2 * gaps / outline) if outline else None


def _is_centred(cases: Sequence[Case]) -> bool:
    masks = [case.truth.mask for case in cases if case.truth.mask is not None]
    middles = [mask[len(mask) // 2, mask.shape[1] // 2] for mask in masks]
    return bool(np.mean(middles) >= _MOSTLY)


def _steps_down(mask: Mask, labelled: Mask) -> int:
    return int(np.count_nonzero((mask[1:] != mask[:-1]) & labelled[1:] & labelled[:-1]))


def colour_steps(cases: Sequence[Case]) -> list[Step]:
    """The ways to make these pictures grey, the likeliest first. None for grey pictures."""
    sources = [case.frame.source for case in cases]
    coloured = [source for source in sources if source and has_colour(source.channels)]
    if not coloured:
        return []
    channel = built_in_step("channel")
    count = min(source.channels.shape[2] for source in coloured if source.channels is not None)
    names: Sequence[str] = [str(number + 1) for number in range(count)]
    if all(source.names == RGB for source in coloured):
        known = [str(word) for word in channel.method.parameter("name").choices]
        names = [*_LIKELIEST, *(name for name in known if name not in _LIKELIEST)]
    plugins = [Step(method.name) for method in registered_methods() if not method.built_in]
    return [
        *_mixes(cases, min(count, 3)),
        *(step for step in plugins if step.takes_channels),
        *(channel.with_value("name", name) for name in names),
    ]


def _mixes(cases: Sequence[Case], count: int) -> list[Step]:
    """Linear discriminants: across images, within each image, and blind to brightness."""
    samples = [pair for case in cases[:_SURVEYED_IMAGES] if (pair := _colours(case, count))]
    if not samples:
        return []
    pooled = [np.concatenate(side) for side in zip(*samples, strict=True)]
    difference = np.mean([one.mean(0) - other.mean(0) for one, other in samples], axis=0)
    across = sum(_scatter(side) for side in pooled)
    within = sum(_scatter(side) for pair in samples for side in pair) / len(samples)
    chroma = np.eye(count) - 1 / count
    found: list[Image] = []
    for scatter, basis in ((across, np.eye(count)), (within, np.eye(count)), (within, chroma)):
        # A little ridge keeps the weights from following the noise between two similar channels.
        steady = basis @ scatter @ basis + 1e-4 * np.trace(scatter) * np.eye(count)
        weights = np.linalg.pinv(steady) @ basis @ difference
        if np.isfinite(weights).all() and weights.any():
            weights /= abs(weights).max()
            if all(abs(weights - other).max() > _SAME_MIX for other in found):
                found.append(weights)
    return [
        Step(built_in_step("mix").name, tuple(zip(RGB, (each.round(2) + 0).tolist(), strict=False)))
        for each in found
    ]


def _colours(case: Case, count: int) -> tuple[Image, Image] | None:
    """Of some pixels of the objects, and of the background."""
    channels = case.frame.source.channels if case.frame.source else None
    if channels is None or case.truth.mask is None or channels.shape[2] < count:
        return None
    flat, picks = channels.reshape(-1, channels.shape[2]), case.picks
    one, other = (flat[at, :count].astype(float) for at in (picks.objects, picks.background))
    one, other = (side[np.isfinite(side).all(axis=1)] for side in (one, other))
    return (one, other) if len(one) and len(other) else None


def _scatter(colours: Image) -> Image:
    centred = colours - colours.mean(axis=0)
    scatter: Image = centred.T @ centred / len(colours)
    return scatter
