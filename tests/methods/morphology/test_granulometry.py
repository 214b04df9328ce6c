import numpy as np
import pytest
from skimage.morphology import disk

import random_images as random
from morphlab.methods import MethodError, Pipeline, granulometry
from morphlab.methods._morphology import frame_granulometry


def test_a_disk_is_counted_at_its_own_radius_and_nothing_is_negative():
    measured = granulometry(np.pad(disk(3), 6) > 0, range(1, 5))
    assert measured.spectrum == (0, 0, 29, 0)
    assert measured.peaks == (3,)


def test_no_entry_is_negative_and_none_is_counted_twice():
    for rng in random.generators(20):
        image = random.image(rng, np.uint8, (20, 20)) | 2
        spectrum = granulometry(image, range(30), objects="bright").spectrum
        assert min(spectrum) >= 0
        assert sum(spectrum) == (image - image.min()).sum()


@pytest.mark.parametrize("objects", ["bright", "dark"])
def test_peaks_are_the_sizes_present_strongest_first(objects):
    discs = np.hstack([np.pad(disk(radius), 14 - radius) for radius in (5, 5, 9, 5, 9)])
    image = (40 + 150 * discs + np.random.default_rng(0).integers(0, 30, discs.shape)).astype("u1")
    image = image if objects == "bright" else ~image
    assert granulometry(image, range(1, 13), objects=objects).peaks == (9, 5)


def test_gaps_and_flat_images_give_numbers():
    image = np.pad(disk(3), 6).astype(np.float32) / 2
    image[0, 0] = np.nan
    assert granulometry(image, [3], objects="bright").spectrum == (14.5,)
    assert granulometry(np.full((5, 5), 7), [1, 2]).peaks == ()


@pytest.mark.parametrize("text", ["erode se=square:1", "otsu", "otsu | label"])
def test_a_rectangular_region_measures_as_its_crop(text):
    image, pipeline = (40 + 150 * np.pad(disk(8), 6)).astype("u1"), Pipeline.parse(text)
    within = pipeline.run(image, "bright", region=np.indices(image.shape)[1] < 15).steps[-1].frame
    crop = pipeline.run(image[:, :15], "bright").image
    expected = granulometry(crop > 0 if "otsu" in text else crop, range(1, 10), objects="bright")
    assert frame_granulometry(within, range(1, 10)) == expected


@pytest.mark.parametrize("radii", [[], [-1], [1.5], range(10**12)])
def test_bad_radii_are_refused(radii):
    with pytest.raises(MethodError, match="radius"):
        granulometry(np.ones((3, 3)), radii)
