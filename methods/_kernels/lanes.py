"""Sixteen numbers that a kernel treats as one.

Numba vectorises an innermost loop, but cannot keep vectors in registers while it loops over
something else. `Lanes` can: it is LLVM's own vector type, which compiles to whatever registers
the processor has. Operators work lane by lane, and a plain number stands for sixteen of itself.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .._arrays import Image

LANES = 16
# For annotations: the type exists inside kernels only.
Lanes = Any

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
_COMPARISONS = {operator.gt: ">", operator.ge: ">="}


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(_LanesType)  # type: ignore[untyped-decorator]
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def zero_rows(count: int, dtype: type) -> Image:
    """An array of `count` rows to `load` and `store`, none of which straddles a cache line."""
    length = count * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(length + _CACHE_LINE, np.uint8)
    skip = -memory.ctypes.data % _CACHE_LINE
    return memory[skip : skip + length].view(dtype).reshape(count, LANES)


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """A row of a C-ordered array with `LANES` columns."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=1)

    return _LanesType(array.dtype)(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=1)

    return types.void(array, types.intp, _LanesType(array.dtype)), build


@intrinsic
def floats(_: Any, source: Any) -> Any:
    """Signed integer lanes, or one number, as lanes of float64."""
    result = _LanesType(types.float64)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(source, _LanesType):
            return builder.sitofp(values[0], context.get_value_type(result))
        return _spread(context, builder, values[0], source, result)

    return result(source), build


@intrinsic
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _spread(context, builder, values[1], chosen, otherwise)
        return builder.select(values[0], first, values[2])

    return otherwise(condition, chosen, otherwise), build


@intrinsic
def how_many(_: Any, condition: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = builder.ctpop(builder.bitcast(values[0], ir.IntType(LANES)))
        return builder.zext(count, context.get_value_type(types.intp))

    return types.intp(condition), build


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    last = [values[1], context.get_constant(types.intp, LANES - 1)]
    pointer = cgutils.get_item_pointer(
        context, builder, kind, array, last, boundscheck=context.enable_boundscheck
    )
    first = builder.gep(pointer, [context.get_constant(types.intp, 1 - LANES)])
    return builder.bitcast(first, context.get_value_type(_LanesType(kind.dtype)).as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _LanesType) -> Any:
    """`value` in every lane, unless it is lanes already."""
    if isinstance(kind, _LanesType):
        return value
    index, blank = ir.IntType(32), context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(
        blank, context.cast(builder, value, kind, lanes.element), index(0)
    )
    return builder.shuffle_vector(first, blank, ir.VectorType(index, LANES)(None))


def _define(operation: Callable[[Any, Any], Any]) -> None:
    def lanes_among(*kinds: Any) -> _LanesType | None:
        found = {kind for kind in kinds if isinstance(kind, _LanesType)}
        return found.pop() if len(found) == 1 else None

    def result(left: Any, right: Any) -> _LanesType | None:
        lanes = lanes_among(left, right)
        return _LanesType(types.boolean) if lanes and operation in _COMPARISONS else lanes

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = lanes_among(*signature.args)
        assert lanes is not None
        pairs = zip(values, signature.args, strict=True)
        left, right = (_spread(context, builder, value, kind, lanes) for value, kind in pairs)
        real = isinstance(lanes.element, types.Float)
        if operation in _COMPARISONS:
            compare = builder.fcmp_ordered if real else builder.icmp_signed
            return compare(_COMPARISONS[operation], left, right)
        return getattr(builder, _ARITHMETIC[operation][real])(left, right)

    type_callable(operation)(lambda _: result)
    for sides in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(operation, *sides)(build)


for _operation in (*_ARITHMETIC, *_COMPARISONS):
    _define(_operation)
