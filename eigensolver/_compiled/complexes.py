"""LANES complex numbers as one value in a kernel, so that the formulas written for real vectors take complex λ too.

`+ - * /` mix them with vectors and with real or complex scalars; `abs`, `where` and `filled` work on them.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from eigensolver._compiled.registers import PART, VectorType, arithmetic, compiled_as, define, llvm, repeat
from eigensolver._compiled.vectors import LANES, Vector, filled, where

Pair = tuple[Any, Any]  # the registers of the real and the imaginary part; the second is None for a real value

assert LANES == PART
_REAL = VectorType(LANES)
_add, _subtract, _multiply, _divide = map(arithmetic, ("fadd", "fsub", "fmul", "fdiv"))


class _ComplexType(types.Type):
    def __init__(self) -> None:
        super().__init__("ComplexVector")


@register_model(_ComplexType)
class _ComplexModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _ComplexType) -> None:
        super().__init__(manager, kind, manager.lookup(VectorType(2 * LANES)).get_value_type())


def _pair(context: Any, builder: Any, kind: Any, value: Any) -> Pair:
    if isinstance(kind, _ComplexType | VectorType):
        real, *imaginary = cgutils.unpack_tuple(builder, value)
        return real, imaginary[0] if imaginary else None
    if isinstance(kind, types.Complex):
        number = context.make_complex(builder, kind, value)
        return repeat(builder, number.real), repeat(builder, number.imag)
    return repeat(builder, context.cast(builder, value, kind, types.float64)), None


def _on_pairs(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = [_pair(context, builder, kind, value) for kind, value in zip(signature.args, values, strict=True)]
        return cgutils.pack_array(builder, emit(builder, *pairs))

    return lower


def _if_complex(result: Any) -> Callable[..., Any]:
    def typed(*kinds: Any) -> Any:
        mixed = any(isinstance(kind, types.Complex) for kind in kinds) and _REAL in kinds
        return result if mixed or _ComplexType() in kinds else None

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
    (where, _selected, [(VectorType, _C, _C), (VectorType, _C, _N), (VectorType, _N, _C)]),
    (filled, lambda builder, like, value: _whole(value), [(_C, _N)]),
]
for _function, _emit, _patterns in _RULES:
    define(_function, _if_complex(_C()), _on_pairs(_emit), _patterns)
define(abs, _if_complex(_REAL), _on_pairs(lambda builder, a: [llvm("sqrt")(builder, _square(builder, a))]), [(_C,)])


@compiled_as(lambda real, imaginary: _C(), _on_pairs(lambda builder, real, imaginary: (real[0], imaginary[0])))
def joined(real: Vector, imaginary: Vector) -> Vector:
    return real + 1j * imaginary


@compiled_as(lambda z: _REAL, _on_pairs(lambda builder, z: z[:1]))
def real_part(z: Vector) -> Vector:
    return z.real


@compiled_as(lambda z: _REAL, _on_pairs(lambda builder, z: z[1:]))
def imaginary_part(z: Vector) -> Vector:
    return z.imag
