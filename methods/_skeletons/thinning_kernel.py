"""Parallel thinning on packed masks: a rule is Boolean algebra on 64 pixels at once.

A change travels one row in a pass. So a strip with some spare rows above and below can take as
many passes by itself, and within it only rows near a recent change are looked at again.
"""

from typing import TypeAlias

import numpy as np

from .._core import Image, Mask
from .._kernels.bits import LAST, ONE, ZERO, Bits, Words
from .._kernels.compiler import helper, kernel
from .._kernels.strips import over_strips

Word: TypeAlias = np.uint64

# An even number, so that each round starts with the first kind of pass.
_PASSES = 32


def thin(mask: Mask, guo_hall: bool) -> Mask:
    """Delete pixels by Guo and Hall's rule, or Zhang and Suen's, until none is left to delete."""
    bits = Bits.pack(mask, margin=(2, 1))
    while True:
        thinner = _round(bits, guo_hall)
        if np.array_equal(thinner.words, bits.words):
            return bits.unpack()
        bits = thinner


def _round(bits: Bits, guo_hall: bool) -> Bits:
    out = bits.blank()

    def work(start: int, stop: int) -> None:
        first = max(0, start - _PASSES)
        strip = bits.words[first : stop + _PASSES + 4]
        copies, changed = np.stack([strip, strip]), np.zeros(len(strip), np.int64)
        _thin(copies[0].ravel(), copies[1].ravel(), strip.shape[1], changed, guo_hall)
        out.body[start:stop] = copies[0, start - first + 2 : stop - first + 2]

    over_strips(work, bits.shape, 1, 2 * _PASSES)
    return out


@kernel
def _thin(old: Words, new: Words, stride: int, changed: Image, guo_hall: bool) -> None:
    """`changed` holds the last pass that deleted from each row. The outer two rows stay."""
    step = np.uint64(stride)
    for number in range(1, _PASSES + 1):
        second = number % 2 == 0
        for y in range(2, len(changed) - 2):
            # A row whose surroundings stood through both kinds of pass is the same in both copies.
            if max(changed[y - 1], changed[y], changed[y + 1]) < number - 2:
                continue
            row, deleted = np.uint64(y * stride), ZERO
            if guo_hall:
                for x in range(row, row + step):
                    word = old[x] & _guo_hall(_neighbours(old, Word(x), step), second)
                    new[x] = old[x] ^ word
                    deleted |= word
            else:
                for x in range(row, row + step):
                    word = old[x] & _zhang_suen(_neighbours(old, Word(x), step), second)
                    new[x] = old[x] ^ word
                    deleted |= word
            if deleted:
                changed[y] = number
        old, new = new, old


@helper
def _neighbours(words: Words, at: Word, stride: Word) -> tuple[Word, ...]:
    """The eight neighbours of 64 pixels, clockwise from north."""
    up, down = at - stride, at + stride
    return (
        words[up],
        words[up] >> ONE | words[up + ONE] << LAST,
        words[at] >> ONE | words[at + ONE] << LAST,
        words[down] >> ONE | words[down + ONE] << LAST,
        words[down],
        words[down] << ONE | words[down - ONE] >> LAST,
        words[at] << ONE | words[at - ONE] >> LAST,
        words[up] << ONE | words[up - ONE] >> LAST,
    )


@helper
def _zhang_suen(neighbours: tuple[Word, ...], second: bool) -> Word:
    n, ne, e, se, s, sw, w, nw = neighbours
    # Two 0→1 steps cannot be adjacent, so each quarter of the ring has at most one.
    steps = _two_or_more(~n & ne | ~ne & e, ~e & se | ~se & s, ~s & sw | ~sw & w, ~w & nw | ~nw & n)
    # With one step, 2 to 6 neighbours means two set ones side by side, and two clear ones.
    two_set = n & (nw | ne) | e & (ne | se) | s & (se | sw) | w & (sw | nw)
    two_clear = ~((n | nw & ne) & (e | ne & se) & (s | se & sw) & (w | sw & nw))
    sheltered = n & w & (e | s) if second else e & s & (n | w)
    return two_set & two_clear & ~steps & ~sheltered


@helper
def _guo_hall(neighbours: tuple[Word, ...], second: bool) -> Word:
    n, ne, e, se, s, sw, w, nw = neighbours
    a, b, c, d = e | ne, n | nw, w | sw, s | se
    p, q, r, t = ne | n, nw | w, sw | s, se | e
    i, j, k, m = ~e & p, ~n & q, ~w & r, ~s & t
    one_group = (i | j | k | m) & ~_two_or_more(i, j, k, m)
    two_or_three = _two_or_more(a, b, c, d) & _two_or_more(p, q, r, t)
    two_or_three &= ~(a & b & c & d & p & q & r & t)
    sheltered = (r | ~nw) & w if second else (p | ~se) & e
    return one_group & two_or_three & ~sheltered


@helper
def _two_or_more(a: Word, b: Word, c: Word, d: Word) -> Word:
    return a & b | c & d | (a | b) & (c | d)
