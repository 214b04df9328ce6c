"""What a pipeline must gain to be preferred to one that is shorter, or that assumes less."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...methods import Pipeline
from ...methods._core import Element, Polarity
from ...methods._pipeline import Step
from .cases import Case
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
_SLOW_MS, _SLOW_COST = 200, 0.004


@dataclass(frozen=True)
class Costs:
    """The fewer and the more unlike the images, the more of a gain is luck, and the more it costs.

    Attributes:
        cover: The largest share of an image that its objects take.
        both_polarities: The objects are bright in some images and dark in others.
        one_object: Nearly every image has just one.
        deviation: How much the scores of two good pipelines differ on one image.
    """

    images: int
    polarity_is_set: bool
    cover: float
    both_polarities: bool
    one_object: bool
    deviation: float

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
        return length + slowness + _JUDGING_COST * needless + self.of_trust(steps)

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


def _keeps_one(step: Step) -> bool:
    return is_built_in(step, "keep") and 1 in (step.values["largest"], step.values["central"])


def _wide_ms(step: Step) -> float:
    values = step.values
    disks = [each for each in values.values() if isinstance(each, Element) and each.shape == "disk"]
    lengths = [values[each.name] for each in step.entry.parameters if each.declared.pixels == 1]
    size = max((each for each in lengths if isinstance(each, int | float)), default=0)
    return _MS_A_PIXEL.get(step.name, 0) * size + _DISK_MS_A_PIXEL * sum(d.size for d in disks)
