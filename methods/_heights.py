"""How high blobs stand above their background, and how high what is no blob gets."""

import math
from dataclasses import dataclass

import numpy as np

from ._arrays import Image
from ._planes import centre_and_spread, split, thinned


@dataclass(frozen=True)
class Heights:
    background: float
    # Above the background: a typical blob, and the most that is no blob.
    typical: float
    clutter: float

    @classmethod
    def of(cls, blurred: Image, sigma: float, noise: float) -> "Heights":
        """For a plane that had that much `noise` in each pixel before a blur of `sigma`."""
        values, noise = thinned(blurred), noise / max(1, 2 * math.sqrt(math.pi) * sigma)
        # On square roots, a few bright blobs do not push the dim ones into the background.
        roots = np.sqrt(np.maximum(values - np.quantile(values, 0.02), 0))
        upper = roots > split(roots)
        if upper.any():
            background, spread = centre_and_spread(values[~upper])
            typical = float(np.median(values[upper])) - background
            if typical > min(5 * spread, 10 * noise):
                return cls(background, typical, min(4 * spread, 0.6 * typical))
        # Otsu's threshold has split the noise: the field is empty, or nearly.
        background, spread = centre_and_spread(values)
        clutter = 6 * max(spread, noise)
        return cls(background, clutter, clutter)

    @classmethod
    def of_cores(cls, blurred: Image) -> "Heights":
        """For what stands above wide bodies, whose own folds and corners do so too."""
        values = thinned(blurred)
        clutter = split(values, values - values.min() + 1e-9)
        return cls(0, 2 * clutter, clutter)
