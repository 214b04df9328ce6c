"""What the unlabelled pixels say, where the truth is only a few patches."""

from collections.abc import Sequence
from dataclasses import replace

from .cases import Case

# An image with truth for less than this share of its pixels has only patches.
_PATCHY = 0.5
_LEEWAY = 1.3


def is_patchy(case: Case) -> bool:
    return case.labelled_share < _PATCHY


def with_cover_limits(cases: Sequence[Case]) -> tuple[Case, ...]:
    shares = {
        case: case.picks.area / (case.picks.area + case.picks.rest)
        for case in cases
        if case.truth.mask is not None
    }
    usual = sum(shares.values()) / max(len(shares), 1)
    return tuple(
        replace(case, most_cover=min(1, _LEEWAY * max(usual, shares[case]) or 1))
        if is_patchy(case)
        else case
        for case in cases
    )
