"""The filters that bring out lines, detail, texture and contrast."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import data, filters, restoration

import random_images as random
from morphlab.evaluation._references import compare
from morphlab.methods import MethodError, Pipeline, clahe, frangi, rolling_ball, sato
from morphlab.methods._core import enter

COINS = data.coins()[20:110, 10:150]
STEPS = [
    "difference-of-gaussians",
    "difference-of-gaussians low-sigma=0 high-sigma=14",
    "deviation size=5",
    "sato low-sigma=1.5 high-sigma=4 scales=2",
    "frangi low-sigma=1.5 high-sigma=4 scales=2",
    "rolling-ball radius=9",
    "rolling-ball radius=3 height=0.7",
    "clahe",
    "clahe clip=5.5 tiles=3",
]


@pytest.mark.parametrize("text", STEPS)
def test_it_agrees_with_its_reference_on_random_images(text, fine_strips):
    step = Pipeline.parse(text).steps[0]
    for rng in random.generators(25):
        image = random.image(rng, rng.choice([np.uint8, np.uint16, np.int16, np.float32]))
        if step.name == "frangi" and min(image.shape) <= 4:
            continue
        frame = enter(image, rng.choice(["bright", "dark"])).frame
        found = compare(step, frame, step.run(frame))
        assert found.agreement in ("identical", "equivalent"), (image.dtype, image.shape, found)


@pytest.mark.parametrize("objects", ["bright", "dark"])
def test_the_ridge_filters_have_scikit_images_defaults(objects):
    image = COINS[:40, :70]
    for ours, theirs, allowed in (sato, filters.sato, 0.005), (frangi, filters.frangi, 1e-4):
        expected = theirs(image, black_ridges=objects == "dark")
        assert_allclose(ours(image, objects=objects), expected, atol=allowed)


def test_frangi_ignores_a_straight_line_of_the_other_polarity():
    image = np.zeros((30, 31), np.uint8)
    image[:, 15] = 200
    assert frangi(image, 2, 2, objects="bright")[15, 15] > 0.8
    assert frangi(image, 2, 2, objects="dark")[15, 15] == 0


@pytest.mark.parametrize("name", ["sato", "frangi", "difference-of-gaussians"])
def test_scales_in_the_wrong_order_are_refused(name):
    with pytest.raises((MethodError, ValueError), match=r"low-sigma \(5\) must not be above"):
        Pipeline.parse(f"{name} low-sigma=5 high-sigma=2").run(COINS)


@pytest.mark.parametrize("image", [COINS, COINS * np.uint16(9)], ids=["8 bits", "16 bits"])
def test_a_round_ball_is_scikit_images_exactly(image):
    height = None if image.dtype == np.uint8 else 20
    expected = image - restoration.rolling_ball(image, radius=20)
    assert_array_equal(rolling_ball(image, 20, height, objects="bright"), expected, strict=True)
    assert_array_equal(rolling_ball(~image, 20, height, objects="dark"), expected)


def test_clahe_is_opencvs_exactly(fine_strips):
    cv2 = pytest.importorskip("cv2")
    for rng in random.generators(30):
        image = random.image(rng, np.uint8, tuple(rng.choice([24, 57, 64, 120], 2)))
        clip, tiles = rng.choice([1, 2, 3.3, 40]), rng.choice([1, 3, 8])
        expected = cv2.createCLAHE(clip, (tiles, tiles)).apply(image)
        assert_array_equal(clahe(image, clip, tiles), expected, strict=True)
