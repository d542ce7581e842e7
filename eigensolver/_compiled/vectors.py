"""Short vectors of doubles that kernels use like scalars.

A formula written on these values runs on LANES values of λ at once, or on the NODES nodes of a cell, in the
processor's vector registers; nothing is left to the auto-vectoriser. `+ - * /`, `abs` and comparisons work on
them. Each function below is plain NumPy when Python calls it and vector code inside a kernel, so a formula is
written once and also serves complex arrays. In NumPy the nodes run along the first axis.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from eigensolver._compiled.registers import (
    DOUBLE,
    PART,
    VectorType,
    addresses,
    arithmetic,
    comparison,
    compiled_as,
    define,
    greater,
    keep_rolled,
    llvm,
    mask_type,
    on_vectors,
    reduction,
    repeat,
    vector_type,
)

LANES = 8
NODES = 24

Vector = Any  # a vector register in a kernel, an array in Python
_BINARY = [(VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)]
for _function, _name in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    define(_function, vector_type, on_vectors(arithmetic(_name)), _BINARY)
for _function, _name in ((operator.lt, "<"), (operator.gt, ">"), (operator.eq, "==")):
    define(_function, mask_type, on_vectors(comparison(_name)), _BINARY)
define(operator.neg, vector_type, on_vectors(lambda builder, a: builder.fneg(a)), [(VectorType,)])
define(abs, vector_type, on_vectors(llvm("fabs")), [(VectorType,)])


@compiled_as(vector_type, on_vectors(llvm("sqrt")))
def sqrt(v: Vector) -> Vector:
    return np.sqrt(v)


@compiled_as(vector_type, on_vectors(llvm("rint")))
def nearest_integer(v: Vector) -> Vector:
    return np.rint(v)


@compiled_as(vector_type, on_vectors(greater))
def maximum(a: Vector, b: Vector) -> Vector:
    return np.maximum(a, b)


@compiled_as(vector_type, on_vectors(lambda builder, mask, a, b: builder.select(mask, a, b)))
def where(mask: Vector, a: Vector, b: Vector) -> Vector:
    return np.where(mask, a, b)


def _invert_exponent(builder: Any, v: Any) -> Any:
    bits = ir.VectorType(ir.IntType(64), v.type.count)
    exponent = builder.and_(builder.bitcast(v, bits), bits([0x7FF << 52] * bits.count))
    return builder.bitcast(builder.sub(bits([0x7FE << 52] * bits.count), exponent), v.type)


@compiled_as(vector_type, on_vectors(_invert_exponent))
def rescaling(v: Vector) -> Vector:
    """The power of two that brings v into [1, 2): a factor that costs no rounding."""
    return np.ldexp(2.0, -np.frexp(v)[1])


def _exponent(builder: Any, v: Any) -> Any:
    bits = ir.VectorType(ir.IntType(64), PART)
    biased = builder.lshr(builder.bitcast(v, bits), bits([52] * PART))
    return builder.sitofp(builder.sub(biased, bits([1023] * PART)), v.type)


@compiled_as(vector_type, on_vectors(_exponent))
def binary_exponent(v: Vector) -> Vector:
    """⌊log2 v⌋ for v > 0."""
    return np.frexp(v)[1] - 1.0


@compiled_as(lambda v: vector_type(v) and types.float64, reduction(arithmetic("fadd")))
def total(v: Vector) -> Any:
    """The sum over the vector."""
    return v.sum(axis=0)


@compiled_as(lambda v: vector_type(v) and types.float64, reduction(greater))
def largest(v: Vector) -> float:
    """The largest entry; in NumPy, of the whole batch."""
    return float(np.max(v.real))


@compiled_as(vector_type, on_vectors(lambda builder, v, value: value))
def filled(like: Vector, value: Any) -> Vector:
    """A vector of the shape of `like` with every entry `value`."""
    return np.zeros_like(like) + value


def aligned(values: Any) -> Any:
    """A copy in doubles that starts on a cache line."""
    memory = np.empty(values.size + PART)
    start = -memory.ctypes.data // 8 % PART
    copy = memory[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointers = addresses(context, builder, signature.args, values, signature.return_type.width)
    return cgutils.pack_array(builder, [builder.load(pointer, align=8) for pointer in pointers])


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointers = addresses(context, builder, signature.args[1:], values[1:], signature.args[0].width)
    for part, pointer in zip(cgutils.unpack_tuple(builder, values[0]), pointers, strict=True):
        builder.store(part, pointer, 8)
    return context.get_dummy_value()


@compiled_as(lambda *kinds: VectorType(LANES), _load)
def lanes(array: Any, *index: int) -> Vector:
    """The row array[index], of LANES entries. In a kernel, a full index reads on from that entry."""
    return array[index]


@compiled_as(lambda *kinds: VectorType(NODES), _load)
def nodal(array: Any, *index: int) -> Vector:
    """The row array[index], of NODES entries; in NumPy as a column, to go with a batch of cells."""
    return array[index][:, None]


@compiled_as(lambda *kinds: types.none, _store)
def store(v: Vector, array: Any, *index: int) -> None:
    array[index] = v


def _products(context: Any, builder: Any, kind: Any, matrix: Any, vectors: list[Any]) -> list[Any]:
    """Sum the even and the odd rows apart, so that the additions overlap. The loop stays rolled: it compiles faster."""
    for constant in builder.module.global_values:  # a load across two cache lines costs double
        if constant.name.startswith(".const.array.data"):
            constant.align = 64
    entries = [builder.bitcast(cgutils.alloca_once_value(builder, v), DOUBLE.as_pointer()) for v in vectors]
    zero = vectors[0].type.element(None)
    sums = [[_slots(builder, zero), _slots(builder, zero)] for _ in vectors]
    with cgutils.for_range(builder, context.get_constant(types.intp, NODES // 2)) as loop:
        for parity in range(2):
            j = builder.add(builder.add(loop.index, loop.index), loop.index.type(parity))
            pointers = addresses(context, builder, (kind, types.intp), (matrix, j), NODES)
            row = [builder.load(pointer, align=8) for pointer in pointers]
            for own, slots in zip(entries, sums, strict=True):
                _add_multiple(builder, builder.load(builder.gep(own, [j])), row, slots[parity])
        last = builder.block
    keep_rolled(builder.module, last.terminator)
    totals = [[builder.fadd(*map(builder.load, pair)) for pair in zip(*slots, strict=True)] for slots in sums]
    return [cgutils.pack_array(builder, parts) for parts in totals]


def _slots(builder: Any, zero: Any) -> list[Any]:
    return [cgutils.alloca_once_value(builder, zero) for _ in range(NODES // PART)]


def _add_multiple(builder: Any, factor: Any, parts: list[Any], slots: list[Any]) -> None:
    spread = repeat(builder, factor)
    for slot, part in zip(slots, parts, strict=True):
        builder.store(arithmetic("fadd")(builder, builder.load(slot), arithmetic("fmul")(builder, part, spread)), slot)


def _apply(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _products(context, builder, signature.args[0], values[0], values[1:])[0]


def _apply_to_both(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    products = _products(context, builder, signature.args[0], values[0], values[1:])
    return context.make_tuple(builder, signature.return_type, products)


@compiled_as(lambda matrix, v: vector_type(v), _apply)
def apply(operator: Any, v: Vector) -> Vector:
    """A linear operator on nodal values: Σ_j v[j] operator[j]. Row j is the image of the j-th unit vector."""
    # Not by BLAS, whose threads can stall products this small for milliseconds on a busy machine.
    parts = np.ascontiguousarray(v).view(v.real.dtype)
    return np.einsum("ji,j...->i...", operator, parts).view(v.dtype)


@compiled_as(lambda matrix, u, v: vector_type(u, v) and types.UniTuple(vector_type(u, v), 2), _apply_to_both)
def apply_to_both(operator: Any, u: Vector, v: Vector) -> tuple[Vector, Vector]:
    """The same for two vectors, which share the loads of the operator."""
    return apply(operator, u), apply(operator, v)
