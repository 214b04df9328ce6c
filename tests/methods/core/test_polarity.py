import numpy as np
import pytest
from scipy import ndimage

from morphlab.datasets import open_dataset
from morphlab.imaging import read_image
from morphlab.methods import MethodError, judge_objects

Y, X = np.mgrid[-1:1:300j, -1:1:300j]


def noisy(image, deviation=0.05):
    return image + np.random.default_rng(0).normal(0, deviation, image.shape)


def assert_bright(image, name=""):
    """Bright as it is, and dark when inverted."""
    image = image.astype(float)
    assert (judge_objects(image), judge_objects(-image)) == ("bright", "dark"), name


def writing():
    """Bright squiggles over a fifth of the image."""
    field = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=X.shape), 5)
    return np.abs(field) < 0.25 * field.std()


def crowd():
    """Discs of several sizes that cover half of the image."""
    rng, discs = np.random.default_rng(2), np.zeros((0, 3))
    for disc in rng.uniform((-1, -1, 0.05), (1, 1, 0.11), (4000, 3)):
        if (np.hypot(*(discs - disc).T[:2]) > discs[:, 2] + disc[2]).all():
            discs = np.vstack([discs, disc])
    return np.any([np.hypot(X - x, Y - y) < radius for x, y, radius in discs], axis=0)


SCENES = {
    "writing": writing,
    "crowd": crowd,
    "small disc": lambda: np.hypot(X, Y) < 0.08,
    "disc over most of the image": lambda: np.hypot(X, Y) < 0.93,
    "square over most of the image": lambda: np.maximum(abs(X), abs(Y)) < 0.85,
    "ring": lambda: abs(np.hypot(X, Y) - 0.6) < 0.15,
    "even ridges in an oval": lambda: (np.hypot(X, 0.8 * Y) < 0.8) & (np.sin(50 * X + 9 * Y) > 0),
}
LIGHTS = {"even": 0, "slope": X + Y / 2, "vignette": -0.3 * (X**2 + Y**2), "bowl": 0.3 * X**2}


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("scene", SCENES)
def test_objects_under_any_light(scene, light):
    assert_bright(noisy(SCENES[scene]() + LIGHTS[light]))


@pytest.mark.parametrize("scene", SCENES)
def test_black_and_white(scene):
    mask = SCENES[scene]()
    assert (judge_objects(mask), judge_objects(~mask)) == ("bright", "dark")


@pytest.mark.parametrize("margins", [30, ((0, 0), (90, 0)), ((40, 40), (0, 0)), ((9, 0), (0, 70))])
@pytest.mark.parametrize("angle", [0, 3])
def test_dark_margins_do_not_make_the_page_an_object(margins, angle):
    page = np.pad(200.0 - 60 * writing(), margins)
    assert_bright(-noisy(ndimage.rotate(page, angle, reshape=False, order=1), 3))


@pytest.mark.parametrize("angle", [0, 10, 45, -27])
@pytest.mark.parametrize("margins", [100, ((0, 300), (250, 20))])
def test_a_small_page_on_a_table_is_judged_by_its_print(margins, angle):
    page = np.pad(ndimage.rotate(200.0 - 150 * writing(), angle, order=1), margins)
    assert_bright(-noisy(page + 30, 3))


@pytest.mark.parametrize("pitch", [0.3, 0.4, 0.5])
def test_in_a_close_packing_the_discs_are_the_objects_and_not_their_gaps(pitch):
    row = np.round(Y / (0.87 * pitch))
    across = (X / pitch + row / 2) % 1 - 0.5
    assert_bright(noisy(np.hypot(across, Y / pitch - 0.87 * row) < 0.4))


def test_the_lines_of_a_net_are_the_objects_and_not_its_meshes():
    seeds = np.random.default_rng(3).uniform(-1, 1, (25, 2))
    nearest = np.sort([np.hypot(X - x, Y - y) for x, y in seeds], axis=0)
    assert_bright(noisy(nearest[1] - nearest[0] < 0.03))


def test_a_blank_card_and_a_spotted_cell_are_objects_themselves():
    assert_bright(noisy(np.maximum(abs(X + Y / 4), abs(Y - X / 4)) < 0.5))
    assert_bright(noisy((np.hypot(X, Y) < 0.55) * (1 - 0.3 * writing())))


@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [
        ("u1", 3, 250),
        ("i1", -128, 127),
        (">u2", 33000, 33010),
        ("i8", -(2**62), 2**62),
        ("f2", 0, 60000),
        ("f4", 1e-30, 2e-30),
        ("f8", -1.7e308, 1.7e308),
    ],
)
def test_any_depth(dtype, low, high):
    assert judge_objects(np.where(writing(), high, low).astype(dtype)) == "bright"
    assert judge_objects(np.where(writing(), low, high).astype(dtype)) == "dark"


@pytest.mark.parametrize("shape", [(1, 3), (3, 1), (2, 2), (3, 3), (8, 8), (1, 500), (999, 1201)])
def test_one_odd_pixel_is_the_object(shape):
    image = np.zeros(shape)
    image[shape[0] // 2, shape[1] // 2] = 1
    assert_bright(image)


def test_the_smaller_side_of_a_step_is_the_object_and_a_tie_is_bright():
    assert_bright(X > 0.4)
    assert judge_objects(np.where(X > 0, 200, 50)) == "bright"
    assert judge_objects(np.where(X > 0, 50, 200)) == "bright"


@pytest.mark.parametrize("value", [0, 77, 0.1, np.nan, np.inf])
@pytest.mark.parametrize("shape", [(1, 1), (8, 8), (200, 300)])
def test_flat_images_count_as_bright(value, shape):
    assert judge_objects(np.full(shape, value)) == "bright"


def test_gaps_and_dead_pixels_are_left_out():
    image = noisy(writing())
    image[:100], image[150::7, ::5], image[-1, -1] = np.nan, -np.inf, -1e6
    assert_bright(image)


def test_a_colour_array_is_refused():
    with pytest.raises(MethodError, match="2 dimensions"):
        judge_objects(np.zeros((4, 4, 3)))


def test_the_demo_images():
    for sample in open_dataset("demo").samples:
        image = sample.load_picture().pixels
        truth = sample.load_truth(image.shape).mask
        assert_bright(image * np.sign(image[truth].mean() - image[~truth].mean()), sample.name)


def test_pages(data):
    paths = [*data.glob("documents/*/*_source.png"), *data.glob("documents/*/images/*.png")]
    assert len(paths) == 46
    for path in paths:
        assert_bright(255 - read_image(path), path.name)


def test_nuclei(data):
    paths = [*data.glob("nuclei/dsb2018/*/images/*.png"), *data.glob("nuclei/*/img/*.tif")]
    assert len(paths) == 60
    for path in paths:
        image, sign = read_image(path), 1
        if path.suffix == ".png":
            nucleus = read_image(min(path.parents[1].glob("masks/*.png"))) > 0
            sign = np.sign(image[nucleus].mean() - np.median(image))
        assert_bright(image * float(sign), path.name)


def test_textbook_images(data):
    dark = {"blobs", "blobz1", "blobz2", "fingerprint"}
    paths = list(data.glob("textbook/*"))
    assert len(paths) == 9
    for path in paths:
        assert_bright(read_image(path) * (-1.0 if path.stem in dark else 1.0), path.name)


def test_crowded_precipitates(data):
    paths = sorted(data.glob("domains/superalloy/images/*"))
    assert len(paths) == 18
    assert sum(judge_objects(read_image(path)) == "dark" for path in paths) >= 17
