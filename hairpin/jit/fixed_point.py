"""A row of 16-bit integers times a matrix of them.

One instruction multiplies sixteen pairs and adds them, and the matrix takes half the cache that floats would.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from hairpin.jit.lanes import LanesType, pick

COLUMNS_AT_ONCE = 8
_INT = ir.IntType(32)
_SUMS, _PAIRS = ir.VectorType(_INT, COLUMNS_AT_ONCE), ir.VectorType(ir.IntType(16), 2 * COLUMNS_AT_ONCE)


@intrinsic
def products(typing: Any, inputs: Any, matrices: Any, index: Any) -> Any:
    """The inputs times one of the matrices, as lanes of floats. Both arrays are fields of records.

    A matrix has its rows interleaved in pairs, so the array is by matrix, pair, column and row.
    """
    _, pairs, columns, _ = matrices.shape
    assert inputs.nitems >= 2 * pairs and columns % COLUMNS_AT_ONCE == 0
    row = LanesType(columns)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # A pair is read as one word.
        input_pairs, matrix_pairs = (
            builder.bitcast(context.make_array(kind)(context, builder, value).data, _INT.as_pointer())
            for kind, value in zip((inputs, matrices), values, strict=False)
        )
        offsets, first_pair = (
            range(0, columns, COLUMNS_AT_ONCE),
            builder.mul(values[2], cgutils.intp_t(pairs)),
        )
        sums = [cgutils.alloca_once_value(builder, _SUMS(None)) for _ in offsets]
        with cgutils.for_range(builder, cgutils.intp_t(pairs)) as loop:
            pair = builder.insert_element(
                _SUMS(None), builder.load(builder.gep(input_pairs, [loop.index])), _INT(0)
            )
            spread = builder.bitcast(pick(builder, pair, pair, [0] * COLUMNS_AT_ONCE), _PAIRS)
            start = builder.mul(builder.add(first_pair, loop.index), cgutils.intp_t(columns))
            for offset, summed in zip(offsets, sums, strict=True):
                place = builder.gep(matrix_pairs, [builder.add(start, cgutils.intp_t(offset))])
                weights = builder.load(builder.bitcast(place, _PAIRS.as_pointer()), align=2)
                builder.store(
                    builder.add(builder.load(summed), _pair_sums(context, builder, spread, weights)), summed
                )
        return builder.sitofp(_joined(builder, [builder.load(summed) for summed in sums]), row.vector)

    return row(inputs, matrices, types.intp), emit


def _has_avx2(context: Any) -> bool:
    _, _, features = context.codegen().magic_tuple()
    return "+avx2" in features


def _pair_sums(context: Any, builder: Any, first: Any, second: Any) -> Any:
    if _has_avx2(context):  # LLVM does not find this instruction by itself
        shape = ir.FunctionType(_SUMS, [_PAIRS, _PAIRS])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx2.pmadd.wd")
        return builder.call(function, [first, second])
    wide = ir.VectorType(_INT, _PAIRS.count)
    each = builder.mul(builder.sext(first, wide), builder.sext(second, wide))
    return builder.add(*(pick(builder, each, each, list(range(row, _PAIRS.count, 2))) for row in (0, 1)))


def _joined(builder: Any, vectors: list[Any]) -> Any:
    """End to end, in a vector whose width is a power of two."""
    while len(vectors) > 1:
        vectors += [vectors[0].type(ir.Undefined)] * (len(vectors) % 2)
        lanes = list(range(2 * vectors[0].type.count))
        vectors = [pick(builder, *vectors[i : i + 2], lanes) for i in range(0, len(vectors), 2)]
    return vectors[0]
