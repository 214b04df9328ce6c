"""References for the thresholds made from a window's mean and deviation."""

from collections.abc import Callable

import numpy as np
from skimage import filters

from ...methods._core import Image, Mask, extent
from .model import Agreement, Answer, Case, Judge, Reference, Run, equivalent_if


def classify(case: Case, thresholds: Image) -> Mask:
    return case.image <= thresholds if case.objects == "dark" else case.image > thresholds


def local_answer(case: Case, thresholds: Image) -> Answer:
    return Answer(classify(case, thresholds), threshold_map=lambda: thresholds)


def _towards_objects(case: Case, name: str) -> float:
    """A parameter that scikit-image subtracts, with its sign turned for bright objects."""
    value: float = case.values[name]
    return value if case.objects == "dark" else -value


# In every call the image is float64: scikit-image would keep float32, and lose the deviation.
def _local(weights: str) -> Callable[[Case], Run]:
    def prepare(case: Case) -> Run:
        image, size = case.image.astype(float), case.values["size"]
        offset = _towards_objects(case, "offset")
        return lambda: local_answer(
            case, filters.threshold_local(image, size, weights, offset, mode="reflect")
        )

    return prepare


def _niblack(case: Case) -> Run:
    image, size, k = case.image.astype(float), case.values["size"], _towards_objects(case, "k")
    return lambda: local_answer(case, filters.threshold_niblack(image, size, k))


def _sauvola(case: Case) -> Run:
    image, settings = case.image.astype(float), [case.values[name] for name in ("size", "k", "r")]
    if case.objects == "dark":
        return lambda: local_answer(case, filters.threshold_sauvola(image, *settings))
    white, inverted = float(case.white), float(case.white) - image
    return lambda: local_answer(case, white - filters.threshold_sauvola(inverted, *settings))


def _only_on_the_threshold(share: float) -> Judge:
    """Equivalent if the masks differ only within that share of the range from the threshold."""

    def judge(case: Case, ours: Answer, theirs: Answer) -> Agreement:
        thresholds, unequal = theirs.threshold_map(), ours.image != theirs.image
        if thresholds is None:
            return Agreement.DIFFERENT
        low, high = extent(case.image)
        allowed = share * (high - low) + 1e-6 * max(high, -low)
        return equivalent_if(np.abs(case.image[unequal] - thresholds[unequal]).max() <= allowed)

    return judge


_ROUNDING = _only_on_the_threshold(1e-5)

ROWS = {
    "local-mean": Reference("skimage.filters.threshold_local", _local("mean"), _ROUNDING),
    "local-gaussian": Reference(
        "skimage.filters.threshold_local, within 1/10,000 of the range",
        _local("gaussian"),
        _only_on_the_threshold(1e-4),
    ),
    "niblack": Reference("skimage.filters.threshold_niblack", _niblack, _ROUNDING),
    "sauvola": Reference("skimage.filters.threshold_sauvola", _sauvola, _ROUNDING),
}
