"""The scores of objects against their definitions, and the picture of errors against the scores."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from morphlab.datasets import Truth
from morphlab.evaluation._metrics import (
    METRICS,
    Target,
    error_layers,
    match_objects,
    measure,
    single_score,
)
from morphlab.methods._core import Kind


def row(text):
    """Labels from a line of digits, with dots for background."""
    return np.array([[int(digit) for digit in text.replace(".", "0")]] * 2, np.int32)


def target_of(labels, **more):
    return Target(labels > 0, labels=labels, **more)


def random_labels(random):
    coarse = random.integers(0, 7, (4, 5)) * 1_000_003
    return np.kron(coarse, np.ones((3, 3), int)).astype(np.int32)


def test_object_scores_are_those_of_the_best_assignment():
    matched = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        truth = random_labels(random)
        found = np.where(random.random(truth.shape) < seed / 80, random_labels(random), truth)
        ours, theirs = ([side == n for n in np.unique(side) if n] for side in (found, truth))
        ious = np.array([[(a & b).sum() / (a | b).sum() for b in theirs] for a in ours])
        total = len(ours) + len(theirs)

        def best(level, ious=ious):
            paired = ious[linear_sum_assignment(ious >= level, maximize=True)]
            return paired[paired >= level]

        hits = np.array([len(best(level / 20)) for level in range(10, 20)])
        got = measure(found, Kind.LABELS, target_of(truth))
        assert got.object_f1 == pytest.approx(2 * hits[0] / total)
        assert got.object_ap == pytest.approx(np.mean(hits / (total - hits)))
        assert got.panoptic_quality == pytest.approx(2 * best(0.5).sum() / total)
        matched += 0 < got.object_f1 < 1
    assert matched > 10


@pytest.mark.parametrize(
    ("found", "truth", "f1", "splits", "merges"),
    [
        ("....", "....", 1, 0, 0),
        ("11..", "....", 0, 0, 0),
        ("....", "11..", 0, 0, 0),
        ("1122", "1111", 2 / 3, 1, 0),
        ("1111", "1122", 2 / 3, 0, 1),
        ("111111.22", "112233.44", 1 / 3, 0, 1),
        ("11112222", "11122222", 1, 0, 0),
    ],
)
def test_empty_halved_and_merged_objects(found, truth, f1, splits, merges):
    got = measure(row(found), Kind.LABELS, target_of(row(truth)))
    assert (got.object_f1, got.splits, got.merges) == (pytest.approx(f1), splits, merges)
    if "1" not in found + truth:
        assert (got.object_ap, got.panoptic_quality) == (1, 1)


def test_objects_are_scored_where_either_side_holds_instances():
    labels = row("111222.33")
    mask = labels > 0
    assert measure(mask, Kind.MASK, Target(mask)).object_f1 is None
    merged = measure(mask, Kind.MASK, target_of(labels))
    assert (merged.iou, merged.object_count, merged.truth_object_count) == (1, 2, 3)
    assert (merged.merges, measure(labels, Kind.LABELS, Target(mask)).splits) == (1, 1)
    assert measure(labels, Kind.LABELS, None).object_count == 3


def test_objects_outside_the_region_count_on_neither_side():
    labels = row("11.22.33")
    truth = Truth(labels > 0, valid=row("11111100") > 0, labels=labels)
    got = measure(row("...55..6"), Kind.LABELS, Target.of(truth, row("00111111") > 0))
    assert (got.object_f1, got.iou, got.truth_object_count, got.tn) == (1, 1, 1, 4)
    assert Target.of(truth).object_count == 2


def test_a_hundred_thousand_objects_need_no_more_memory_each_than_ten_thousand():
    peaks = []
    for rows in (25, 250):
        truth = np.kron(np.arange(rows * 400).reshape(rows, 400) + 1, np.ones((4, 4), np.int32))
        found = np.roll(truth, 1, axis=1)
        tracemalloc.start()
        assert match_objects(found, truth).object_f1 == 1
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 11 * peaks[0]


@pytest.mark.parametrize("metric", [each for each in METRICS.values() if each.tunable])
def test_one_score_alone_is_the_same_as_among_all(metric):
    truth = np.kron(row("..11122..33.."), np.ones((6, 3), np.int32)) * (np.arange(12) > 2)[:, None]
    found = np.roll(truth, 2, axis=1)
    result = found if metric.kind is Kind.LABELS else found > 0
    expected = getattr(measure(result, metric.kind, target_of(truth)), metric.name)
    assert 0 < single_score(metric, result, metric.kind, target_of(truth)) == expected


def test_the_picture_of_objects_names_each_kind_of_error():
    found = row("111.22......3334444.555555.7777777")
    truth = row("111.....22..3333333.444555....6...")
    drawn = np.full(found.shape, " ")
    for layer in error_layers(found, Kind.LABELS, target_of(truth)):
        assert (drawn[layer.pixels] == " ").all()
        drawn[layer.pixels] = "M" if layer.word == "merged" else layer.word[0]
    assert "".join(drawn[0]) == "rrr ff  mm  sss sss MMMMMM fffmfff"


@pytest.mark.parametrize("kind", [Kind.MASK, Kind.SKELETON, Kind.EDGES])
def test_the_picture_has_the_precision_that_the_scores_have(kind):
    random = np.random.default_rng(0)
    found, truth = np.kron(random.random((2, 8, 9)) < 0.3, np.ones((5, 5), bool))
    target = Target(truth, valid=np.tri(40, 45, 20, bool))
    right, false, missed = (layer.pixels.sum() for layer in error_layers(found, kind, target))
    assert 0 < right / (right + false) == measure(found, kind, target).precision < 1
    assert missed
    assert bool(error_layers(found, kind, Target(None, (truth,)))) == (kind is Kind.EDGES)
