import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import euler_number

from morphlab.methods import Pipeline, bridge_gaps, guo_hall, prune, zhang_suen

SHAPES = [(1, 1), (1, 40), (40, 1), (2, 2), (3, 50), (37, 41)]


def count_objects(mask):
    return ndimage.label(mask, np.ones((3, 3)))[1]


def draw(*rows):
    return np.array([[sign == "#" for sign in row] for row in rows])


def stroke(degrees, width, gap=0, shift=0):
    """A bar through the middle of the image, whose second half may be shifted sideways."""
    y, x = np.indices((121, 121)) - 60
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    along, across = x * cosine + y * sine, y * cosine - x * sine
    across = across - shift * (along > 0)
    return (abs(across) <= width / 2) & (abs(along) >= gap / 2) & (abs(along) < 50)


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("lean", [0, 1])
def test_prune_removes_a_spur_up_to_its_length_and_no_longer(turns, lean):
    line = np.zeros((9, 30), bool)
    line[1] = True
    spurred = line.copy()
    spurred[2 + np.arange(4), 14 + lean * np.arange(4)] = True
    line, spurred = np.rot90(line, turns), np.rot90(spurred, turns)
    assert np.array_equal(prune(spurred, 4), line)
    assert np.array_equal(prune(spurred, 3), spurred)
    assert np.array_equal(prune(spurred, 10_000), line)


def test_prune_keeps_the_longer_branch_of_a_fork_at_the_end():
    forked = draw("........#..", "########...", "........#..", ".........#.", "..........#")
    expected = forked.copy()
    expected[0] = False
    assert np.array_equal(prune(forked, 5), expected)


def test_prune_removes_a_spur_that_has_spurs():
    twig = draw("#############", "......#......", "......#......", ".....#.#.....")
    assert np.array_equal(np.flatnonzero(prune(twig, 3).any(axis=1)), [0])


@pytest.mark.parametrize(
    "rows", [["#"], ["##"], ["###"], ["####"], [".#.", "#.#", ".#."], ["##..", ".##.", "..##"]]
)
def test_prune_leaves_short_lines_and_loops(rows):
    assert np.array_equal(prune(draw(*rows), 9), draw(*rows))


@pytest.mark.parametrize("thin", [guo_hall, zhang_suen, np.copy])
def test_prune_only_removes_and_keeps_objects_and_holes(thin):
    rng = np.random.default_rng(0)
    for shape in SHAPES * 20:
        skeleton = thin(rng.random(shape) < rng.uniform(0.1, 0.9))
        pruned = prune(skeleton, int(rng.integers(1, 12)))
        assert not (pruned & ~skeleton).any()
        assert count_objects(pruned) == count_objects(skeleton)
        assert euler_number(pruned) == euler_number(skeleton)
        assert np.array_equal(prune(skeleton, 0), skeleton)


@pytest.mark.parametrize("width", [1, 3, 5, 9])
@pytest.mark.parametrize("degrees", range(0, 180, 15))
def test_a_bridge_has_the_width_of_its_stroke(degrees, width):
    whole, broken = stroke(degrees, width), stroke(degrees, width, gap=14)
    mended = bridge_gaps(broken, 18)
    assert count_objects(mended) == 1
    assert not (mended & ~stroke(degrees, width + 2)).any()
    assert not (stroke(degrees, width - 2) & ~mended).any()
    missing = np.count_nonzero(whole & ~broken)
    assert np.count_nonzero(mended & ~broken) == pytest.approx(missing, rel=0.35)


@pytest.mark.parametrize("width", [1, 5])
def test_length_is_that_of_the_gap(width):
    broken = stroke(0, width, gap=12)
    assert np.count_nonzero(~broken[60, 20:100]) == 11
    assert np.array_equal(bridge_gaps(broken, 11), stroke(0, width))
    assert np.array_equal(bridge_gaps(broken, 10), broken)


def test_ends_out_of_line_or_side_by_side_stay_apart():
    shifted = stroke(0, 3, gap=8, shift=12)
    comb = np.zeros((60, 60), bool)
    comb[np.arange(60) % 6 < 3, :40] = True
    for mask in (shifted, comb):
        assert np.array_equal(bridge_gaps(mask, 30), mask)


def test_a_bridge_never_crosses_or_touches_another_stroke():
    broken = stroke(0, 5, gap=14)
    crossed, grazed = broken.copy(), broken.copy()
    crossed[:, 59:62] = grazed[:58, 59:62] = True
    assert np.array_equal(bridge_gaps(crossed, 20), crossed)
    mended = bridge_gaps(grazed, 20)
    assert mended[60, 20:100].all()
    assert count_objects(mended) == 2


def test_specks_and_pinholes_do_not_stop_a_bridge():
    broken = stroke(0, 9, gap=14)
    broken[60, 60], broken[60, 50], broken[61, 70] = True, False, False
    mended = bridge_gaps(broken, 20)
    assert mended[57:64, 54:67].all()
    assert not mended[60, 50]


@pytest.mark.parametrize("period", [6, 12, 24])
def test_auto_length_follows_the_period(period):
    ridges = np.zeros((10 * period, 20 * period), bool)
    ridges[np.arange(10 * period) % period < period // 2] = True
    ridges[:, 4 * period : 5 * period] = ridges[:, 12 * period : 14 * period] = False
    result = Pipeline.parse("bridge-gaps").run(ridges)
    assert result.steps[0].figures["length"] == pytest.approx(1.5 * period, abs=1)
    assert count_objects(result.image) == 20


@pytest.mark.parametrize("length", [None, 0, 1000])
def test_bridges_only_add_on_any_shape(length):
    rng = np.random.default_rng(1)
    for shape in SHAPES:
        for share in (0, 0.05, 0.3, 0.6, 0.9, 1):
            mask = rng.random(shape) < share
            before = mask.copy()
            mended = bridge_gaps(mask, length)
            assert np.array_equal(mask, before)
            assert not (mask & ~mended).any()
            assert count_objects(mended) <= count_objects(mask)


def test_a_single_row_is_mended():
    assert bridge_gaps(draw("########...########")).all()
