import numpy as np
import pytest
from scipy import ndimage
from skimage import data as samples, feature, filters

import random_images as random
from morphlab import methods
from morphlab.evaluation._references import compare, edges, filters as blurs, local, local_otsu
from morphlab.imaging import read_image
from morphlab.methods import Pipeline, method
from morphlab.methods._core.frames import enter
from morphlab.methods._core.registry import unregister
from morphlab.methods._estimates import rank

NAMES = [*blurs.ROWS, *local.ROWS, *local_otsu.ROWS, *edges.ROWS]
PICTURE = samples.coins()[20:150, 20:200]
SQUARE = np.pad(np.full((40, 50), 200, np.uint8), 20, constant_values=50)


def compared(text, image, objects="bright"):
    step, frame = Pipeline.parse(text).steps[0], enter(image, objects).frame
    return compare(step, frame, step.run(frame))


@pytest.mark.parametrize("name", NAMES)
def test_no_method_is_different_on_random_images(name):
    choices = {
        "size": [1, 3, 9, 21],
        "sigma": [0, 1, 2.5],
        "high-sigma": [1.5, 2.5],
        "offset": ["auto", 0],
        "guard": [0, 0.45],
        "blend": [False, True],
        "blocks": [1, 3],
        "norm": ["l1", "l2"],
        "stage": ["blur", "gradient", "edges", "edges"],
    }
    keys, verdicts = Pipeline.parse(name).steps[0].values.keys(), []
    for rng in random.generators(25):
        text = " ".join([name, *(f"{k}={rng.choice(v)}" for k, v in choices.items() if k in keys)])
        image = random.image(rng, rng.choice([np.uint8, np.uint16, np.int16, np.float32]))
        found = compared(text, image, rng.choice(["bright", "dark"]))
        verdicts.append(found and found.agreement)
        assert verdicts[-1] != "different", (text, image.dtype, image.shape, found)
    assert sum(map(bool, verdicts)) > 15


@pytest.mark.parametrize(
    "path", ["documents/dibco2016/images/3.png", "nuclei/hela/img/t13.tif", "textbook/rice.tif"]
)
def test_no_method_is_different_on_real_images(data, path):
    image = read_image(data / path)[150:350, 100:400]
    for name in NAMES:
        assert compared(name, image, "auto").agreement not in (None, "different"), name


@pytest.mark.parametrize("name", local_otsu.ROWS)
def test_guard_and_blend_make_local_otsu_a_related_method(name, monkeypatch):
    image = np.hstack([PICTURE, np.zeros_like(PICTURE), PICTURE // 16])
    found = compared(name, image, "bright")
    equal = np.mean(Pipeline.parse(name).run(image, "bright").image == found.image)
    assert (found.agreement, found.pixel_agreement) == ("related", pytest.approx(equal))
    assert equal < 0.99
    # A fault in the search for the thresholds shows through both.
    module = "morphlab.methods._thresholds.local_otsu"
    monkeypatch.setattr(f"{module}.rank", lambda image, most: rank(image // 8 * 8, most))
    assert "its textbook form" in compared(name, image, "bright").message


def test_references_that_would_not_do_say_so():
    assert "too long" in compared("median size=63", PICTURE.astype(np.uint16)).message
    assert "stage" in compared("canny stage=classes", PICTURE).message


@pytest.fixture
def verdict():
    def judge(name, function, image=PICTURE):
        original = Pipeline.parse(name).steps[0].method
        method(original.family, name="mine", reference=name, gives=original.gives)(function)
        return compared("mine", image).agreement

    yield judge
    unregister("mine")


def by_windows(image, size):
    return image > filters.rank.otsu(image, np.ones((size, size)))


def mirrored_sauvola(image, k):
    return image > 255 - filters.threshold_sauvola(255 - image, 51, k)


def by_canny(image, sigma, scale=1):
    found = Pipeline.parse("canny").run(image).steps[0].figures
    return feature.canny(image, sigma, found["low"] * scale, found["high"], mode="nearest")


# For each method: another implementation, as a function of a setting; the right one; a wrong one.
PLUGINS = {
    "gaussian": (lambda f, v: ndimage.gaussian_filter(f * 1.0, v, mode="nearest"), 1, 1.1),
    "box": (lambda f, v: ndimage.uniform_filter(f * 1.0, 3, mode=v), "reflect", "wrap"),
    "median": (lambda f, v: ndimage.rank_filter(f, v, 3, mode="nearest"), 4, 5),
    "invert": (lambda f, v: v - f, 255, 254),
    "local-mean": (lambda f, v: f > filters.threshold_local(f, 51, "mean", -v), 20.4, 20),
    "local-gaussian": (lambda f, v: f > filters.threshold_local(f, v, offset=-20.4), 51, 49),
    "niblack": (lambda f, v: f > filters.threshold_niblack(f, 51, v), -0.2, -0.21),
    "sauvola": (mirrored_sauvola, 0.2, 0.21),
    "otsu-window": (by_windows, 51, 49),
    "otsu-blocks": (lambda f, v: methods.otsu_blocks(f, v, 0, False, objects="bright"), 16, 15),
    "sobel": (lambda f, v: v(f * 1.0), filters.sobel, filters.scharr),
    "canny": (by_canny, 2, 2.1),
}


@pytest.mark.parametrize("name", PLUGINS)
def test_a_right_plugin_agrees_and_a_slightly_wrong_one_is_different(name, verdict):
    function, right, wrong = PLUGINS[name]
    assert verdict(name, lambda f: function(f, right)) in ("identical", "equivalent")
    assert verdict(name, lambda f: function(f, wrong)) == "different"


def test_ties_along_a_drawn_edge_may_go_either_way_but_the_edge_must_be_there(verdict):
    def inner_side_only(image):
        return methods.canny(image) & ~np.isin(np.arange(image.shape[1]), [19])

    assert verdict("canny", inner_side_only, SQUARE) == "equivalent"
    assert verdict("canny", lambda f: np.zeros(f.shape, bool), SQUARE) == "different"
    assert verdict("canny", lambda f: methods.sobel(f) > 0, SQUARE) == "different"
