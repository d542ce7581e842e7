"""Short vectors of doubles that kernels use like scalars.

A formula written on these values runs on LANES values of λ at once, or on the NODES nodes of a cell, in the
processor's vector registers; nothing is left to the auto-vectoriser. `+ - * /`, `abs` and comparisons work on
them. Each function below is plain NumPy when Python calls it and vector code inside a kernel, so a formula is
written once and also serves complex arrays. In NumPy the nodes run along the first axis.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from eigensolver._compiled.jit import Function

LANES = 8
NODES = 24

Vector = Any  # a vector register in a kernel, an array in Python
_DOUBLE = ir.DoubleType()
_INT32 = ir.IntType(32)
# A vector is an array of parts this wide. As one LLVM vector of 24 it would be scattered into scalars at each branch.
_PART = 8


class _VectorType(types.Type):
    def __init__(self, width: int, mask: bool = False) -> None:
        self.width, self.mask = width, mask
        super().__init__(f"{'Mask' if mask else 'Vector'}{width}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        part = ir.VectorType(ir.IntType(1) if kind.mask else _DOUBLE, _PART)
        super().__init__(manager, kind, ir.ArrayType(part, kind.width // _PART))


def _width(kinds: Any) -> int:
    return max((kind.width for kind in kinds if isinstance(kind, _VectorType)), default=0)


def _repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, _PART), ir.Undefined)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, _PART), None))


def _on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Turn emit(builder, *parts) into a numba lowering that first spreads scalar arguments over the vector."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = _width(signature.args) // _PART
        vectors = [
            cgutils.unpack_tuple(builder, value)
            if isinstance(kind, _VectorType)
            else [_repeat(builder, context.cast(builder, value, kind, types.float64))] * count
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return cgutils.pack_array(builder, [emit(builder, *parts) for parts in zip(*vectors, strict=True)])

    return lower


def _define(function: Any, result: Callable[..., Any], lower: Callable[..., Any], patterns: Any = None) -> None:
    """Teach numba `function`: `result` gives its type from the argument types, and `lower` its code."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            kind = result(*args)
            return None if kind is None else kind(*args)

    infer_global(function, types.Function(Template))
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(lower)


def _compiled_as(result: Callable[..., Any], lower: Callable[..., Any]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        _define(function, result, lower)
        return function

    return decorate


def _vector(*kinds: Any) -> Any:
    return _VectorType(_width(kinds)) if _width(kinds) else None


def _mask(*kinds: Any) -> Any:
    return _VectorType(_width(kinds), mask=True) if _width(kinds) else None


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        signature = ir.FunctionType(vector.type, [vector.type])
        full_name = f"llvm.{name}.v{vector.type.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), [vector])

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


_BINARY = [(_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)]
for _function, _name in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_function, _vector, _on_vectors(_arithmetic(_name)), _BINARY)
for _function, _name in ((operator.lt, "<"), (operator.gt, ">"), (operator.eq, "==")):
    _define(_function, _mask, _on_vectors(_comparison(_name)), _BINARY)
_define(operator.neg, _vector, _on_vectors(lambda builder, a: builder.fneg(a)), [(_VectorType,)])
_define(abs, _vector, _on_vectors(_llvm("fabs")), [(_VectorType,)])


@_compiled_as(_vector, _on_vectors(_llvm("sqrt")))
def sqrt(v: Vector) -> Vector:
    return np.sqrt(v)


@_compiled_as(_vector, _on_vectors(_llvm("rint")))
def nearest_integer(v: Vector) -> Vector:
    return np.rint(v)


@_compiled_as(_vector, _on_vectors(_greater))
def maximum(a: Vector, b: Vector) -> Vector:
    return np.maximum(a, b)


@_compiled_as(_vector, _on_vectors(lambda builder, mask, a, b: builder.select(mask, a, b)))
def where(mask: Vector, a: Vector, b: Vector) -> Vector:
    return np.where(mask, a, b)


def _invert_exponent(builder: Any, v: Any) -> Any:
    bits = ir.VectorType(ir.IntType(64), v.type.count)
    exponent = builder.and_(builder.bitcast(v, bits), bits([0x7FF << 52] * bits.count))
    return builder.bitcast(builder.sub(bits([0x7FE << 52] * bits.count), exponent), v.type)


@_compiled_as(_vector, _on_vectors(_invert_exponent))
def rescaling(v: Vector) -> Vector:
    """The power of two that brings v into [1, 2): a factor that costs no rounding."""
    return np.ldexp(2.0, -np.frexp(v)[1])


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def half(v: Any, start: int, size: int) -> Any:
            return builder.shuffle_vector(v, v, ir.VectorType(_INT32, size)(list(range(start, start + size))))

        v = reduce(partial(combine, builder), cgutils.unpack_tuple(builder, values[0]))
        while size := v.type.count // 2:
            v = combine(builder, half(v, 0, size), half(v, size, size))
        return builder.extract_element(v, _INT32(0))

    return lower


@_compiled_as(lambda v: types.float64, _reduction(_arithmetic("fadd")))
def total(v: Vector) -> Any:
    """The sum over the vector."""
    return v.sum(axis=0)


@_compiled_as(lambda v: types.float64, _reduction(_greater))
def largest(v: Vector) -> float:
    """The largest entry; in NumPy, of the whole batch."""
    return float(np.max(v.real))


@_compiled_as(lambda v, value: v, _on_vectors(lambda builder, v, value: value))
def filled(like: Vector, value: Any) -> Vector:
    """A vector of the shape of `like` with every entry `value`."""
    return np.zeros_like(like) + value


def aligned(values: Any) -> Any:
    """A copy in doubles that starts on a cache line."""
    memory = np.empty(values.size + _PART)
    start = -memory.ctypes.data // 8 % _PART
    copy = memory[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


def _addresses(context: Any, builder: Any, kinds: Any, values: Any, width: int) -> list[Any]:
    """Pointers to the parts of `width` doubles from array[index], where missing trailing indices are 0."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [context.cast(builder, i, kind, types.intp) for kind, i in zip(kinds[1:], values[1:], strict=True)]
    index += [context.get_constant(types.intp, 0)] * (kinds[0].ndim - len(index))
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    first = builder.bitcast(pointer, ir.VectorType(_DOUBLE, _PART).as_pointer())
    return [builder.gep(first, [_INT32(part)]) for part in range(width // _PART)]


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointers = _addresses(context, builder, signature.args, values, signature.return_type.width)
    return cgutils.pack_array(builder, [builder.load(pointer, align=8) for pointer in pointers])


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointers = _addresses(context, builder, signature.args[1:], values[1:], signature.args[0].width)
    for part, pointer in zip(cgutils.unpack_tuple(builder, values[0]), pointers, strict=True):
        builder.store(part, pointer, 8)
    return context.get_dummy_value()


@_compiled_as(lambda *kinds: _VectorType(LANES), _load)
def lanes(array: Any, *index: int) -> Vector:
    """The row array[index], of LANES entries. In a kernel, a full index reads on from that entry."""
    return array[index]


@_compiled_as(lambda *kinds: _VectorType(NODES), _load)
def nodal(array: Any, *index: int) -> Vector:
    """The row array[index], of NODES entries; in NumPy as a column, to go with a batch of cells."""
    return array[index][:, None]


@_compiled_as(lambda *kinds: types.none, _store)
def store(v: Vector, array: Any, *index: int) -> None:
    array[index] = v


def _apply(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Sum the even and the odd rows apart, so that the additions overlap. The loop stays rolled: it compiles faster."""
    matrix, v = values
    for constant in builder.module.global_values:  # a load across two cache lines costs double
        if constant.name.startswith(".const.array.data"):
            constant.align = 64
    entries = builder.bitcast(cgutils.alloca_once_value(builder, v), _DOUBLE.as_pointer())
    sums = [[cgutils.alloca_once_value(builder, v.type.element(None)) for _ in range(v.type.count)] for _ in range(2)]
    with cgutils.for_range(builder, context.get_constant(types.intp, NODES // 2)) as loop:
        for parity, slots in enumerate(sums):
            j = builder.add(builder.add(loop.index, loop.index), loop.index.type(parity))
            row = _addresses(context, builder, (signature.args[0], types.intp), (matrix, j), NODES)
            entry = _repeat(builder, builder.load(builder.gep(entries, [j])))
            for slot, pointer in zip(slots, row, strict=True):
                term = _arithmetic("fmul")(builder, builder.load(pointer, align=8), entry)
                builder.store(_arithmetic("fadd")(builder, builder.load(slot), term), slot)
        last = builder.block
    _keep_rolled(builder.module, last.terminator)
    return cgutils.pack_array(builder, [builder.fadd(*map(builder.load, pair)) for pair in zip(*sums, strict=True)])


def _keep_rolled(module: Any, branch: Any) -> None:
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM wants a loop's node to name itself first
    branch.set_metadata("llvm.loop", loop)


@_compiled_as(lambda matrix, v: v, _apply)
def apply(operator: Any, v: Vector) -> Vector:
    """A linear operator on nodal values: Σ_j v[j] operator[j]. Row j is the image of the j-th unit vector."""
    return operator.T @ v
