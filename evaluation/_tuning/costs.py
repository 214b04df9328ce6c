"""What a pipeline must gain to be preferred to one that is shorter, or that assumes less."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scipy.special import stdtr, stdtrit

from ...methods import Pipeline
from ...methods._core import Element, Polarity
from ...methods._pipeline import Step
from .cases import Case, area_at
from .lines import (
    Steps,
    is_built_in,
    judges_polarity,
    polarity_rule,
    threshold_index,
)
from .profiles import Profile
from .trials import TIE, Lead, Trial

# What a step must add to the mean score to earn its place, at the least.
STEP_COST = 0.002
# A polarity that is judged from each image may be misjudged on the next one.
_JUDGING_COST = 0.002
# In standard errors: what a step costs besides, and each thing that is taken on trust.
_STEP_RISK, _TRUST_RISK = 0.15, 0.7
# How much two good pipelines differ on one image, until that is measured.
_USUAL_DEVIATION = 0.05
# Objects are clearly bright if their pixels are the brighter so often, and a dataset has both
# polarities if each is clear in this share of its images.
_CLEARLY, _MINORITY = 0.7, 0.2
_NEARLY_ALL = 0.9
# Reduced copies hide the time of wide filters, and clocks would keep a seed from repeating. So
# these are their rough milliseconds for a megapixel, for each pixel of their size. A pipeline
# whose filters come to `_SLOW_MS` pays `_SLOW_COST`, and four times that for twice the time.
_MS_A_PIXEL = {"median": 9, "gaussian": 2.5, "sato": 7, "frangi": 7, "rolling-ball": 2}
_DISK_MS_A_PIXEL = 0.6
_SLOW_MS, _SLOW_COST = 120, 0.004
# These erase what is smaller than they are, and so much of a score if that is an image's objects.
_ERASERS = ("remove-small", "open", "open-by-reconstruction", "erode", "median")
_ERASED_SCORE, _HARDLY_ANY = 0.7, 0.01


@dataclass(frozen=True)
class Costs:
    """The fewer and the more unlike the images, the more of a gain is luck, and the more it costs.

    Attributes:
        cover: The largest share of an image that its objects take.
        both_polarities: The objects are bright in some images and dark in others.
        one_object: Nearly every image has just one.
        deviation: How much the scores of two good pipelines differ on one image.
        log_radii: Of each image's typical object, in pixels of the full size.
    """

    images: int
    polarity_is_set: bool
    cover: float
    both_polarities: bool
    one_object: bool
    deviation: float
    log_radii: tuple[float, ...]

    @classmethod
    def on(cls, cases: Sequence[Case], earlier: "Costs | None") -> "Costs":
        profiles = [Profile.of(case, case.frame) for case in cases if case.truth.mask is not None]
        picks = [each.case.picks for each in profiles]
        bright = sum(each.brightness > _CLEARLY for each in profiles)
        dark = sum(each.brightness < 1 - _CLEARLY for each in profiles)
        return cls(
            len(cases),
            cases[0].frame.settled,
            max((each.area / max(each.area + each.rest, 1) for each in picks), default=0),
            min(bright, dark) >= _MINORITY * len(cases),
            len(profiles) >= 3 and sum(map(_has_one_object, profiles)) >= _NEARLY_ALL * len(cases),
            earlier.deviation if earlier else _USUAL_DEVIATION,
            tuple(
                math.log(_typical_radius(each.case)) for each in profiles if each.case.picks.area
            ),
        )

    def measured_on(self, trials: Sequence[Trial]) -> "Costs":
        pairs = itertools.combinations(trials, 2)
        found = [Lead.of(one, other).deviation / math.sqrt(2) for one, other in pairs]
        if not found or self.images < 3:
            return self
        return replace(self, deviation=statistics.median(found))

    def of(self, steps: Steps) -> float:
        steps = Pipeline(steps).expanded().steps
        stated = sum(polarity_rule(step) is Polarity.STATED for step in steps)
        length = (STEP_COST + _STEP_RISK * self._error) * (len(steps) - stated) + 2 * TIE * stated
        needless = not (self.polarity_is_set or self.both_polarities) and judges_polarity(steps)
        slowness = (
            _SLOW_COST * (sum(map(_wide_ms, steps[: threshold_index(steps)])) / _SLOW_MS) ** 2
        )
        risks = _JUDGING_COST * needless + self.of_trust(steps) + self._of_erasing(steps)
        return length + slowness + risks

    def _of_erasing(self, steps: Steps) -> float:
        """Where the objects' size varies from image to image, the next may have smaller ones."""
        clean_ups, count = steps[threshold_index(steps) + 1 :], len(self.log_radii)
        reach = max((_reach(s) for s in clean_ups if is_built_in(s, *_ERASERS)), default=0)
        if not reach or count < 3:
            return 0
        chance = stdtr(
            count - 1, (math.log(reach) - statistics.fmean(self.log_radii)) / self._spread
        )
        # What is likelier than that has happened in these images, and shows in their scores.
        return _ERASED_SCORE * min(float(chance), 1 / (count + 1))

    @property
    def least_likely_area(self) -> float:
        """Hardly any other image's typical object is smaller. Infinite if too few images tell."""
        if (count := len(self.log_radii)) < 3:
            return math.inf
        margin = float(stdtrit(count - 1, 1 - _HARDLY_ANY)) * self._spread
        return math.pi * math.exp(2 * (statistics.fmean(self.log_radii) - margin))

    @property
    def _spread(self) -> float:
        """By how much the next image's `log_radii` may differ from the mean of these."""
        return statistics.stdev(self.log_radii) * math.sqrt(1 + 1 / len(self.log_radii)) or 1e-9

    def of_trust(self, steps: Steps) -> float:
        """For assuming that other images have the same levels, cover, polarity or count."""
        index = threshold_index(steps)
        filters, step, values = steps[:index], steps[index], steps[index].values
        levels = sum(p.declared.levels and bool(values[p.name]) for p in step.entry.parameters)
        trust = min(levels, 1.5) * (0.5 if any(is_built_in(s, "stretch") for s in filters) else 1)
        trust += 1.5 * is_built_in(step, "percentile")
        # The median and its spread are the background's only where the objects are sparse.
        trust += min(0.2 + 4 * self.cover, 1.5) * is_built_in(step, "robust")
        if self.both_polarities and not steps[0].takes_channels:
            by_texture = any(is_built_in(each, "deviation") for each in filters)
            trust += 1.5 * (not (by_texture or judges_polarity(steps)))
        # No stray object turned up in these images, but the next may have one.
        trust += self.one_object and not any(map(_keeps_one, steps[index:]))
        return _TRUST_RISK * trust * self._error

    @property
    def _error(self) -> float:
        return self.deviation / math.sqrt(self.images)


def _has_one_object(profile: Profile) -> bool:
    areas = profile.case.areas
    return profile.case.most_cover == 1 and areas.max(initial=0) >= _NEARLY_ALL * areas.sum() > 0


def _typical_radius(case: Case) -> float:
    """Of a disc as large as the object in which the median pixel of the foreground lies."""
    return case.stride * math.sqrt(area_at(case.areas, one_in=2) / math.pi)


def _reach(step: Step) -> float:
    """The radius of the disc that is as wide as its element or window, or as large as its area."""
    radii = [0.0]
    for parameter in step.entry.parameters:
        value, power = step.values[parameter.name], parameter.declared.pixels
        if isinstance(value, Element):
            radii.append(max(value.footprint.shape) // 2)
        elif power and isinstance(value, int | float):
            radii.append(value / 2 if power == 1 else math.sqrt(value / math.pi))
    return max(radii)


def _keeps_one(step: Step) -> bool:
    return is_built_in(step, "keep") and 1 in (step.values["largest"], step.values["central"])


def _wide_ms(step: Step) -> float:
    values = step.values
    disks = [each for each in values.values() if isinstance(each, Element) and each.shape == "disk"]
    lengths = [values[each.name] for each in step.entry.parameters if each.declared.pixels == 1]
    size = max((each for each in lengths if isinstance(each, int | float)), default=0)
    return _MS_A_PIXEL.get(step.name, 0) * size + _DISK_MS_A_PIXEL * sum(d.size for d in disks)
