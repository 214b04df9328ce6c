"""Every check that a peer's result is ours must be able to fail."""

import importlib
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from skimage import data

from morphlab.methods import Pipeline

for library in "cv2", "diplib", "doxapy":
    pytest.importorskip(library)
sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
OPERATIONS = importlib.import_module("peers").OPERATIONS


@cache
def picture(takes):
    if takes == "mask":
        return data.binary_blobs(256, blob_size_fraction=0.2, volume_fraction=0.35, rng=1)
    return data.astronaut()[:200] if takes == "colour" else data.camera()


def spoiled(result, image):
    yield "blank", np.zeros_like(result)
    yield "shifted down", np.roll(result, 1, 0)
    yield "shifted right", np.roll(result, 1, 1)
    if result.dtype == bool:
        yield "inverted", ~result
        yield "full", np.ones_like(result)
    elif result.dtype == np.int32:
        yield "merged", np.minimum(result, 1)
        yield "split", np.where(np.arange(result.shape[1]) % 2, result, 1000 * result)
    else:
        yield "inverted", result.max() - result
        yield "the input itself", image if image.ndim == 2 else image[..., 0]


@pytest.mark.parametrize("operation", OPERATIONS, ids=str)
def test_a_peer_agrees_with_our_result_and_with_no_spoiled_one(operation):
    image = picture(operation.takes)
    ours = Pipeline.parse(operation.step).run(image, operation.objects).image
    for peer in operation.peers:
        theirs = peer.call(image)
        assert peer.agrees(image, ours, theirs), peer.library
        for fault, wrong in spoiled(ours, image):
            assert not peer.agrees(image, wrong, theirs), (peer.library, fault)


@pytest.mark.parametrize("step", ["otsu", "triangle", "isodata", "percentile rank=50"])
def test_a_global_threshold_that_is_a_few_levels_off_fails(step):
    [operation] = [each for each in OPERATIONS if each.step == step]
    image = picture("grey")
    level = Pipeline.parse(step).run(image, "bright").threshold
    for peer in operation.peers:
        for off in -5, 5:
            assert not peer.agrees(image, image > level + off, peer.call(image))
