"""Masks packed 64 pixels to a word, the leftmost in the lowest bit.

Rows follow each other in one flat array, with a margin of zeros round the picture. A shift in any
direction is then one offset in bits, and a loop over words needs no test for the edges.
"""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from .._core import Image, Mask
from .compiler import instruction, kernel
from .strips import over_strips

Words: TypeAlias = NDArray[np.uint64]

ONES = np.uint64(0xFFFF_FFFF_FFFF_FFFF)
ZERO, ONE, LAST = np.uint64(0), np.uint64(1), np.uint64(63)

_BYTES = ir.VectorType(ir.IntType(8), 64)


@dataclass(frozen=True, eq=False)
class Bits:
    """A packed mask. The zeros to the right of one row are also the left margin of the next."""

    words: Words
    width: int
    # Rows of zeros above the picture, and below it.
    margin: int

    @classmethod
    def pack(cls, mask: Mask, margin: tuple[int, int] = (1, 1), invert: bool = False) -> "Bits":
        """Pack `mask` or its complement, with at least `margin` rows and columns round it."""
        (height, width), (rows, columns) = mask.shape, margin
        words = np.zeros((height + 2 * rows, (width + columns + 63) // 64), np.uint64)
        packed = cls(words, width, rows)
        pixels, body, flip = mask.view(np.uint8), packed.body, ONES if invert else ZERO
        over_strips(lambda a, b: _pack(pixels[a:b], body[a:b], flip), mask.shape, 0.04)
        return packed

    @property
    def body(self) -> Words:
        """The picture's own rows."""
        return self.words[self.margin : len(self.words) - self.margin]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.body), self.width

    @property
    def inside(self) -> Words:
        """One row's words, set where the picture is."""
        row = np.zeros(self.words.shape[1], np.uint64)
        row[: self.width // 64] = ONES
        if self.width % 64:
            row[self.width // 64] = (1 << self.width % 64) - 1
        return row

    def blank(self) -> "Bits":
        return replace(self, words=np.zeros(self.words.shape, np.uint64))

    def __invert__(self) -> "Bits":
        inverted = self.blank()
        np.bitwise_xor(self.body, self.inside, out=inverted.body)
        return inverted

    def unpack(self, invert: bool = False) -> Mask:
        pixels, body, flip = np.empty(self.shape, np.uint8), self.body, ONES if invert else ZERO
        over_strips(lambda a, b: _unpack(body[a:b], pixels[a:b], flip), self.shape, 0.04)
        return pixels.view(np.bool_)


@kernel
def _pack(pixels: Image, words: Words, flip: np.uint64) -> None:
    height, width = pixels.shape
    whole = width // 64
    for y in range(height):
        for index in range(whole):
            words[y, index] = _gather(pixels, y * width + index * 64) ^ flip
        for x in range(whole * 64, width):
            words[y, whole] |= np.uint64((pixels[y, x] != 0) != (flip != 0)) << np.uint64(x & 63)


@kernel
def _unpack(words: Words, pixels: Image, flip: np.uint64) -> None:
    height, width = pixels.shape
    whole = width // 64
    for y in range(height):
        for index in range(whole):
            _scatter(pixels, y * width + index * 64, words[y, index] ^ flip)
        for x in range(whole * 64, width):
            pixels[y, x] = (words[y, whole] ^ flip) >> np.uint64(x & 63) & ONE


# LLVM turns 64 bytes into 64 bits and back in a few instructions on any processor, but only
# when it is asked in terms of vectors, which Numba's language lacks.


def _bytes_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _BYTES.as_pointer())


@instruction
def _gather(_: Any, pixels: Any, at: Any) -> Any:
    """The word whose bits say which of the 64 bytes from `at` on are not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = builder.load(_bytes_at(context, builder, signature, arguments), align=1)
        return builder.bitcast(builder.icmp_unsigned("!=", loaded, _BYTES(None)), ir.IntType(64))

    return types.uint64(pixels, types.intp), generate


@instruction
def _scatter(_: Any, pixels: Any, at: Any, word: Any) -> Any:
    """Write a word's bits as 64 bytes from `at` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.bitcast(arguments[2], ir.VectorType(ir.IntType(1), 64))
        address = _bytes_at(context, builder, signature, arguments)
        builder.store(builder.zext(flags, _BYTES), address, align=1)
        return context.get_dummy_value()

    return types.void(pixels, types.intp, types.uint64), generate


@instruction
def lowest_bit(_: Any, word: Any) -> Any:
    """The index of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.uint64), generate
