"""The cheapest labelling of a grid, where neighbours pay for differing (the Potts model).

Kolmogorov's sequential tree-reweighted message passing (2006), over rows and columns. For two
labels it tends to the minimum cut, but its time is fixed and its memory is two floats a pixel:
a message is one number, how much a neighbour would pay for the pixel to be object, and a link
needs to hold only the one that points at the pixel to be visited next.
"""

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import kernel


def cheapest_labels(gains: Image, across: Mask, down: Mask, cost: float, rounds: int) -> Mask:
    """The mask with the most `gains`, less `cost` for each link that its outline cuts.

    `across` and `down` say which pixels are linked to their right and their lower neighbour.
    """
    height, width = gains.shape
    # A pixel's own index is its link to the left or upwards. Those past the edge stay empty.
    links = np.zeros((2, height + 1, width + 1), np.uint8)
    links[0, :-1, 1:-1], links[1, 1:-1, :-1] = across, down
    messages, mask = np.zeros(links.shape, np.float32), np.empty(gains.shape, bool)
    for _ in range(rounds):
        for ahead in (1, 0):
            _sweep(gains, links, np.float32(cost), ahead, messages, mask)
    return mask


@kernel
def _sweep(
    gains: Image, links: Image, cost: np.float32, ahead: int, messages: Image, mask: Mask
) -> None:
    """Visit all pixels in reading order (`ahead` is 1) or against it (0)."""
    height, width = gains.shape
    for row in range(height):
        y = row if ahead else height - 1 - row
        next_y, last_y = np.uint64(y + ahead), np.uint64(y + 1 - ahead)
        from_last = np.float32(0)
        for column in range(width):
            at = column if ahead else width - 1 - column
            x, next_x = np.uint64(at), np.uint64(at + ahead)
            beside, below = messages[0, y, next_x], messages[1, next_y, x]
            belief = gains[y, x] + beside + below + messages[1, last_y, x] + from_last
            mask[y, x] = belief > 0
            # Half for the row, half for the column, and no neighbour hears its own word back.
            half = np.float32(0.5) * belief
            most = cost * np.float32(links[0, y, next_x])
            from_last = min(max(half - beside, -most), most)
            messages[0, y, next_x] = from_last
            most = cost * np.float32(links[1, next_y, x])
            messages[1, next_y, x] = min(max(half - below, -most), most)
