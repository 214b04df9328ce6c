"""Checks that a peer's result is ours, so that a race is between equal jobs.

Each gets the input, our result and the peer's, as arrays. The tests spoil results in several
ways, and every check must notice.
"""

import numpy as np


def same(image, ours, theirs):
    return np.array_equal(ours, theirs != 0 if ours.dtype == bool else theirs)


def within(levels):
    """Grey results that differ by at most so many levels of 8 bits."""

    def check(image, ours, theirs):
        return np.abs(ours.astype(float) - theirs).max() <= levels * 256 ** (image.itemsize - 1)

    return check


def cut_within(levels):
    """Masks from global thresholds that are at most so many levels of 8 bits apart."""

    def check(image, ours, theirs):
        disputed = image[ours != (theirs != 0)]
        return not disputed.size or np.ptp(disputed) < levels * 256 ** (image.itemsize - 1)

    return check


def overlap(least):
    """Masks with that Dice coefficient on the rarer class: the background proves nothing."""

    def check(image, ours, theirs):
        theirs = theirs != 0
        ours, theirs = (~ours, ~theirs) if theirs.mean() > 0.5 else (ours, theirs)
        return 2 * np.sum(ours & theirs) >= least * (ours.sum() + theirs.sum())

    return check


def correlated(least):
    """Grey results in different units."""

    def check(image, ours, theirs):
        return np.ptp(ours) > 0 and np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] >= least

    return check


def same_objects(image, ours, theirs):
    """Labels that differ in their numbering only."""
    if not np.array_equal(ours > 0, theirs > 0):
        return False
    renumbered = np.zeros(ours.max() + 1, theirs.dtype)
    renumbered[ours] = theirs
    return np.array_equal(renumbered[ours], theirs) and len(np.unique(renumbered)) == len(
        renumbered
    )


def inside(margin, check):
    """For a peer that treats the image's edge in another way."""
    middle = np.s_[margin:-margin, margin:-margin]
    return lambda *arrays: check(*(each[middle] for each in arrays))
