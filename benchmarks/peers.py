"""Every step that OpenCV, DIPlib or DoxaPy also has, and each library's way to do it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import diplib as dip
import doxapy
import numpy as np
from agreement import correlated, cut_within, inside, overlap, same, same_objects, within

from morphlab.methods._core import as_element

cv2.setNumThreads(1)
dip.SetNumberOfThreads(1)


@dataclass(frozen=True)
class Peer:
    library: str
    call: Callable
    check: Callable = same
    # Whether it does the same on 16 bits.
    deep: bool = True

    def agrees(self, image, ours, theirs):
        theirs = np.asarray(theirs)
        # DoxaPy draws dark objects in black.
        return bool(self.check(image, ours, theirs == 0 if self.library == "DoxaPy" else theirs))


opencv, diplib = partial(Peer, "OpenCV"), partial(Peer, "DIPlib")


@dataclass(frozen=True)
class Operation:
    step: str
    peers: list[Peer]
    # grey, mask or colour.
    takes: str = "grey"
    objects: str = "bright"

    def __str__(self):
        return f"`{self.step}`" + (", mask" if self.takes == "mask" else "")


def _bytes(image):
    return image.view(np.uint8) if image.dtype == bool else image


def _square(side):
    return dip.Kernel(side, "rectangular")


def _dip_element(se):
    element = as_element(se)
    if element.shape == "square":
        return dip.SE(element.size, "rectangular")
    # Its ellipse holds the pixels within half the diameter.
    return dip.SE(2 * element.size + 1e-3, "elliptic")


def _morphology(name, se, takes="grey"):
    footprint, element = as_element(se).footprint.astype(np.uint8), _dip_element(se)
    codes, function = {
        "erode": ([cv2.MORPH_ERODE], dip.Erosion),
        "dilate": ([cv2.MORPH_DILATE], dip.Dilation),
        "open": ([cv2.MORPH_OPEN], dip.Opening),
        "close": ([cv2.MORPH_CLOSE], dip.Closing),
        "gradient": ([cv2.MORPH_GRADIENT], dip.MorphologicalGradientMagnitude),
        "tophat": ([cv2.MORPH_TOPHAT], dip.Tophat),
        "bottomhat": ([cv2.MORPH_BLACKHAT], partial(dip.Tophat, polarity="black")),
        "smooth": (
            [cv2.MORPH_OPEN, cv2.MORPH_CLOSE],
            partial(dip.MorphologicalSmoothing, mode="open-close"),
        ),
    }[name]

    def in_turn(image):
        for code in codes:
            image = cv2.morphologyEx(_bytes(image), code, footprint)
        return image

    # DIPlib's top-hats pad the image once for both passes, where the others ignore the outside.
    check = inside(len(footprint), same) if name.endswith("hat") else same
    peers = [opencv(in_turn), diplib(lambda image: function(image, element), check)]
    return Operation(f"{name} se={se}", peers, takes)


def _doxa(name, parameters, check):
    def call(image):
        out = np.empty_like(image)
        binarization = doxapy.Binarization(getattr(doxapy.Binarization.Algorithms, name))
        binarization.initialize(image)
        binarization.to_binary(out, parameters)
        return out

    return Peer("DoxaPy", call, check, deep=False)


def _niblack_like(name, k, least):
    """OpenCV and DoxaPy add k deviations for Niblack's threshold, where we subtract them."""
    signed = -k if name == "niblack" else k
    method = getattr(cv2.ximgproc, f"BINARIZATION_{name.upper()}")

    def call(image):
        return cv2.ximgproc.niBlackThreshold(
            image, 1, cv2.THRESH_BINARY_INV, 51, signed, None, method
        )

    peers = [
        opencv(call, inside(25, overlap(least)), deep=False),
        _doxa(name.upper(), {"window": 51, "k": signed}, inside(25, overlap(least))),
    ]
    return Operation(f"{name} size=51 k={k}", peers, objects="dark")


def _adaptive(name, method):
    def call(image):
        return cv2.adaptiveThreshold(image, 1, method, cv2.THRESH_BINARY_INV, 51, 8)

    # It rounds the mean, which moves its threshold by half a level.
    peer = opencv(call, inside(25, overlap(0.98)), deep=False)
    return Operation(f"{name} size=51 offset=7.5", [peer], objects="dark")


def _cut(flags, level=0):
    return lambda image: cv2.threshold(image, level, 1, flags)[1]


def _blur(image, sigma, border=cv2.BORDER_REPLICATE):
    side = 2 * int(4 * sigma + 0.5) + 1
    return cv2.GaussianBlur(image, (side, side), sigma, borderType=border)


def _band_pass(image):
    image = image.astype(np.float32)
    return _blur(image, 1) - _blur(image, 8)


def _deviation(image):
    mean, mean_square = (
        box(image, cv2.CV_64F, (9, 9), borderType=cv2.BORDER_REFLECT)
        for box in (cv2.boxFilter, cv2.sqrBoxFilter)
    )
    return cv2.sqrt(cv2.max(mean_square - mean * mean, 0))


def _edges(side, middle):
    """The length of the gradient, by OpenCV's separable filter, which its Sobel calls too."""
    slope = np.array([-1, 0, 1], np.float32)
    smooth = np.array([side, middle, side], np.float32) / (2 * side + middle) / 2**0.5

    def call(image):
        dx, dy = (
            cv2.sepFilter2D(image, cv2.CV_32F, *kernels, borderType=cv2.BORDER_REFLECT)
            for kernels in ((slope, smooth), (smooth, slope))
        )
        return cv2.magnitude(dx, dy)

    return [opencv(call, within(0.01))]


def _canny(image):
    return cv2.Canny(cv2.GaussianBlur(image, (0, 0), 1.4), 30, 60, L2gradient=True)


def _flood_fill(mask):
    padded = cv2.copyMakeBorder(_bytes(mask), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
    cv2.floodFill(padded, None, (0, 0), 2)
    return padded[1:-1, 1:-1] != 2


def _thinning(rule, way):
    """OpenCV's Guo and Hall starts on the opposite side, so it gets the mask turned round."""

    def call(mask):
        padded = np.pad(_bytes(mask)[::way, ::way] * 255, 1)
        return cv2.ximgproc.thinning(padded, None, rule)[1:-1, 1:-1][::way, ::way]

    return [opencv(call)]


def _outline(mask):
    return cv2.subtract(_bytes(mask), cv2.erode(_bytes(mask), _CROSS))


def _colour(name, code, index, check):
    def call(picture):
        return cv2.cvtColor(picture, code)[..., index]

    return Operation(f"channel name={name}", [opencv(call, check)], "colour")


_CROSS, _SQUARE_15 = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)), _dip_element("square:15")
_NEAREST = ["zero order"]

FILTERS = [
    Operation("invert", [opencv(cv2.bitwise_not), diplib(dip.Invert)]),
    Operation(
        "gaussian sigma=2",
        [
            opencv(partial(_blur, sigma=2), within(2)),
            diplib(lambda f: dip.Gauss(f, [2], [0], "FIR", _NEAREST, 4), within(0.6)),
        ],
    ),
    *(
        Operation(
            f"box size={n}",
            [
                opencv(partial(cv2.blur, ksize=(n, n), borderType=cv2.BORDER_REFLECT), within(1)),
                diplib(partial(dip.Uniform, kernel=_square(n)), inside(n, within(0.6))),
            ],
        )
        for n in (3, 51)
    ),
    Operation(
        "median size=3",
        [
            opencv(partial(cv2.medianBlur, ksize=3)),
            diplib(partial(dip.MedianFilter, kernel=_square(3)), inside(1, same)),
        ],
    ),
    Operation("median size=5", [opencv(partial(cv2.medianBlur, ksize=5))]),
    *(
        Operation(f"median size={n}", [opencv(partial(cv2.medianBlur, ksize=n), deep=False)])
        for n in (7, 31)
    ),
    Operation("clahe", [opencv(cv2.createCLAHE(2, (8, 8)).apply, deep=False)]),
    Operation(
        "difference-of-gaussians low-sigma=1 high-sigma=8", [opencv(_band_pass, within(0.01))]
    ),
    Operation(
        "deviation size=9",
        [
            opencv(_deviation, within(0.01), deep=False),
            diplib(lambda f: dip.Sqrt(dip.VarianceFilter(f, _square(9))), inside(4, within(1))),
        ],
    ),
    Operation(
        "frangi low-sigma=2 scales=1 gamma=15",
        [
            diplib(
                lambda f: dip.FrangiVesselness(f, [2], [0.5, 15]),
                inside(9, correlated(0.98)),
                deep=False,
            )
        ],
    ),
    Operation("sobel", _edges(1, 2)),
    Operation("scharr", _edges(3, 10)),
    Operation("prewitt", _edges(1, 1)),
    Operation("canny sigma=1.4 low=30 high=60", [opencv(_canny, overlap(0.8), deep=False)]),
    Operation("channel name=green", [opencv(partial(cv2.extractChannel, coi=1))], "colour"),
    Operation(
        "mix red=0.5 green=0.3 blue=0.2",
        [
            opencv(
                lambda f: cv2.transform(f.astype(np.float32), np.array([[0.5, 0.3, 0.2]])),
                within(0.6),
            )
        ],
        "colour",
    ),
    _colour("saturation", cv2.COLOR_RGB2HSV, 1, correlated(0.999)),
    _colour("lab-a", cv2.COLOR_RGB2Lab, 1, correlated(0.998)),
]

THRESHOLDS = [
    Operation(
        "threshold value=100",
        [
            opencv(_cut(cv2.THRESH_BINARY, 100), deep=False),
            diplib(lambda f: dip.FixedThreshold(f, 101), deep=False),
        ],
    ),
    Operation(
        "band low=100 high=180",
        [
            opencv(lambda f: cv2.inRange(f, 100, 180), deep=False),
            diplib(lambda f: dip.RangeThreshold(f, 100, 180), deep=False),
        ],
    ),
    Operation(
        "otsu",
        [opencv(_cut(cv2.THRESH_OTSU), cut_within(1)), diplib(dip.OtsuThreshold, cut_within(2))],
    ),
    Operation(
        "triangle",
        [opencv(_cut(cv2.THRESH_TRIANGLE), cut_within(2), deep=False)],
    ),
    Operation("isodata", [diplib(dip.IsodataThreshold, cut_within(2))]),
    Operation("min-error exhaustive=true", [diplib(dip.MinimumErrorThreshold, cut_within(2))]),
    Operation("percentile rank=50", [diplib(dip.VolumeThreshold, cut_within(2))]),
    Operation(
        "hysteresis low=100 high=180 connectivity=8",
        [diplib(lambda f: dip.HysteresisThreshold(f, 101, 181), deep=False)],
    ),
    _adaptive("local-mean", cv2.ADAPTIVE_THRESH_MEAN_C),
    _adaptive("local-gaussian", cv2.ADAPTIVE_THRESH_GAUSSIAN_C),
    _niblack_like("niblack", 0.2, 0.9),
    _niblack_like("sauvola", 0.2, 0.98),
    _niblack_like("wolf", 0.5, 0.98),
    _niblack_like("nick", -0.2, 0.97),
]

MORPHOLOGY = [
    *(
        _morphology("erode", se, takes)
        for se in ("square:3", "square:31", "disk:15")
        for takes in ("grey", "mask")
    ),
    *(_morphology(name, "square:3") for name in ("dilate", "open", "close", "gradient", "smooth")),
    _morphology("open", "square:3", "mask"),
    _morphology("bottomhat", "disk:7"),
    _morphology("tophat", "disk:40"),
    Operation("boundary", [opencv(_outline)], "mask"),
    Operation("fill-holes", [opencv(_flood_fill), diplib(lambda m: dip.FillHoles(m, 1))], "mask"),
    Operation("clear-border", [diplib(lambda m: dip.EdgeObjectsRemove(m, 2))], "mask"),
    Operation(
        "remove-small min-size=200", [diplib(lambda m: dip.SmallObjectsRemove(m, 200, 2))], "mask"
    ),
    Operation(
        "open-by-reconstruction se=square:15",
        [diplib(lambda f: dip.OpeningByReconstruction(f, _SQUARE_15, 2))],
    ),
    Operation(
        "close-by-reconstruction se=square:15",
        [diplib(lambda f: dip.ClosingByReconstruction(f, _SQUARE_15, 1))],
    ),
    Operation("zhang-suen", _thinning(cv2.ximgproc.THINNING_ZHANGSUEN, 1), "mask"),
    Operation("guo-hall", _thinning(cv2.ximgproc.THINNING_GUOHALL, -1), "mask"),
    Operation(
        "label",
        [
            opencv(lambda m: cv2.connectedComponents(_bytes(m))[1], same_objects),
            diplib(lambda m: dip.Label(m, 2), same_objects),
        ],
        "mask",
    ),
    Operation(
        "distance",
        [
            opencv(
                lambda m: cv2.distanceTransform(_bytes(m), cv2.DIST_L2, cv2.DIST_MASK_PRECISE),
                within(0.01),
            ),
            diplib(lambda m: dip.EuclideanDistanceTransform(m, "object"), within(0.01)),
        ],
        "mask",
    ),
]

OPERATIONS = [*FILTERS, *THRESHOLDS, *MORPHOLOGY]
