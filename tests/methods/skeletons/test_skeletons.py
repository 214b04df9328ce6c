import numpy as np
import pytest
from numpy.testing import assert_array_equal
from skimage import morphology

import random_images as random
from morphlab.methods import (
    MethodError,
    dilate,
    erode,
    guo_hall,
    opening,
    restore,
    skeleton,
    zhang_suen,
)
from morphlab.methods._morphology.components import count_holes, count_objects


def as_published(mask):
    padded, ring = (
        np.pad(mask, 1),
        [(1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1)],
    )
    while True:
        before = padded.copy()
        for first in (True, False):
            p = np.array([np.roll(padded, shift, (0, 1)) for shift in ring])
            p2, p4, p6, p8 = p[::2]
            count, steps = p.sum(0), (~p & np.roll(p, -1, 0)).sum(0)
            kept = p2 & p4 & p6 | p4 & p6 & p8 if first else p2 & p4 & p8 | p2 & p6 & p8
            padded &= ~((count >= 2) & (count <= 6) & (steps == 1) & ~kept)
        if np.array_equal(padded, before):
            return padded[1:-1, 1:-1]


def test_zhang_suen_is_the_published_algorithm():
    for rng in random.generators(100):
        mask = random.image(rng, bool)
        assert_array_equal(zhang_suen(mask), as_published(mask))


def test_thinning_goes_on_through_many_rounds_and_across_strips(fine_strips):
    y, x = np.ogrid[:1100, :140]
    mask = (np.hypot(y - 540, x - 70) < 66) | (abs(x - y / 8) < 4)
    assert_array_equal(zhang_suen(mask), as_published(mask))
    assert_array_equal(guo_hall(mask), morphology.thin(mask))


def test_guo_hall_keeps_objects_and_holes():
    for rng in random.generators(100):
        mask = random.image(rng, bool)
        thin = guo_hall(mask)
        assert (count_objects(thin), count_holes(thin)) == (count_objects(mask), count_holes(mask))


def test_a_lone_block_is_lost_by_zhang_suen_only():
    block = np.pad(np.ones((2, 2), bool), 2)
    assert (zhang_suen(block).sum(), guo_hall(block).sum()) == (0, 1)
    assert "2 × 2" in zhang_suen.__doc__


def test_the_outside_is_background():
    full = np.ones((5, 9), bool)
    assert np.argwhere(skeleton(full)).tolist() == [[2, x] for x in range(2, 7)]
    assert not restore(full, min_radius=3).any()


def test_restoring_from_radius_0_gives_the_input():
    for rng in random.generators(40):
        mask = random.image(rng, bool)
        assert_array_equal(restore(mask, random.element(rng, origin=True), 0), mask)


def test_an_element_that_cannot_erode_ends():
    mask = random.drawing(".##", "###")
    assert_array_equal(skeleton(mask, "square:1"), mask)
    with pytest.raises(MethodError, match="origin"):
        skeleton(mask, "010/101/010")


def test_restoring_joins_the_subsets_each_dilated_k_times():
    for rng in random.generators(40):
        mask, se, first = random.image(rng, bool), random.element(rng, origin=True), rng.integers(4)
        eroded = np.pad(mask, 36)
        union, k = np.zeros_like(eroded), 0
        while eroded.any() and not np.array_equal(erode(eroded, se), eroded):
            subset = eroded & ~opening(eroded, se)
            union |= (dilate(subset, se, k) if k else subset) & (k >= first)
            eroded, k = erode(eroded, se), k + 1
        assert_array_equal(restore(mask, se, first), (union | eroded)[36:-36, 36:-36])
