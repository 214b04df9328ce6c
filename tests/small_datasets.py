"""Small datasets and plugins for tests of evaluations."""

import textwrap
import time
from contextlib import contextmanager

import numpy as np

from morphlab.imaging import write_image
from morphlab.methods._core.registry import registered_methods, unregister


def scene(seed, dark=False):
    """A noisy image of two blocks and a speck, and its truth, which lacks the speck."""
    random = np.random.default_rng(seed)
    truth = np.zeros((48, 64), bool)
    truth[6 : 16 + seed % 7, 8:24] = truth[30:40, 34 : 50 + seed % 5] = True
    image = np.where(truth, 190, 60) + random.integers(-12, 13, truth.shape)
    image[3, 50] = 190
    return (255 - image if dark else image).astype(np.uint8), truth


def write_dataset(folder, names=3, dark=False):
    """`images` and `masks` in `folder`, for a list of file names or for so many."""
    names = [f"{index}.png" for index in range(names)] if isinstance(names, int) else names
    for seed, name in enumerate(names):
        image, truth = scene(seed, dark)
        write_image(folder / "images" / name, image)
        write_image(folder / "masks" / name, truth)
    return folder


def write_plugin(path, code):
    head = "import os, pathlib, time\nimport numpy as np\nfrom morphlab.methods import method\n"
    path.write_text(head + textwrap.dedent(code))
    return path


@contextmanager
def own_methods_forgotten():
    try:
        yield
    finally:
        for method in registered_methods():
            if not method.built_in:
                unregister(method.name)


def without_times(results):
    return results.drop(columns=["runtime_ms", "reference_runtime_ms", "pipeline_ms"])


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
