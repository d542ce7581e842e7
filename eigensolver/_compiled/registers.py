"""How numba is taught a vector type: its LLVM form, and the means to define operations on it."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from eigensolver._compiled.jit import Function

DOUBLE = ir.DoubleType()
INT32 = ir.IntType(32)
# A vector is an array of parts this wide. As one LLVM vector of 24 it would be scattered into scalars at each branch.
PART = 8


class VectorType(types.Type):
    def __init__(self, width: int, mask: bool = False) -> None:
        self.width, self.mask = width, mask
        super().__init__(f"{'Mask' if mask else 'Vector'}{width}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        part = ir.VectorType(ir.IntType(1) if kind.mask else DOUBLE, PART)
        super().__init__(manager, kind, ir.ArrayType(part, kind.width // PART))


def width_of(kinds: Any) -> int:
    return max((kind.width for kind in kinds if isinstance(kind, VectorType)), default=0)


def repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, PART), ir.Undefined)
    first = builder.insert_element(empty, scalar, INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(INT32, PART), None))


def on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Turn emit(builder, *parts) into a numba lowering that first spreads scalar arguments over the vector."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = width_of(signature.args) // PART
        vectors = [
            cgutils.unpack_tuple(builder, value)
            if isinstance(kind, VectorType)
            else [repeat(builder, context.cast(builder, value, kind, types.float64))] * count
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return cgutils.pack_array(builder, [emit(builder, *parts) for parts in zip(*vectors, strict=True)])

    return lower


def define(function: Any, result: Callable[..., Any], lower: Callable[..., Any], patterns: Any = None) -> None:
    """Teach numba `function`: `result` gives its type from the argument types, and `lower` its code."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            kind = result(*args)
            return None if kind is None else kind(*args)

    infer_global(function, types.Function(Template))
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(lower)


def compiled_as(result: Callable[..., Any], lower: Callable[..., Any]) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        define(function, result, lower)
        return function

    return decorate


def vector_type(*kinds: Any) -> Any:
    real = all(isinstance(kind, VectorType | types.Float | types.Integer | types.Boolean) for kind in kinds)
    return VectorType(width_of(kinds)) if real and width_of(kinds) else None


def mask_type(*kinds: Any) -> Any:
    return VectorType(width_of(kinds), mask=True) if width_of(kinds) else None


def llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        signature = ir.FunctionType(vector.type, [vector.type])
        full_name = f"llvm.{name}.v{vector.type.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), [vector])

    return emit


def arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def half(v: Any, start: int, size: int) -> Any:
            return builder.shuffle_vector(v, v, ir.VectorType(INT32, size)(list(range(start, start + size))))

        v = reduce(partial(combine, builder), cgutils.unpack_tuple(builder, values[0]))
        while size := v.type.count // 2:
            v = combine(builder, half(v, 0, size), half(v, size, size))
        return builder.extract_element(v, INT32(0))

    return lower


def addresses(context: Any, builder: Any, kinds: Any, values: Any, width: int) -> list[Any]:
    """Pointers to the parts of `width` doubles from array[index], where missing trailing indices are 0."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [context.cast(builder, i, kind, types.intp) for kind, i in zip(kinds[1:], values[1:], strict=True)]
    index += [context.get_constant(types.intp, 0)] * (kinds[0].ndim - len(index))
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    first = builder.bitcast(pointer, ir.VectorType(DOUBLE, PART).as_pointer())
    return [builder.gep(first, [INT32(part)]) for part in range(width // PART)]


def keep_rolled(module: Any, branch: Any) -> None:
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM wants a loop's node to name itself first
    branch.set_metadata("llvm.loop", loop)
