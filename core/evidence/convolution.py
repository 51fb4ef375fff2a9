"""The networks' inner loop: a convolution written on SIMD vectors.

Most of the aligner's arithmetic is here. A tile of sums stays in registers, which plain loops cannot ask for, and no
BLAS is called, whose own threads would compete with ours. With 16-bit integers on AVX2, the evidence network measured
twice as fast on this kernel as in floats on ONNX Runtime.
"""

from functools import reduce
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from scorelink.system.arrays import Ints
from scorelink.system.compiling import kernel

OUTPUTS = 4  # channels in a tile
SPAN = 32  # columns in a tile
SSE2 = frozenset({"x86_64"})
AVX2 = SSE2 | {"+avx", "+avx2"}
AVX512 = AVX2 | {"+avx512f", "+avx512bw"}

Numbers = TypeVar("Numbers", NDArray[np.float32], NDArray[np.int32])


def tap_starts(rows: Ints, width: int, columns: Ints) -> Ints:
    """Return `starts` [..., tap and input] for inputs in `rows` [..., input] of that width, and taps at `columns`."""
    starts: Ints = (columns[:, None] + width * rows[..., None, :]).reshape(*rows.shape[:-1], -1).astype(np.int64)
    return starts


@kernel
def convolve(source: Numbers, starts: Ints, weights: Numbers, biases: Numbers, count: int, out: Numbers) -> None:
    """Set out[o, t] to biases[o] + the sum over i of weights[o].flat[i] * source.flat[starts[i] + t], for t < count.

    With int32, each element of `source` and `weights` is a pair of int16, and their product is the dot product.
    All arrays must be contiguous and leave room for `count` to be rounded up to a multiple of SPAN. The outputs must
    be a multiple of OUTPUTS.
    """
    for column in range(0, count, SPAN):
        for output in range(0, len(weights), OUTPUTS):
            _tile(source, starts, weights, biases, out, output, column)  # type: ignore[call-arg]


@intrinsic
def _tile(_: Any, source: Any, starts: Any, weights: Any, biases: Any, out: Any, output: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, starts, weights, biases, out = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(5)
        )
        (output, column), element = arguments[5:], signature.args[0].dtype
        kind = _fastest(FLOAT_SUMS if element == types.float32 else PAIR_SUMS, context)
        vector, index = ir.VectorType(context.get_value_type(element), kind.LANES), output.type

        def at(array: Any, *offsets: Any) -> Any:
            return builder.gep(array.data, [reduce(builder.add, offsets)])

        def vector_at(array: Any, *offsets: Any) -> Any:
            return builder.bitcast(at(array, *offsets), vector.as_pointer())

        def broadcast(pointer: Any) -> Any:
            single = builder.insert_element(vector(None), builder.load(pointer), ir.IntType(32)(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), kind.LANES)(None))

        channels, width = [builder.add(output, index(i)) for i in range(OUTPUTS)], builder.extract_value(out.shape, 1)
        columns = [builder.add(column, index(i)) for i in range(0, SPAN, kind.LANES)]
        for firsts in (columns[i : i + kind.VECTORS] for i in range(0, len(columns), kind.VECTORS)):
            tile = [[kind(builder, broadcast(at(biases, channel))) for _ in firsts] for channel in channels]
            with cgutils.for_range(builder, starts.nitems) as loop:
                start = builder.load(at(starts, loop.index))
                inputs = [builder.load(vector_at(source, first, start), align=4) for first in firsts]
                for channel, row in zip(channels, tile, strict=True):
                    weight = broadcast(at(weights, builder.mul(channel, starts.nitems), loop.index))
                    for sums, values in zip(row, inputs, strict=True):
                        sums.add_product(weight, values)
            for channel, row in zip(channels, tile, strict=True):
                for sums, first in zip(row, firsts, strict=True):
                    builder.store(builder.load(sums.sums), vector_at(out, builder.mul(channel, width), first), align=4)

    return types.void(source, starts, weights, biases, out, types.int64, types.int64), generate


def _fastest(kinds: tuple[type["_FloatSums"], ...], context: Any) -> type["_FloatSums"]:
    triple, _, extensions = context.codegen().magic_tuple()
    features = {triple.partition("-")[0], *extensions.split(",")}
    return next(kind for kind in kinds if features >= kind.FEATURES)


class _FloatSums:
    """Generates the code for one vector of running sums."""

    FEATURES: frozenset[str] = frozenset()  # of the processor
    LANES = 8  # columns in a vector
    VECTORS = 2  # vectors for each output that the registers hold at once

    def __init__(self, builder: Any, first: Any) -> None:
        self.builder, self.sums, self.vector = builder, cgutils.alloca_once_value(builder, first), first.type

    def add_product(self, one: Any, other: Any) -> None:
        total = self.call(f"llvm.fmuladd.v{self.LANES}f32", one, other, self.builder.load(self.sums))
        self.builder.store(total, self.sums)

    def call(self, name: str, *values: Any) -> Any:
        kind = ir.FunctionType(self.vector, [value.type for value in values])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), values)


class _Sse2FloatSums(_FloatSums):
    FEATURES, LANES = SSE2, 4


class _Avx2FloatSums(_FloatSums):
    FEATURES = AVX2


class _Avx512FloatSums(_FloatSums):
    FEATURES, LANES = AVX512, 16


class _PairSums(_FloatSums):
    """Sums products of int16 pairs on any processor, and is shaped for ARM's NEON.

    The halves of the pairs are parted, so that both add to the same sums by a widening multiply-add (`smlal`).
    """

    def add_product(self, one: Any, other: Any) -> None:
        builder, total = self.builder, self.builder.load(self.sums)
        weight = builder.extract_element(one, ir.IntType(32)(0))
        weights, inputs = builder.bitcast(weight, ir.VectorType(ir.IntType(16), 2)), self.halves(other)
        for half in (0, 1):
            lanes = (weights, [half] * self.LANES), (inputs, [*range(half, 2 * self.LANES, 2)])
            factors = (
                builder.sext(builder.shuffle_vector(each, each, self.vector(at)), self.vector) for each, at in lanes
            )
            total = builder.add(total, builder.mul(*factors))
        builder.store(total, self.sums)

    def halves(self, pairs: Any) -> Any:
        return self.builder.bitcast(pairs, ir.VectorType(ir.IntType(16), 2 * self.LANES))


class _Sse2PairSums(_PairSums):
    """Every x86-64 processor has `pmaddwd`, which multiplies a pair as fast as one float."""

    FEATURES, LANES, MULTIPLY = SSE2, 4, "llvm.x86.sse2.pmadd.wd"

    def add_product(self, one: Any, other: Any) -> None:
        product = self.call(self.MULTIPLY, self.halves(one), self.halves(other))
        self.builder.store(self.builder.add(self.builder.load(self.sums), product), self.sums)


class _Avx2PairSums(_Sse2PairSums):
    FEATURES, LANES, MULTIPLY = AVX2, 8, "llvm.x86.avx2.pmadd.wd"


class _Avx512PairSums(_Sse2PairSums):
    FEATURES, LANES, MULTIPLY = AVX512, 16, "llvm.x86.avx512.pmaddw.d.512"


FLOAT_SUMS = _Avx512FloatSums, _Avx2FloatSums, _Sse2FloatSums, _FloatSums  # the fastest first
PAIR_SUMS = _Avx512PairSums, _Avx2PairSums, _Sse2PairSums, _PairSums
