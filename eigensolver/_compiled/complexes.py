"""Complex vectors as values in a kernel, so that the formulas written for real vectors take complex numbers too.

`+ - * /` mix them with vectors and with real or complex scalars; `abs`, `where`, `filled`, `total`, `largest` (of the
real part) and `apply` work on them.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from eigensolver._compiled.jit import inline
from eigensolver._compiled.registers import PART, VectorType, arithmetic, compiled_as, define, llvm, repeat, width_of
from eigensolver._compiled.vectors import Vector, apply, apply_to_both, filled, largest, total, where

Pair = tuple[Any, Any]  # the registers of the real and the imaginary part; the second is None for a real value

_add, _subtract, _multiply, _divide = map(arithmetic, ("fadd", "fsub", "fmul", "fdiv"))


class _ComplexType(types.Type):
    """All the real parts, and then all the imaginary parts."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"ComplexVector{width}")


@register_model(_ComplexType)
class _ComplexModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _ComplexType) -> None:
        super().__init__(manager, kind, manager.lookup(VectorType(2 * kind.width)).get_value_type())


def _width(kinds: Any) -> int:
    return max([width_of(kinds), *(kind.width for kind in kinds if isinstance(kind, _ComplexType))])


def _pairs(context: Any, builder: Any, kind: Any, value: Any, count: int) -> list[Pair]:
    if isinstance(kind, _ComplexType | VectorType):
        parts = cgutils.unpack_tuple(builder, value)
        return list(zip(parts[:count], parts[count:] or [None] * count, strict=True))
    if isinstance(kind, types.Complex):
        number = context.make_complex(builder, kind, value)
        return [(repeat(builder, number.real), repeat(builder, number.imag))] * count
    return [(repeat(builder, context.cast(builder, value, kind, types.float64)), None)] * count


def _on_pairs(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = _width(signature.args) // PART
        operands = [_pairs(context, builder, *each, count) for each in zip(signature.args, values, strict=True)]
        results = [emit(builder, *pairs) for pairs in zip(*operands, strict=True)]
        return cgutils.pack_array(builder, [part for parts in zip(*results, strict=True) for part in parts])

    return lower


def _if_complex(result: Callable[[int], Any]) -> Callable[..., Any]:
    def typed(*kinds: Any) -> Any:
        is_complex = any(isinstance(kind, types.Complex | _ComplexType) for kind in kinds)
        return result(_width(kinds)) if is_complex and _width(kinds) else None

    return typed


def _whole(a: Pair) -> Pair:
    return a[0], a[0].type(None) if a[1] is None else a[1]


def _sum(builder: Any, a: Pair, b: Pair) -> Pair:
    return _add(builder, a[0], b[0]), a[1] if b[1] is None else b[1] if a[1] is None else _add(builder, a[1], b[1])


def _negative(builder: Any, a: Pair) -> Pair:
    return builder.fneg(a[0]), None if a[1] is None else builder.fneg(a[1])


def _product(builder: Any, a: Pair, b: Pair) -> Pair:
    if a[1] is None:
        a, b = b, a
    real, imaginary = _multiply(builder, a[0], b[0]), _multiply(builder, a[1], b[0])
    if b[1] is None:
        return real, imaginary
    return _subtract(builder, real, _multiply(builder, a[1], b[1])), _add(
        builder, imaginary, _multiply(builder, a[0], b[1])
    )


def _square(builder: Any, a: Pair) -> Any:
    return _add(builder, _multiply(builder, a[0], a[0]), _multiply(builder, a[1], a[1]))


def _quotient(builder: Any, a: Pair, b: Pair) -> Pair:
    top, bottom = (a, b[0]) if b[1] is None else (_product(builder, a, (b[0], builder.fneg(b[1]))), _square(builder, b))
    return _divide(builder, top[0], bottom), _divide(builder, top[1], bottom)


def _selected(builder: Any, mask: Pair, a: Pair, b: Pair) -> list[Any]:
    return [builder.select(mask[0], *parts) for parts in zip(_whole(a), _whole(b), strict=True)]


_C, _N = _ComplexType, types.Number
_MIXED = [(_C, _C), (_C, VectorType), (VectorType, _C), (_C, _N), (_N, _C), (VectorType, types.Complex)]
_MIXED += [(types.Complex, VectorType)]
_RULES: list[tuple[Any, Callable[..., Any], list[Any]]] = [
    (operator.add, _sum, _MIXED),
    (operator.sub, lambda builder, a, b: _sum(builder, a, _negative(builder, b)), _MIXED),
    (operator.mul, _product, _MIXED),
    (operator.truediv, _quotient, _MIXED),
    (operator.neg, _negative, [(_C,)]),
    (
        where,
        _selected,
        [(VectorType, _C, _C), (VectorType, _C, _N), (VectorType, _N, _C), (VectorType, types.Complex, _N)],
    ),
    (filled, lambda builder, like, value: _whole(value), [(_C, _N)]),
]
for _function, _emit, _patterns in _RULES:
    define(_function, _if_complex(_C), _on_pairs(_emit), _patterns)
define(
    abs, _if_complex(VectorType), _on_pairs(lambda builder, a: [llvm("sqrt")(builder, _square(builder, a))]), [(_C,)]
)


@compiled_as(
    lambda real, imaginary: _C(real.width), _on_pairs(lambda builder, real, imaginary: (real[0], imaginary[0]))
)
def joined(real: Vector, imaginary: Vector) -> Vector:
    return real + 1j * imaginary


@compiled_as(lambda z: VectorType(z.width), _on_pairs(lambda builder, z: z[:1]))
def real_part(z: Vector) -> Vector:
    return z.real


@compiled_as(lambda z: VectorType(z.width), _on_pairs(lambda builder, z: z[1:]))
def imaginary_part(z: Vector) -> Vector:
    return z.imag


def _by_parts(linear: Callable[..., Vector], join: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """The lowering of a real linear function whose last argument is complex."""

    def on_one(z: Vector) -> Any:
        return join(linear(real_part(z)), linear(imaginary_part(z)))

    def on_two(matrix: Any, z: Vector) -> Any:
        return join(linear(matrix, real_part(z)), linear(matrix, imaginary_part(z)))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.compile_internal(builder, on_one if len(values) == 1 else on_two, signature, values)

    return lower


def _two(width: int) -> Any:
    return types.UniTuple(_ComplexType(width), 2)


def _apply_to_each(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def each(matrix: Any, u: Vector, v: Vector) -> tuple[Vector, Vector]:
        return apply(matrix, u), apply(matrix, v)

    return context.compile_internal(builder, each, signature, values)


@inline
def _first(real: float, imaginary: float) -> float:
    return real


define(total, _if_complex(lambda width: types.complex128), _by_parts(total, complex), [(_C,)])
define(apply, _if_complex(_C), _by_parts(apply, joined), [(types.Array, _C)])
define(apply_to_both, _if_complex(_two), _apply_to_each, [(types.Array, _C, _C)])
define(largest, _if_complex(lambda width: types.float64), _by_parts(largest, _first), [(_C,)])
