"""The rim of a region is no edge to the filters and to morphology."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import data

from morphlab.methods import Pipeline

COINS = data.coins()[:96, :128]
BOX = np.s_[16:80, 32:96]
RECTANGLE = np.pad(np.ones((64, 64), bool), ((16, 16), (32, 32)))
DISC = np.hypot(*np.ogrid[-48:48, -64:64]) < 45
MORPHOLOGY = ["erode", "dilate", "open", "close", "tophat", "bottomhat", "gradient", "smooth"]
FILTERS = ["difference-of-gaussians", "deviation", "sato", "frangi", "rolling-ball", "sobel"]


def run(text, image, region=None):
    return Pipeline.parse(text).run(image, "bright", region=region).image


@pytest.mark.parametrize(
    ("text", "image"),
    [
        *((f"{name} se=disk:4", image) for name in MORPHOLOGY for image in (COINS, COINS > 110)),
        ("boundary se=disk:2", COINS > 110),
        ("flatten se=disk:9", COINS),
        ("rolling-ball radius=12", COINS),
        ("clahe tiles=1", COINS),
    ],
    ids=lambda value: value if isinstance(value, str) else value.dtype.name,
)
def test_a_rectangle_gives_what_its_crop_gives(text, image):
    result = run(text, image, RECTANGLE)
    assert_array_equal(result[BOX], run(text, image[BOX]))
    assert not result[~RECTANGLE].any()


def test_a_mask_that_fills_the_region_has_no_outline():
    assert_array_equal(run("erode se=disk:3", DISC, DISC), DISC)
    assert not run("boundary", DISC, DISC).any()


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("name", [*FILTERS, "clahe", "canny"])
def test_what_lies_outside_the_region_changes_nothing(name, dtype):
    dark, bright = (np.where(DISC, COINS, level).astype(dtype) for level in (0, 255))
    assert_array_equal(run(name, dark, DISC), run(name, bright, DISC))
    if name in FILTERS:
        assert_allclose(run(name, (DISC * 90).astype(dtype), DISC)[DISC], 0, atol=1e-3)


def test_canny_takes_its_levels_from_the_region_alone():
    wide, region = np.pad(COINS, 60), np.pad(np.ones(COINS.shape, bool), 60)
    within = Pipeline.parse("canny").run(wide, "bright", region=region).steps[0].figures
    alone = Pipeline.parse("canny").run(COINS, "bright").steps[0].figures
    assert within == pytest.approx(alone, rel=0.1)
