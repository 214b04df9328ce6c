"""Fitting a threshold's level, its kind and the least area of an object to the truth."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...methods import label
from ...methods._core import Image, Mask, Objects, Polarity
from ...methods._pipeline import Step, built_in_step
from .cases import Case, area_at
from .costs import Costs
from .lines import Steps, is_built_in, polarity_rule, stating, tidy_polarity
from .profiles import Profile

# Of levels that score this nearly alike, the middle one is the safest for other images.
_PLATEAU = 0.0005
# The weak and the strong level of a hysteresis are fitted with these times the strictness.
_WEAK, _STRONG = 0.4, 6
# The other polarity is not tried if this share of the images agree.
_AGREEMENT = 0.9
_AREA_MARGIN = 3


@dataclass(frozen=True)
class Rule:
    """A threshold with one parameter, from which each image's level follows."""

    parameter: str
    level: Callable[[Profile, Image, bool], Image]
    value: Callable[[Profile, Image, bool], Image]


def _robust_level(profile: Profile, k: Image, dark: bool) -> Image:
    median, spread = profile.median_and_spread
    return median + k * (-spread if dark else spread)


def _robust_k(profile: Profile, levels: Image, dark: bool) -> Image:
    median, spread = profile.median_and_spread
    return (levels - median) / (-spread if dark else spread)


def _percentile_level(profile: Profile, ranks: Image, _: bool) -> Image:
    return profile.anywhere.take((ranks / 100 * (len(profile.anywhere) - 1)).round().astype(int))


def _percentile_rank(profile: Profile, levels: Image, _: bool) -> Image:
    return profile.anywhere.searchsorted(levels, "right") * 100 / len(profile.anywhere)


def _same(_: Profile, levels: Image, __: bool) -> Image:
    return levels


_RULES = {
    "robust": Rule("k", _robust_level, _robust_k),
    "threshold": Rule("value", _same, _same),
    "percentile": Rule("rank", _percentile_level, _percentile_rank),
}
FITTED = (*_RULES, "band", "hysteresis")


def can_fit(step: Step) -> bool:
    return is_built_in(step, *FITTED)


def fit_level(step: Step, profiles: Sequence[Profile], strictness: float) -> Step:
    """The step, which `can_fit`, with the values that score best."""
    return _fit(step, profiles, _darks(profiles, "auto"), strictness)[1]


def fit_threshold(
    filters: Steps, profiles: Sequence[Profile], strictness: float, costs: Costs
) -> Steps:
    """The filters, followed by the polarity and the kind of threshold that score best."""
    options = []
    for objects in _polarities(filters, profiles):
        darks = _darks(profiles, objects)
        known = all(each.frame.settled and each.frame.objects == objects for each in profiles)
        before = (*filters, *(() if known else stating(objects)))
        levels = [np.array([each.otsu]) for each in profiles]
        fits = [(float(_scores(profiles, levels, darks, strictness)[0]), built_in_step("otsu"))]
        fits += [_fit(built_in_step(name), profiles, darks, strictness) for name in _RULES]
        options += [(score, (*before, step)) for score, step in fits]
    score, band = _fit_band(built_in_step("band"), profiles, strictness)
    options.append((score, (*filters, band)))
    _, best = max(options, key=lambda each: each[0] - costs.of_trust(each[1]))
    return tidy_polarity(best)


def _polarities(filters: Steps, profiles: Sequence[Profile]) -> Iterator[Objects]:
    """Those worth a try, where "auto" leaves each image's as it is."""
    is_response = any(polarity_rule(step) is Polarity.BRIGHT for step in filters)
    if profiles[0].case.frame.settled and not is_response:
        yield "auto"  # The user has set it.
        return
    bright = np.mean([np.sign(each.brightness - 0.5) for each in profiles]) / 2 + 0.5
    if bright > 1 - _AGREEMENT:
        yield "bright"
    if bright < _AGREEMENT:
        yield "dark"
    if len({each.frame.objects for each in profiles}) > 1:
        yield "auto"


def _darks(profiles: Sequence[Profile], objects: Objects) -> list[bool]:
    return [(each.frame.objects if objects == "auto" else objects) == "dark" for each in profiles]


def _scores(
    profiles: Sequence[Profile], levels: Sequence[Image], darks: Sequence[bool], strictness: float
) -> Image:
    scores = [
        profile.scores(profile.passing(own, dark), strictness)
        for profile, own, dark in zip(profiles, levels, darks, strict=True)
    ]
    return np.asarray(sum(scores) / len(scores))


def _fit(
    step: Step, profiles: Sequence[Profile], darks: Sequence[bool], strictness: float
) -> tuple[float, Step]:
    name = step.method.name
    if name == "band":
        return _fit_band(step, profiles, strictness)
    if name == "hysteresis":
        fixed = built_in_step("threshold")
        (score, low), (_, high) = (
            _best_value(fixed, profiles, darks, strictness * by) for by in (_WEAK, _STRONG)
        )
        return score, step.with_value("low", min(low, high)).with_value("high", max(low, high))
    score, value = _best_value(step, profiles, darks, strictness)
    return score, step.with_value(_RULES[name].parameter, value)


def _best_value(
    step: Step, profiles: Sequence[Profile], darks: Sequence[bool], strictness: float
) -> tuple[float, float]:
    rule, pairs = _RULES[step.method.name], list(zip(profiles, darks, strict=True))
    declared = step.method.parameter(rule.parameter).declared
    landmarks = np.concatenate([rule.value(each, each.landmarks, dark) for each, dark in pairs])
    whole = rule.level is _same and all(each.whole for each in profiles)
    values, places = _grid(landmarks.clip(declared.low, declared.high), 64, whole)
    # The second pass looks between the neighbours of the first one's best.
    for _ in range(2):
        levels = [rule.level(each, values, dark) for each, dark in pairs]
        scores = _scores(profiles, levels, darks, strictness)
        near = np.flatnonzero(scores >= scores.max() - _PLATEAU)
        middle = (values[near[0]] + values[near[-1]]) / 2
        best = near[abs(values[near] - middle).argmin()]
        score, value = float(scores[best]), float(values[best])
        low, high = values[[max(near[0] - 1, 0), min(near[-1] + 1, len(values) - 1)]]
        values = np.unique(np.append(np.linspace(low, high, 25).round(places), value))
    return score, int(value) if whole else value + 0


def _fit_band(step: Step, profiles: Sequence[Profile], strictness: float) -> tuple[float, Step]:
    whole = all(each.whole for each in profiles)
    levels, _ = _grid(np.concatenate([each.landmarks for each in profiles]), 48, whole)
    lows, highs = np.triu_indices(len(levels))
    total = np.zeros(len(lows))
    for each in profiles:
        under, up_to = (each.passing(at, True) for at in (np.nextafter(levels, -np.inf), levels))
        total += each.scores(up_to[:, highs] - under[:, lows], strictness)
    best = total.argmax()
    low, high = (int(at) if whole else float(at) for at in levels[[lows[best], highs[best]]])
    return total[best] / len(profiles), step.with_value("low", low).with_value("high", high)


def _grid(landmarks: Image, count: int, whole: bool) -> tuple[Image, int]:
    """Round values that follow the landmarks' density, and the decimals that they have."""
    ordered = np.sort(landmarks)
    picked = ordered[np.arange(count + 1) * (len(ordered) - 1) // count]
    span = (picked[3 * count // 4] - picked[count // 4]) or (picked[-1] - picked[0]) or 1
    places = 0 if whole else 2 - math.floor(math.log10(span))
    return np.unique(picked.round(places)), places


def fit_least_area(step: Step, cases: Sequence[Case], masks: Sequence[Mask]) -> Step:
    """`remove-small` with the size that gives these masks their best IoU."""
    # A size just under that of the smallest true object would lose the next image's.
    small = area_at(np.concatenate([case.areas for case in cases]), one_in=10)
    largest = max(small / _AREA_MARGIN, 2)
    sizes = np.unique(np.geomspace(1, largest, 64).round().astype(int))
    total = np.zeros(len(sizes))
    for case, mask in zip(cases, masks, strict=True):
        labels, truth = label(mask), case.truth
        areas = np.bincount(labels[mask], minlength=1)
        right = np.bincount(labels[truth.objects], minlength=len(areas))
        counted = areas
        if truth.valid is not None:
            counted = np.bincount(labels[truth.valid], minlength=len(areas))
        order = np.argsort(-areas[1:], kind="stable") + 1
        kept = (-areas[order]).searchsorted(-sizes, "right")
        found, false, cover = (
            np.append(0, each[order].cumsum())[kept] for each in (right, counted - right, areas)
        )
        scores = (found + 0.5) / (case.picks.area + false + 0.5)
        total += scores * case.plausibility(cover / case.picks.region)
    # Of sizes that are as good, the least is the least likely to lose an object elsewhere.
    size = sizes[(total >= total.max() - _PLATEAU * len(cases)).argmax()]
    return step.with_value("min-size", int(size) * cases[0].stride ** 2)
