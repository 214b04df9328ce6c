"""Measuring strokes along rays, finding ends that are near each other, and drawing bridges."""

import math
from typing import Any

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import helper, kernel
from .._kernels.strips import over_strips

_RAY_STEP = 0.5
_CELL = 8
# An end looks no further once it has seen this many others. Such neighbourhoods overlap only a
# bounded number of times, so the search is linear in the pixels however long a gap may be.
_MOST_SEEN = 40
_MOST_PARTNERS = 4
_FREE, _OWN, _FOREIGN = 0, 1, 2


def run_lengths(mask: Mask, points: Image, directions: Image, value: bool, limit: float) -> Image:
    """How far the mask keeps `value` from each point along its direction, up to `limit`."""
    lengths = np.empty(len(points))
    rays = np.ascontiguousarray(
        np.hstack([points, np.broadcast_to(directions, points.shape)]), float
    )
    over_strips(
        lambda a, b: _run_lengths(mask, rays[a:b], value, float(limit), lengths[a:b]),
        (len(rays), 1),
        cost=300,
    )
    return lengths


def facing_pairs(points: Image, directions: Image, reach: float, cosine: float) -> Image:
    """Pairs of indices of near points that each lie within an angle of the other's direction."""
    cells = (points // _CELL).astype(np.intp)
    cells -= cells.min(axis=0)
    first = np.full(cells.max(axis=0) + 1, -1, np.intp)
    partners = np.full((len(points), _MOST_PARTNERS), -1, np.intp)
    ends = np.hstack([points, directions])
    _find_partners(ends, cells, float(reach), cosine, first, np.empty(len(ends), np.intp), partners)
    one, slot = np.nonzero(partners >= 0)
    other = partners[one, slot]
    keys = np.unique(np.minimum(one, other) * len(points) + np.maximum(one, other))
    return np.stack(np.divmod(keys, len(points)), axis=1)


def draw_bridges(mask: Mask, pairs: Image, points: Image, widths: Image) -> int:
    """Join the pairs in turn, in place, if both ends are still free and the way is clear."""
    ends = np.column_stack([points, widths])
    used, marks = np.zeros(len(ends), bool), np.zeros(mask.shape, np.uint8)
    # Pages of memory that are never touched cost nothing.
    band, stack = np.empty((2, mask.size, 2), np.int32)
    _draw_bridges(mask, np.ascontiguousarray(pairs), ends, used, marks, band, stack)
    return int(np.count_nonzero(used)) // 2


@kernel
def _run_lengths(mask: Mask, rays: Image, value: bool, limit: float, lengths: Image) -> None:
    height, width = mask.shape
    for ray in range(len(rays)):
        far = _RAY_STEP / 2
        while far < limit:
            y = math.floor(rays[ray, 0] + far * rays[ray, 2] + 0.5)
            x = math.floor(rays[ray, 1] + far * rays[ray, 3] + 0.5)
            if not (0 <= y < height and 0 <= x < width):
                far = far if value else limit
                break
            if mask[y, x] != value:
                break
            far += _RAY_STEP
        lengths[ray] = far - _RAY_STEP / 2


@kernel
def _find_partners(
    ends: Image,
    cells: Image,
    reach: float,
    cosine: float,
    first: Image,
    following: Image,
    partners: Image,
) -> None:
    """Each cell of a grid lists its ends. An end searches the cells round it, ring by ring."""
    rows, columns = first.shape
    for end in range(len(ends)):
        following[end] = first[cells[end, 0], cells[end, 1]]
        first[cells[end, 0], cells[end, 1]] = end
    for end in range(len(ends)):
        row, column, seen, found, ring = cells[end, 0], cells[end, 1], 0, 0, 0
        while seen < _MOST_SEEN and found < _MOST_PARTNERS and (ring - 1) * _CELL < reach:
            for y in range(max(row - ring, 0), min(row + ring + 1, rows)):
                stride = 1 if abs(y - row) == ring else 2 * ring
                for x in range(column - ring, column + ring + 1, stride):
                    other = first[y, x] if 0 <= x < columns else -1
                    while other >= 0:
                        down, right = ends[other, 0] - ends[end, 0], ends[other, 1] - ends[end, 1]
                        apart = math.sqrt(down * down + right * right)
                        ahead = down * ends[end, 2] + right * ends[end, 3]
                        back = -down * ends[other, 2] - right * ends[other, 3]
                        facing = apart <= reach and min(ahead, back) > cosine * apart
                        if facing and found < _MOST_PARTNERS:
                            partners[end, found] = other
                            found += 1
                        seen += 1
                        other = following[other]
            ring += 1


@kernel
def _draw_bridges(
    mask: Mask, pairs: Image, ends: Image, used: Mask, marks: Image, band: Image, stack: Image
) -> None:
    """Within a band a little wider than the bridge, what the two ends cannot reach is foreign.

    A bridge keeps a pixel clear of all that is foreign, and is given up if its spine cannot.
    """
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        if used[one] or used[other]:
            continue
        line = ends[one, 0], ends[one, 1], ends[other, 0], ends[other, 1]
        down, right = line[2] - line[0], line[3] - line[1]
        # The least half-width at which a line of this slope is connected.
        spine = max(abs(down), abs(right)) / math.sqrt(down * down + right * right) / 2 + 1e-6
        # Widths run to the outer edges of pixels, and the radius to their centres.
        radius = max((ends[one, 2] + ends[other, 2] - 1) / 4, spine)
        # The band is listed from the spine outwards in three parts: spine, bridge and margin.
        spine_size = _list_band(mask, line, -1.0, spine, marks, band, np.intp(0))
        bridge_size = _list_band(mask, line, spine, radius, marks, band, spine_size)
        size = _list_band(mask, line, radius, radius + 1.5, marks, band, bridge_size)

        # If the first end's flood reaches the second, the two are joined already.
        clear = _claim(marks, line[0], line[1], stack) & _claim(marks, line[2], line[3], stack)
        for index in range(spine_size):
            clear = clear and not _touches_foreign(marks, band[index, 0], band[index, 1])
        for index in range(bridge_size if clear else 0):
            y, x = band[index, 0], band[index, 1]
            mask[y, x] |= not _touches_foreign(marks, y, x)
        for index in range(size):
            marks[band[index, 0], band[index, 1]] = _FREE
        used[one] = used[other] = clear


@helper
def _list_band(
    mask: Mask,
    line: tuple[float, ...],
    inner: float,
    outer: float,
    marks: Image,
    band: Image,
    size: Any,
) -> Any:
    """Add the pixels between two distances from a segment to `band`, and give its new size."""
    (y0, x0, y1, x1), (height, width) = line, mask.shape
    down, right = y1 - y0, x1 - x0
    for y in range(max(int(min(y0, y1) - outer), 0), min(int(max(y0, y1) + outer) + 1, height)):
        left, last = min(x0, x1), max(x0, x1)
        if abs(down) > 1:
            above = x0 + right * (y - outer - y0) / down
            below = x0 + right * (y + outer - y0) / down
            left, last = max(left, min(above, below)), min(last, max(above, below))
        for x in range(max(int(left - outer), 0), min(int(last + outer) + 1, width)):
            along = ((y - y0) * down + (x - x0) * right) / (down * down + right * right)
            along = min(max(along, 0.0), 1.0)
            off_y, off_x = y - y0 - along * down, x - x0 - along * right
            if inner < math.sqrt(off_y * off_y + off_x * off_x) <= outer:
                band[size, 0], band[size, 1] = y, x
                marks[y, x] = _FOREIGN if mask[y, x] else _FREE
                size += 1
    return size


@helper
def _claim(marks: Image, row: float, column: float, stack: Image) -> bool:
    """Flood the foreign pixels that are connected to a point, and say whether it was one."""
    (height, width), y, x = marks.shape, int(row + 0.5), int(column + 0.5)
    was_foreign: bool = marks[y, x] == _FOREIGN
    marks[y, x], stack[0, 0], stack[0, 1], top = _OWN, y, x, 1
    while top:
        top -= 1
        y, x = stack[top, 0], stack[top, 1]
        for place in range(9):
            v, u = y + place // 3 - 1, x + place % 3 - 1
            if 0 <= v < height and 0 <= u < width and marks[v, u] == _FOREIGN:
                marks[v, u], stack[top, 0], stack[top, 1] = _OWN, v, u
                top += 1
    return was_foreign


@helper
def _touches_foreign(marks: Image, y: int, x: int) -> bool:
    height, width = marks.shape
    for place in range(9):
        v, u = y + place // 3 - 1, x + place % 3 - 1
        if 0 <= v < height and 0 <= u < width and marks[v, u] == _FOREIGN:
            return True
    return False
