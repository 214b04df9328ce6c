import numpy as np
import pytest

import random_images as random
from morphlab.evaluation._references import compare
from morphlab.methods import Pipeline
from morphlab.methods._core import enter

BOUNDS = [
    "min-area=4 max-area=60",
    "min-length=3.1 max-length=9.1",
    "min-circularity=0.3 max-circularity=0.93",
    "min-eccentricity=0.31 max-eccentricity=0.93",
    "min-solidity=0.61 max-solidity=0.97",
    "min-mean=150.1 max-mean=190.1",
    "max-area=50 largest=4 connectivity=4",
    "central=2",
]


def last_comparison(text, image):
    *before, step = Pipeline.parse(text).steps
    frame = enter(image, "bright").frame
    for each in before:
        frame = each.run(frame).frame
    return compare(step, frame, step.run(frame))


@pytest.mark.parametrize("bounds", BOUNDS)
def test_keep_agrees_on_masks_and_labels(bounds):
    for rng in random.generators(3):
        image = random.image(rng, np.uint8, (24, 30))
        for first in ("otsu", "otsu | split"):
            assert last_comparison(f"{first} | keep {bounds}", image).agreement == "identical"


@pytest.mark.parametrize("step", ["label", "distance", "split", "split | fill-holes max-size=9"])
def test_the_steps_agree_on_random_masks(step):
    for rng in random.generators(20):
        found = last_comparison(step, random.image(rng, bool))
        assert found.agreement in ("identical", "equivalent"), found.message
