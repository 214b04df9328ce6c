import numpy as np
import pytest
from numpy.testing import assert_array_equal
from skimage import data, filters

import random_images as random
from morphlab.methods import MethodError, Pipeline, hysteresis, threshold
from morphlab.methods._thresholds import class_means as _thresholds


def run(text, image, objects="bright"):
    return Pipeline.parse(text).run(image, objects).steps[0]


def entropy(shares):
    shares = shares[shares > 0]
    return -np.sum(shares * np.log(shares))


def fuzziness(sides, span):
    memberships = np.concatenate([1 / (1 + abs(side - side.mean()) / span) for side in sides])
    return entropy(memberships) + entropy(1 - memberships)


def error(sides, _):
    total = sum(map(len, sides))
    if not all(side.std() for side in sides):
        return np.inf
    return sum(len(side) * np.log(side.std() * total / len(side)) for side in sides)


def lost_entropy(sides, _):
    return -sum(entropy(np.unique(side, return_counts=True)[1] / len(side)) for side in sides)


def share_missed(sides, _):
    values = np.concatenate(sides)
    m1, m2, m3 = (np.mean(values**power) for power in (1, 2, 3))
    low, high = np.sort(np.roots([1, *np.linalg.solve([[m1, 1], [m2, m1]], [-m2, -m3])]))
    return abs(len(sides[0]) / len(values) - (high - m1) / (high - low))


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("huang", fuzziness),
        ("min-error", error),
        ("max-entropy", lost_entropy),
        ("moments", share_missed),
    ],
)
def test_it_minimises_its_published_cost(name, cost):
    for rng in random.generators(12):
        image = random.image(rng, np.uint8, (15, 20)) // 4 + 3
        values = image.ravel().astype(float)
        costs = {
            level: cost((values[values <= level], values[values > level]), np.ptp(values))
            for level in np.unique(values)[:-1]
        }
        assert costs[run(name, image).threshold] == pytest.approx(min(costs.values()), abs=1e-9)


@pytest.mark.parametrize("name", ["otsu", "isodata", "li", "yen", "triangle", "mean", "minimum"])
def test_photographs_get_scikit_images_threshold(name):
    theirs = getattr(filters, f"threshold_{name}")
    for image in (data.camera(), data.coins()):
        assert run(name, image).threshold == pytest.approx(theirs(image), rel=1e-6)
        blurred = filters.gaussian(image, 1)
        assert run(name, blurred).threshold == pytest.approx(theirs(blurred), abs=1 / 256)


def test_a_fixed_level_belongs_to_the_dark_class():
    image = np.array([[9, 10, 11]], np.uint8)
    assert threshold(image, 10, objects="bright").tolist() == [[False, False, True]]
    assert threshold(image, 10.9, objects="dark").tolist() == [[True, True, False]]
    assert threshold(image, -1, objects="bright").all()
    assert not threshold(image, 1e30, objects="bright").any()


def test_iterative_ends_midway_between_the_class_means():
    image, done = data.coins(), run("iterative", data.coins())
    midway = (image[done.image].mean() + image[~done.image].mean()) / 2
    assert done.threshold == pytest.approx(midway)
    assert (
        run("iterative tolerance=50", image).figures["iterations"] == 1 < done.figures["iterations"]
    )


def test_the_start_decides_where_iterative_settles():
    image = np.array([[10, 100, 200]], np.uint8)
    assert run("iterative start=-5", image).threshold == 80
    assert run("iterative start=900", image).threshold == 127.5


@pytest.mark.parametrize("name", ["iterative", "li"])
def test_the_cap_on_iterations_is_noted(name, monkeypatch):
    monkeypatch.setattr(_thresholds, "MOST_ITERATIONS", 2)
    done = run(name, data.camera())
    assert done.figures["iterations"] == 2
    assert done.notes == ("had not settled after 2 iterations",)


def test_minimum_turns_to_fewer_bins_at_its_cap():
    rng = np.random.default_rng(0)
    centres = rng.choice([500, 900, 3200], (200, 200))
    done = run("minimum", rng.normal(centres, 60).astype(np.uint16))
    assert "had not settled after 10,000 rounds" in done.notes[0]
    assert_array_equal(done.image, centres == 3200)


def test_minimum_without_a_valley_says_what_stands_in():
    image = np.repeat(np.arange(10, 15, dtype=np.uint8), [1, 4, 9, 4, 1])[np.newaxis]
    done = run("minimum", image)
    assert done.threshold == run("otsu", image).threshold
    assert "Otsu's threshold stands in" in done.notes[0]


def test_hysteresis_keeps_weak_regions_with_a_strong_pixel():
    image = np.array([[0, 5, 9, 5, 0, 5, 5, 0]], np.uint8)
    expected = random.drawing(".###....")
    assert_array_equal(hysteresis(image, 4, 8, objects="bright"), expected)
    assert_array_equal(hysteresis(9 - image, 0, 4, objects="dark"), expected)
    with pytest.raises(MethodError, match=r"low \(8\) must not be above high \(4\)"):
        hysteresis(image, 8, 4)


def test_hysteresis_by_default_drops_specks_that_otsu_keeps():
    image = np.full((20, 20), 20, np.uint8)
    image[2:10, 2:10], image[10, 2:10], image[15, 15], image[0, 0] = 200, 130, 130, 60
    assert run("otsu", image).image[15, 15]
    assert run("hysteresis", image).image.sum() == 72
