"""Rows of float32 or int32 that a kernel holds in vector registers, for loops that LLVM can't keep there.

They do arithmetic with each other and with numbers. LLVM cuts a row of any width into the registers that the
processor has. Bounds are checked only under NUMBA_BOUNDSCHECK=1.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes: TypeAlias = Any
LANES = 16  # a row that fills one cache line

_INT, _FLOAT = ir.IntType(32), ir.FloatType()
_FAST = ("reassoc", "contract", "nsz")


class _Lanes(types.Type):
    def __init__(self, count: int, item: types.Number = types.float32) -> None:
        self.count, self.item, self.is_float = count, item, item == types.float32
        # Unless its width is a power of two, LLVM takes a vector apart lane by lane at every jump.
        self.vector = ir.VectorType(_FLOAT if self.is_float else _INT, 1 << (count - 1).bit_length())
        super().__init__(f"Lanes{count}x{item}")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, row: _Lanes) -> None:
        super().__init__(manager, row, row.vector)


def whole_rows(count: int, width: int = LANES) -> int:
    """The count, rounded up to fill its last row."""
    return count + -count % width


def _primitive(result: Any, takes: tuple, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return result(*takes), lambda context, builder, signature, values: emit(context, builder, *values)


def _place(context: Any, builder: Any, array: Any, value: Any, start: Any, row: _Lanes) -> Any:
    assert array.dtype == row.item and array.layout == "C"
    held = context.make_array(array)(context, builder, value)
    if context.enable_boundscheck:
        for index in start, builder.add(start, start.type(row.count - 1)):
            cgutils.do_boundscheck(context, builder, index, held.nitems)
    return builder.bitcast(
        builder.gep(held.data, [start]), ir.VectorType(row.vector.element, row.count).as_pointer()
    )


def pick(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes))


def _resized(builder: Any, vector: Any, count: int) -> Any:
    """Lanes that are added hold nothing, and cost nothing."""
    had = vector.type.count
    return pick(
        builder, vector, ir.Constant(vector.type, ir.Undefined), [min(lane, had) for lane in range(count)]
    )


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, start: Any, width: Any) -> Any:
    """From an array, counted as if flat. `width` is a constant, or a record's array of that size."""
    row = _Lanes(width.nitems if isinstance(width, types.NestedArray) else width.literal_value, array.dtype)

    def emit(context: Any, builder: Any, values: Any, first: Any, _: Any) -> Any:
        loaded = builder.load(_place(context, builder, array, values, first, row), align=4)
        return _resized(builder, loaded, row.vector.count)

    return _primitive(row, (array, types.intp, width), emit)


@intrinsic
def store(typing: Any, array: Any, start: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, values: Any, first: Any, vector: Any) -> None:
        builder.store(
            _resized(builder, vector, row.count), _place(context, builder, array, values, first, row), align=4
        )

    return _primitive(types.void, (array, types.intp, row), emit)


@intrinsic(prefer_literal=True)
def zeros(typing: Any, width: Any) -> Any:
    row = _Lanes(width.literal_value)
    return _primitive(row, (width,), lambda *_: ir.Constant(row.vector, None))


def _reduction(name: str, *start: Any) -> Any:
    @intrinsic
    def reduce(typing: Any, row: Any) -> Any:
        def emit(context: Any, builder: Any, vector: Any) -> Any:
            vector = _resized(builder, vector, row.count)
            shape = ir.FunctionType(row.vector.element, [value.type for value in (*start, vector)])
            function = cgutils.get_or_insert_function(
                builder.module,
                shape,
                f"llvm.vector.reduce.{name}.v{row.count}{'f32' if row.is_float else 'i32'}",
            )
            return builder.call(function, [*start, vector], fastmath=(*_FAST, "nnan") * row.is_float)

        return _primitive(row.item, (row,), emit)

    return reduce


total, highest = _reduction("fadd", _FLOAT(0)), _reduction("fmax")  # of floats
lowest = _reduction("smin")  # of integers


@intrinsic
def running_totals(typing: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, vector: Any) -> Any:
        for shift in (1 << power for power in range((row.count - 1).bit_length())):
            lanes = [lane - shift if lane >= shift else row.vector.count for lane in range(row.vector.count)]
            vector = builder.fadd(vector, pick(builder, vector, ir.Constant(row.vector, None), lanes))
        return vector

    return _primitive(row, (row,), emit)


@intrinsic
def moved_up(typing: Any, row: Any) -> Any:
    """By one lane, with 0 in the first."""

    def emit(context: Any, builder: Any, vector: Any) -> Any:
        lanes = [row.vector.count, *range(row.vector.count - 1)]
        return pick(builder, vector, ir.Constant(row.vector, None), lanes)

    return _primitive(row, (row,), emit)


@intrinsic
def root(typing: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, vector: Any) -> Any:
        shape, name = ir.FunctionType(row.vector, [row.vector]), f"llvm.sqrt.v{row.vector.count}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [vector])

    return _primitive(row, (row,), emit)


@intrinsic
def truncated(typing: Any, row: Any) -> Any:
    """Floats as integers."""
    whole = _Lanes(row.count, types.int32)
    return _primitive(whole, (row,), lambda context, builder, vector: builder.fptosi(vector, whole.vector))


@intrinsic
def where_under(typing: Any, row: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """A choice in each lane, of which `otherwise` may be a number, as may `other`.

    LLVM makes a loop's `if` a masked store, which is slow on AMD's AVX2.
    """

    def emit(context: Any, builder: Any, first: Any, second: Any, chosen: Any, rest: Any) -> Any:
        is_under = _is_under(builder, first, _spread(context, builder, second, other, row))
        return builder.select(is_under, chosen, _spread(context, builder, rest, otherwise, then))

    return _primitive(then, (row, other, then, otherwise), emit)


@intrinsic
def under(typing: Any, row: Any, other: Any) -> Any:
    """A bit for each lane in which the first row is lower. The first lane has the lowest bit."""

    def emit(context: Any, builder: Any, first: Any, second: Any) -> Any:
        first, second = _resized(builder, first, row.count), _resized(builder, second, row.count)
        bits = builder.bitcast(builder.fcmp_ordered("<", first, second), ir.IntType(row.count))
        return builder.zext(bits, ir.IntType(64))

    return _primitive(types.int64, (row, other), emit)


def lesser(first: Lanes, second: Lanes) -> Lanes:
    """Lane by lane. Like the operators, it is defined below, and only for kernels."""


def greater(first: Lanes, second: Lanes) -> Lanes:
    """Likewise."""


def _is_under(builder: Any, first: Any, second: Any) -> Any:
    return (builder.fcmp_ordered if first.type.element == _FLOAT else builder.icmp_signed)("<", first, second)


def _spread(context: Any, builder: Any, value: Any, kind: Any, row: _Lanes) -> Any:
    """A number in every lane. A row stays as it is."""
    if kind == row:
        return value
    number = context.cast(builder, value, kind, row.item)
    first = builder.insert_element(ir.Constant(row.vector, None), number, _INT(0))
    return pick(builder, first, first, [0] * row.vector.count)


def _define(emit: Callable[[Any, Any, Any], Any], *operators: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        rows = {side for side in (left, right) if isinstance(side, _Lanes)}
        return rows.pop() if len(rows) == 1 else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *side, signature.return_type) for side in sides))

    for one in operators:
        type_callable(one)(lambda context: typer)
        for sides in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
            lower_builtin(one, *sides)(lower)


def _arithmetic(name: str) -> Callable[[Any, Any, Any], Any]:
    def emit(builder: Any, first: Any, second: Any) -> Any:
        if first.type.element == _FLOAT:
            return getattr(builder, f"f{name}")(first, second, flags=_FAST)
        return getattr(builder, name)(first, second)

    return emit


_define(_arithmetic("add"), operator.add, operator.iadd)
_define(_arithmetic("sub"), operator.sub)
_define(_arithmetic("mul"), operator.mul)
_define(_arithmetic("div"), operator.truediv)  # of floats
_define(
    lambda builder, first, second: builder.select(_is_under(builder, first, second), first, second), lesser
)
_define(
    lambda builder, first, second: builder.select(_is_under(builder, second, first), first, second), greater
)
