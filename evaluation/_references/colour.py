"""References for channels and their mixes."""

from collections.abc import Callable

import numpy as np
from skimage import color

from ...methods._core import LUMA, RGB, Image, white_level
from .model import Answer, Case, DeclinedError, Reference, Run, close_to

_CONVERSIONS: dict[tuple[str, ...], Callable[[Image], Image]] = {
    ("hue", "saturation", "value"): color.rgb2hsv,
    ("lab-l", "lab-a", "lab-b"): color.rgb2lab,
    ("hematoxylin", "eosin", "dab"): color.rgb2hed,
    ("excess-green",): lambda rgb: rgb @ [[-1], [2], [-1]],
}


def _colours(case: Case) -> Image:
    if case.channels is None or case.names != RGB:
        raise DeclinedError("it takes colour pictures only")
    return case.channels


def _channel(case: Case) -> Run:
    colours, name = _colours(case), case.values["name"]
    if name in RGB:
        return lambda: Answer(colours[..., RGB.index(name)].copy())
    unit = colours / white_level(colours.reshape(len(colours), -1))
    for names, convert in _CONVERSIONS.items():
        if name in names:
            return lambda: Answer(convert(unit)[..., names.index(name)])
    raise DeclinedError(f"it has no channel {name}")


def _mix(case: Case) -> Run:
    colours, given = _colours(case), [case.values[name] for name in RGB]
    weights = LUMA if given == [None] * 3 else [weight or 0 for weight in given]
    return lambda: Answer(np.dot(colours, np.array(weights, float)))


ROWS = {
    "channel": Reference("skimage.color.rgb2hsv, rgb2lab and rgb2hed", _channel, close_to(1e-4)),
    "mix": Reference("its definition, on NumPy", _mix, close_to(1e-5)),
}
