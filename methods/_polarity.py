"""Judging whether an image's objects are bright or dark."""

from typing import Literal

import numpy as np

from ._arrays import Image


def judge_objects(image: Image) -> Literal["bright", "dark"]:
    """Objects are the side on which the histogram has its longer tail."""
    sample = image[:: max(1, image.shape[0] // 128), :: max(1, image.shape[1] // 128)]
    values = sample[np.isfinite(sample)].astype(float)
    return "dark" if values.size and np.mean((values - values.mean()) ** 3) < 0 else "bright"
