"""Several numbers that a kernel treats as one.

Numba vectorises an innermost loop, but cannot keep vectors in registers while it loops over
something else. `Lanes` can: it is LLVM's own vector type, which compiles to whatever registers
the processor has. Operators work lane by lane, and a plain number stands for itself in every lane.
Loads and stores obey NUMBA_BOUNDSCHECK, as indexing does.
"""

import operator
import os
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable

from .._core import Image
from .compiler import instruction

# The lanes in a row of a table, and in a stretch of an image's row.
LANES, STRETCH = 16, 64
_FEATURES = os.environ.get("NUMBA_CPU_FEATURES") or get_host_cpu_features()
REGISTER_BYTES = 64 if "+avx512bw" in _FEATURES else 32
# For annotations: the type exists inside kernels only.
Lanes: TypeAlias = Any

_CACHE_LINE = 64
# LLVM's instruction for integers, and for floats.
_ARITHMETIC = {
    operator.add: ("add", "fadd"),
    operator.sub: ("sub", "fsub"),
    operator.mul: ("mul", "fmul"),
    operator.truediv: ("sdiv", "fdiv"),
    operator.and_: ("and_", "and_"),
    operator.or_: ("or_", "or_"),
}


class _LanesType(types.Type):
    def __init__(self, element: Any, count: int = LANES) -> None:
        self.element, self.count = element, count
        super().__init__(f"Lanes({element}, {count})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        vector = ir.VectorType(element, lanes.count)
        super().__init__(manager, lanes, vector)  # type: ignore[no-untyped-call]


def zero_rows(count: int, dtype: Any, width: int = LANES) -> Image:
    """A table of zeros that starts on a cache line, so that loads need not straddle two."""
    return _aligned(np.zeros, count, width, dtype)


def empty_image(like: Image) -> Image:
    """Room for a result, on a cache line too, for kernels so quick that their stores count."""
    return _aligned(np.empty, len(like), like.shape[1], like.dtype)


def _aligned(allocate: Callable[..., Image], count: int, width: int, dtype: Any) -> Image:
    memory = allocate(count * width * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    skip = -memory.__array_interface__["data"][0] % _CACHE_LINE
    return np.ndarray((count, width), dtype, memory, skip)


@instruction
def load(_: Any, table: Any, row: Any, column: Any = 0) -> Any:
    """LANES entries of a table's row."""
    lanes = _LanesType(table.dtype)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, table, lanes, *values), align=1)

    return lanes(table, types.intp, types.intp), build


@instruction
def store(_: Any, table: Any, row: Any, lanes: Any, column: Any = 0) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        pointer = _pointer(context, builder, table, lanes, values[0], values[1], values[3])
        builder.store(values[2], pointer, align=1)

    return types.void(table, types.intp, _LanesType(table.dtype), types.intp), build


@instruction
def read(_: Any, image: Any, y: Any, x: Any, like: Any) -> Any:
    """STRETCH pixels from (y, x) on: unsigned ones as int32, and floats in `like`'s dtype."""
    stored = _LanesType(image.dtype, STRETCH)
    lanes = _LanesType(types.int32 if image.dtype in types.integer_domain else like.dtype, STRETCH)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pixels = builder.load(_pointer(context, builder, image, stored, *values[:3]), align=1)
        return _converted(context, builder, pixels, stored, lanes)

    return lanes(image, types.intp, types.intp, like), build


@instruction
def fetch(_: Any, image: Any, y: Any, x: Any) -> Any:
    """STRETCH pixels from (y, x) on, in the image's own dtype."""
    lanes = _LanesType(image.dtype, STRETCH)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, image, lanes, *values), align=1)

    return lanes(image, types.intp, types.intp), build


@instruction
def write(_: Any, image: Any, y: Any, x: Any, lanes: Any) -> Any:
    """Store a stretch from (y, x) on, in the image's dtype. Fractions are cut off."""
    stored = _LanesType(image.dtype, STRETCH)

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        pixels = _converted(context, builder, values[3], lanes, stored)
        builder.store(pixels, _pointer(context, builder, image, stored, *values[:3]), align=1)

    return types.void(image, types.intp, types.intp, lanes), build


@instruction
def convert(_: Any, source: Any, like: Any) -> Any:
    """Lanes in the dtype of the array `like`. A plain number fills LANES of them."""
    lanes = _LanesType(like.dtype, source.count if isinstance(source, _LanesType) else LANES)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _converted(context, builder, values[0], source, lanes)

    return lanes(source, like), build


@instruction
def multiply_add(_: Any, lanes: Any, factor: Any, total: Any) -> Any:
    """lanes · factor + total for floats, in one step where the processor can."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        vector = context.get_value_type(total)
        name = f"llvm.fmuladd.v{total.count}f{total.element.bitwidth}"
        form = ir.FunctionType(vector, [vector] * 3)
        pairs = zip(values, (lanes, factor, total), strict=True)
        terms = [_converted(context, builder, value, kind, total) for value, kind in pairs]
        return builder.call(cgutils.get_or_insert_function(builder.module, form, name), terms)

    return total(lanes, factor, total), build


@instruction
def running_totals(_: Any, lanes: Any, before: Any) -> Any:
    """Each lane plus all before it, plus the last lane of `before`."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        add = builder.fadd if lanes.element in types.real_domain else builder.add
        order, totals, zeros = ir.VectorType(ir.IntType(32), LANES), values[0], values[0].type(None)
        for shift in 1, 2, 4, 8:
            moved = order([lane - shift if lane >= shift else LANES for lane in range(LANES)])
            totals = add(totals, builder.shuffle_vector(totals, zeros, moved))
        return add(totals, builder.shuffle_vector(values[1], zeros, order([LANES - 1] * LANES)))

    return lanes(lanes, lanes), build


@instruction
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = _converted(context, builder, values[1], chosen, otherwise)
        return builder.select(values[0], first, values[2])

    return otherwise(condition, chosen, otherwise), build


@instruction
def larger(_: Any, lanes: Any, other: Any) -> Any:
    """The maximum, lane by lane."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        second = _converted(context, builder, values[1], other, lanes)
        return in_order(builder, lanes.element, values[0], second)[1]

    return lanes(lanes, other), build


def in_order(builder: Any, element: Any, a: Any, b: Any) -> tuple[Any, Any]:
    """For an instruction: the minimum and maximum of two vectors of floats or unsigned integers."""
    compare = builder.fcmp_ordered if element in types.real_domain else builder.icmp_unsigned
    return builder.select(compare("<", a, b), a, b), builder.select(compare("<", b, a), a, b)


@instruction
def how_many(_: Any, condition: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        count = builder.ctpop(builder.bitcast(values[0], ir.IntType(condition.count)))
        return builder.zext(count, context.get_value_type(types.intp))

    return types.intp(condition), build


def register_at(context: Any, builder: Any, kind: Any, array: Any, y: Any, x: Any) -> Any:
    """For an instruction: a pointer to REGISTER_BYTES of an array, from (y, x) on."""
    lanes = _LanesType(kind.dtype, 8 * REGISTER_BYTES // kind.dtype.bitwidth)
    return _pointer(context, builder, kind, lanes, array, y, x)


def _pointer(
    context: Any, builder: Any, kind: Any, lanes: _LanesType, array: Any, y: Any, x: Any
) -> Any:
    array, index = context.make_array(kind)(context, builder, array), y.type
    for column in builder.add(x, index(lanes.count - 1)), x:
        pointer = cgutils.get_item_pointer(
            context, builder, kind, array, [y, column], boundscheck=context.enable_boundscheck
        )
    return builder.bitcast(pointer, context.get_value_type(lanes).as_pointer())


def _converted(context: Any, builder: Any, value: Any, kind: Any, lanes: _LanesType) -> Any:
    vector = context.get_value_type(lanes)
    if not isinstance(kind, _LanesType):
        index, number = ir.IntType(32), context.cast(builder, value, kind, lanes.element)
        first = builder.insert_element(vector(ir.Undefined), number, index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, lanes.count)(None))
    old, new = kind.element, lanes.element
    if old == new:
        return value
    if old in types.integer_domain:
        return (builder.zext if new in types.integer_domain else builder.sitofp)(value, vector)
    if new in types.integer_domain:
        return builder.fptoui(value, vector)
    return (builder.fpext if new.bitwidth > old.bitwidth else builder.fptrunc)(value, vector)


def _lanes_among(*kinds: Any) -> _LanesType | None:
    found = {kind for kind in kinds if isinstance(kind, _LanesType)}
    return found.pop() if len(found) == 1 else None


def _define(operation: Callable[[Any, Any], Any]) -> None:
    compares = operation is operator.gt

    def result(left: Any, right: Any) -> _LanesType | None:
        lanes = _lanes_among(left, right)
        return _LanesType(types.boolean, lanes.count) if lanes and compares else lanes

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _lanes_among(*signature.args)
        assert lanes is not None
        pairs = zip(values, signature.args, strict=True)
        left, right = (_converted(context, builder, value, kind, lanes) for value, kind in pairs)
        real = lanes.element in types.real_domain
        if compares:
            return (builder.fcmp_ordered if real else builder.icmp_signed)(">", left, right)
        return getattr(builder, _ARITHMETIC[operation][real])(left, right)

    type_callable(operation)(lambda _: result)
    for sides in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(operation, *sides)(build)


for _operation in (*_ARITHMETIC, operator.gt):
    _define(_operation)
