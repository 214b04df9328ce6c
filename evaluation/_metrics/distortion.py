"""Distance-reciprocal distortion (DRD): Lu, Kot and Shi, 2004, as the DIBCO contests use it."""

import numpy as np

from ...methods._arrays import Mask

_REACH = 2
_BLOCK = 8


class Distortion:
    """What a wrong pixel costs at each place of one truth.

    The cost is the weight of the pixels in the 5 × 5 window that it then differs from, each
    weighing the reciprocal of its distance. The sum is divided by the number of whole 8 × 8
    blocks that hold both object and background.
    """

    def __init__(self, truth: Mask, valid: Mask | None) -> None:
        from scipy.ndimage import correlate

        self._truth, self._valid = truth, valid
        objects, ground = (truth, ~truth) if valid is None else (truth & valid, ~truth & valid)
        distances = np.hypot(*np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1])
        weights = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
        weights /= weights.sum()
        near_objects, near_ground = (
            correlate(side.view(np.uint8), weights, np.float32, mode="constant")
            for side in (objects, ground)
        )
        self._costs = np.where(truth, near_objects, near_ground)
        self._blocks = int(np.count_nonzero(_in_blocks(objects) & _in_blocks(ground)))

    def of(self, predicted: Mask) -> float | None:
        """The DRD, or None if there are errors and no mixed block to divide by."""
        wrong = predicted != self._truth
        if self._valid is not None:
            wrong &= self._valid
        if not self._blocks:
            return None if wrong.any() else 0.0
        return float(self._costs[wrong].sum(dtype=np.float64)) / self._blocks


def _in_blocks(mask: Mask) -> Mask:
    rows, columns = mask.shape[0] // _BLOCK, mask.shape[1] // _BLOCK
    whole = mask[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    return np.asarray(whole.any(axis=(1, 3)))
