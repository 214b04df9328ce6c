"""The answers, in sentences: which method is best, whether all agree, and how fast they are."""

from statistics import median
from typing import Any

from ..._support import counted
from ...methods._core import Kind
from .._rows import AGREEMENTS
from .._statistics import LEVEL, MEASURES
from .outcome import KIND_TITLES, Outcome
from .text import Line, Name, Strong, fixed, names, significant

_MOST_NAMES = 8
_FEW_IMAGES = 10
_SUSPICIOUS = 0.2


def verdict(outcome: Outcome) -> list[Line]:
    """A paragraph for each question."""
    return [*best_of_each_kind(outcome), *checks(outcome)]


def best_of_each_kind(outcome: Outcome) -> list[Line]:
    if outcome.rankings:
        return [best(outcome, kind) for kind in outcome.rankings]
    if len(outcome.failures) == len(outcome.results):
        reason = "nothing ran to its end."
    elif any(sample.has_truth for sample in outcome.settings.dataset.samples):
        reason = "no result suits the truth. Against drawn boundaries, only edges are scored."
    else:
        reason = "there is no truth to score against."
    return [[Strong("No ranking:"), " ", reason]]


def checks(outcome: Outcome) -> list[Line]:
    return [line for line in (_agreement(outcome), _speed(outcome), _failures(outcome)) if line]


def best(outcome: Outcome, kind: Kind, most_names: int = _MOST_NAMES) -> Line:
    first, *others = outcome.rankings[kind]
    title = KIND_TITLES[kind]
    line = [
        Strong(f"Best for {title.lower()}:" if others else f"{title}:"),
        " ",
        Name(first.method),
    ]
    if first.pipeline != first.method:
        line += [", run as ", Name(first.pipeline)]
    line += [f", with a {MEASURES[kind].label} of ", Strong(fixed(first.score))]
    if first.score_low is not None:
        line.append(f" (95% interval {fixed(first.score_low)} to {fixed(first.score_high)})")
    line.append(f" on {counted(first.scored, 'image')}.")
    if first.mean_gain is not None and abs(first.mean_gain) >= 0.0005:
        side = "above" if first.mean_gain > 0 else "below"
        line.append(f" That is {fixed(abs(first.mean_gain))} {side} plain Otsu.")
    if first.both_empty:
        empty = counted(first.both_empty, "image")
        line.append(f" On {empty}, result and truth are both empty, which scores 1.")
    if kind is Kind.MASK and first.score < _SUSPICIOUS:
        line.append(" So low a score often means a wrong pairing, --objects or --truth-objects.")
    line += _rivals(others, most_names)
    unsure = first.scored < _FEW_IMAGES and any(method.tied_with_best for method in others)
    if unsure and kind is next(iter(outcome.rankings)):
        line.append(" On so few, only a method that is steadily behind can be told apart.")
    return line


def _rivals(others: list[Any], most_names: int) -> Line:
    if not others:
        return []
    if others[0].tied_with_best is None:
        return [" One image cannot tell methods apart."]
    tied = [method.method for method in others if method.tied_with_best]
    if not tied:
        return [f" On paired images it beats every other (p < {LEVEL})."]
    return [" On paired images, ", *names(tied, most_names), " cannot be told from it (≈)."]


def _agreement(outcome: Outcome) -> Line:
    compared = [method for method in outcome.methods if method.compared]
    if not compared:
        return []
    counts = {
        word: sum(getattr(method, word) for method in compared) for word in reversed(AGREEMENTS)
    }
    told = [f"{count:,} {word}" for word, count in counts.items() if count]
    total = counted(sum(counts.values()), "result")
    line = [Strong("Agreement:"), f" of {total} with a reference, {', '.join(told)}"]
    if not counts["different"]:
        return [*line, ", none different."]
    differing = [method.method for method in compared if method.different]
    return [*line, ": ", *names(differing, _MOST_NAMES), "."]


def _speed(outcome: Outcome) -> Line:
    timed = [method for method in outcome.methods if method.median_speed_up is not None]
    if not timed:
        return []
    timed.sort(key=lambda method: method.median_speed_up)
    typical = significant(median(method.median_speed_up for method in timed))
    if len(timed) == 1:
        return [
            Strong("Speed:"),
            " ",
            Name(timed[0].method),
            f" runs at {typical} times the speed of its reference.",
        ]
    least = significant(timed[0].median_speed_up)
    return [
        Strong("Speed:"),
        f" the median speed-up over the reference is {typical}×, and the least {least}× (",
        Name(timed[0].method),
        ").",
    ]


def _failures(outcome: Outcome) -> Line:
    failures = outcome.failures
    if failures.empty:
        return []
    image, method, message = failures.iloc[0]
    return [
        Strong("Failed:"),
        f" {len(failures):,} of {counted(len(outcome.results), 'result')}. ",
        *("The first is " if len(failures) > 1 else "It is ", Name(method), " on ", Name(image)),
        f": {message}",
    ]
