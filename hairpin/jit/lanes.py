"""Rows of float32 that a kernel holds in vector registers, for the loops that LLVM can't keep there itself.

They add, subtract and multiply, with each other and with numbers. LLVM cuts a row of any width into the
registers that the processor has. Bounds are checked only under NUMBA_BOUNDSCHECK=1.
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
    def __init__(self, count: int) -> None:
        # Unless its width is a power of two, LLVM takes a vector apart lane by lane at every jump.
        self.count, self.vector = count, ir.VectorType(_FLOAT, 1 << (count - 1).bit_length())
        super().__init__(f"Lanes{count}")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, row: _Lanes) -> None:
        super().__init__(manager, row, row.vector)


def _primitive(result: Any, takes: tuple, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return result(*takes), lambda context, builder, signature, values: emit(context, builder, *values)


def _place(context: Any, builder: Any, array: Any, value: Any, start: Any, row: _Lanes) -> Any:
    assert array.dtype == types.float32 and array.layout == "C"
    held = context.make_array(array)(context, builder, value)
    if context.enable_boundscheck:
        for index in start, builder.add(start, start.type(row.count - 1)):
            cgutils.do_boundscheck(context, builder, index, held.nitems)
    return builder.bitcast(builder.gep(held.data, [start]), ir.VectorType(_FLOAT, row.count).as_pointer())


def _pick(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes))


def _resized(builder: Any, vector: Any, count: int) -> Any:
    """Lanes that are added hold nothing, and cost nothing."""
    had = vector.type.count
    return _pick(
        builder, vector, ir.Constant(vector.type, ir.Undefined), [min(lane, had) for lane in range(count)]
    )


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, start: Any, width: Any) -> Any:
    """From an array, counted as if flat. `width` is a constant, or a record's array of that size."""
    row = _Lanes(width.nitems if isinstance(width, types.NestedArray) else width.literal_value)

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
            shape = ir.FunctionType(_FLOAT, [value.type for value in (*start, vector)])
            function = cgutils.get_or_insert_function(
                builder.module, shape, f"llvm.vector.reduce.{name}.v{row.count}f32"
            )
            return builder.call(function, [*start, vector], fastmath=(*_FAST, "nnan"))

        return _primitive(types.float32, (row,), emit)

    return reduce


total, highest = _reduction("fadd", _FLOAT(0)), _reduction("fmax")


@intrinsic
def running_totals(typing: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, vector: Any) -> Any:
        for shift in (1 << power for power in range((row.count - 1).bit_length())):
            lanes = [lane - shift if lane >= shift else row.vector.count for lane in range(row.vector.count)]
            vector = builder.fadd(vector, _pick(builder, vector, ir.Constant(row.vector, None), lanes))
        return vector

    return _primitive(row, (row,), emit)


@intrinsic
def positive_part(typing: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, vector: Any) -> Any:
        nothing = ir.Constant(row.vector, None)
        return builder.select(builder.fcmp_ordered(">", vector, nothing), vector, nothing)

    return _primitive(row, (row,), emit)


@intrinsic
def where_under(typing: Any, row: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """A choice in each lane. LLVM makes a loop's `if` a masked store, which is slow on AMD's AVX2."""

    def emit(context: Any, builder: Any, first: Any, second: Any, *choices: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", first, second), *choices)

    return _primitive(row, (row, other, then, otherwise), emit)


@intrinsic
def under(typing: Any, row: Any, other: Any) -> Any:
    """A bit for each lane in which the first row is lower. The first lane has the lowest bit."""

    def emit(context: Any, builder: Any, first: Any, second: Any) -> Any:
        first, second = _resized(builder, first, row.count), _resized(builder, second, row.count)
        bits = builder.bitcast(builder.fcmp_ordered("<", first, second), ir.IntType(row.count))
        return builder.zext(bits, ir.IntType(64))

    return _primitive(types.int64, (row, other), emit)


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        rows = {side for side in (left, right) if isinstance(side, _Lanes)}
        return rows.pop() if len(rows) == 1 else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = signature.return_type

        def spread(value: Any, kind: Any) -> Any:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(ir.Constant(row.vector, None), number, _INT(0))
            return _pick(builder, first, first, [0] * row.vector.count)

        sides = zip(values, signature.args, strict=True)
        rows = (value if kind == row else spread(value, kind) for value, kind in sides)
        return getattr(builder, instruction)(*rows, flags=_FAST)

    for one in operators:
        type_callable(one)(lambda context: typer)
        for sides in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
            lower_builtin(one, *sides)(lower)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
