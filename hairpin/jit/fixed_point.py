"""A row of 16-bit integers times a matrix of them.

One instruction multiplies sixteen pairs and adds them, and the matrix takes half the cache that floats would.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from hairpin.jit.lanes import pick

COLUMNS_AT_ONCE = 8
_INT, _INDEX = ir.IntType(32), cgutils.intp_t
_SUMS, _PAIRS = ir.VectorType(_INT, COLUMNS_AT_ONCE), ir.VectorType(ir.IntType(16), 2 * COLUMNS_AT_ONCE)


@intrinsic
def multiply(typing: Any, inputs: Any, matrices: Any, sums: Any) -> Any:
    """Fill `sums`, of 32 bits, with the inputs times each matrix in turn. All three are fields of records.

    A matrix has its rows interleaved in pairs, so its array is by matrix, pair, column and row.
    """
    count, pairs, columns, _ = matrices.shape
    assert inputs.nitems >= 2 * pairs and sums.nitems >= count * columns and columns % COLUMNS_AT_ONCE == 0

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        input_words, matrix_words, sum_words = (  # a pair is one word
            builder.bitcast(context.make_array(kind)(context, builder, value).data, _INT.as_pointer())
            for kind, value in zip(signature.args, values, strict=True)
        )

        def place(words: Any, row: Any, column: int, kind: Any) -> Any:
            index = builder.add(builder.mul(row, _INDEX(columns)), _INDEX(column))
            return builder.bitcast(builder.gep(words, [index]), kind.as_pointer())

        with cgutils.for_range(builder, _INDEX(count)) as matrix:
            firsts = range(0, columns, COLUMNS_AT_ONCE)
            totals = {column: cgutils.alloca_once_value(builder, _SUMS(None)) for column in firsts}
            with cgutils.for_range(builder, _INDEX(pairs)) as pair:
                word = builder.load(builder.gep(input_words, [pair.index]))
                first = builder.insert_element(_SUMS(None), word, _INT(0))
                spread = builder.bitcast(pick(builder, first, first, [0] * COLUMNS_AT_ONCE), _PAIRS)
                row = builder.add(builder.mul(matrix.index, _INDEX(pairs)), pair.index)
                for column, total in totals.items():
                    weights = builder.load(place(matrix_words, row, column, _PAIRS), align=2)
                    added = _pair_sums(context, builder, spread, weights)
                    builder.store(builder.add(builder.load(total), added), total)
            for column, total in totals.items():
                builder.store(builder.load(total), place(sum_words, matrix.index, column, _SUMS), align=4)

    return types.void(inputs, matrices, sums), emit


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
