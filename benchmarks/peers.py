"""The operations that are timed against other libraries, and each library's way to do them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import cv2
import diplib as dip
import doxapy
import numpy as np

from morphlab.methods._core.elements import as_element

cv2.setNumThreads(1)
dip.SetNumberOfThreads(1)


@dataclass(frozen=True)
class Operation:
    """A step, and the peer and ratio that it aims at. scikit-image runs as its reference."""

    step: str
    rival: str
    aim: float
    peers: dict[str, Callable] = field(default_factory=dict)
    on_mask: bool = False
    objects: str = "bright"
    # How near a peer's result must be: the share of mask pixels, or the difference in levels.
    share: float = 1
    levels: float = 0
    # Peers that read 8 bits only.
    shallow: tuple[str, ...] = ()


def _bytes(image):
    return image.view(np.uint8) if image.dtype == bool else image


def _footprint(se):
    return as_element(se).footprint.astype(np.uint8)


def _dip_element(se):
    element = as_element(se)
    if element.shape == "square":
        return dip.SE(element.size, "rectangular")
    # Its ellipse holds the pixels within half the diameter.
    return dip.SE(2 * element.size + 1e-3, "elliptic")


def _erosions(se):
    footprint, element = _footprint(se), _dip_element(se)
    return {
        "OpenCV": lambda image: cv2.erode(_bytes(image), footprint),
        "DIPlib": lambda image: dip.Erosion(image, element),
    }


def _doxa(algorithm, parameters, image):
    out = np.empty_like(image)
    binarization = doxapy.Binarization(algorithm)
    binarization.initialize(image)
    binarization.to_binary(out, parameters)
    return out


def _flood_fill(mask):
    padded = cv2.copyMakeBorder(_bytes(mask), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
    cv2.floodFill(padded, None, (0, 0), 2)
    return padded[1:-1, 1:-1] != 2


def _sobel(image):
    dx, dy = (
        cv2.Sobel(image, cv2.CV_32F, *order, scale=32**-0.5, borderType=cv2.BORDER_REFLECT)
        for order in ((1, 0), (0, 1))
    )
    return cv2.magnitude(dx, dy)


def _canny(image):
    blurred = cv2.GaussianBlur(image, (0, 0), 1.4, borderType=cv2.BORDER_REPLICATE)
    return cv2.Canny(blurred, 25, 50, L2gradient=True)


_ALGORITHMS = doxapy.Binarization.Algorithms
_DISK_40, _SQUARE_15 = _footprint("disk:40"), _dip_element("square:15")

OPERATIONS = [
    Operation(
        "otsu",
        "OpenCV",
        1.2,
        {
            "OpenCV": lambda image: cv2.threshold(image, 0, 1, cv2.THRESH_OTSU)[1],
            "DoxaPy": partial(_doxa, _ALGORITHMS.OTSU, {}),
        },
        share=0.999,
        shallow=("DoxaPy",),
    ),
    Operation("otsu-window size=31", "scikit-image", 8),
    Operation(
        "sauvola size=51 k=0.2",
        "DoxaPy",
        2,
        {"DoxaPy": partial(_doxa, _ALGORITHMS.SAUVOLA, {"window": 51, "k": 0.2})},
        objects="dark",
        share=0.99,
        shallow=("DoxaPy",),
    ),
    Operation("multi-otsu classes=5", "scikit-image", 200),
    *(
        Operation(f"erode se={se}", "OpenCV", aim, _erosions(se), on_mask)
        for se, aims in {"square:3": (0.9, 0.9), "square:31": (2, 1), "disk:15": (10, 4)}.items()
        for on_mask, aim in zip((True, False), aims, strict=True)
    ),
    Operation(
        "tophat se=disk:40",
        "OpenCV",
        12,
        {"OpenCV": lambda image: cv2.morphologyEx(image, cv2.MORPH_TOPHAT, _DISK_40)},
    ),
    Operation(
        "zhang-suen",
        "scikit-image",
        50,
        {"OpenCV": lambda mask: cv2.ximgproc.thinning(np.pad(_bytes(mask) * 255, 1))[1:-1, 1:-1]},
        on_mask=True,
    ),
    Operation(
        "fill-holes",
        "OpenCV",
        1.5,
        {"OpenCV": _flood_fill, "DIPlib": lambda mask: dip.FillHoles(mask, 1)},
        on_mask=True,
    ),
    Operation(
        "clear-border",
        "scikit-image",
        6,
        {"DIPlib": lambda mask: dip.EdgeObjectsRemove(mask, 2)},
        on_mask=True,
    ),
    Operation(
        "open-by-reconstruction se=square:15",
        "DIPlib",
        3,
        {"DIPlib": lambda image: dip.OpeningByReconstruction(image, _SQUARE_15, 2)},
    ),
    Operation(
        "gaussian sigma=2",
        "OpenCV",
        1,
        {"OpenCV": lambda f: cv2.GaussianBlur(f, (0, 0), 2, borderType=cv2.BORDER_REPLICATE)},
        levels=2,
    ),
    Operation("sobel", "OpenCV", 2, {"OpenCV": _sobel}, levels=0.01),
    Operation("canny sigma=1.4", "OpenCV", 0.7, {"OpenCV": _canny}, share=0.9, shallow=("OpenCV",)),
]


def agrees(operation, peer, ours, theirs, white):
    """Whether a peer's result is the same as ours, within the operation's tolerance."""
    theirs = np.asarray(theirs)
    if ours.dtype != bool:
        return abs(ours.astype(float) - theirs).max() <= operation.levels * white / 255
    # DoxaPy draws dark objects in black.
    mask = theirs == 0 if peer == "DoxaPy" and operation.objects == "dark" else theirs != 0
    return np.mean(mask == ours) >= operation.share
