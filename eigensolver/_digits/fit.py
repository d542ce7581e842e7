"""A power series from values: interpolation at Chebyshev points."""

from functools import lru_cache

from flint import acb, arb, arb_poly, ctx

from eigensolver._digits.balls import Ball, is_complex, norm, polynomial, two_to

# The bits that each further term costs: the powers in T_n grow like (1 + √2)^n, and on [0, 1] like its square.
LOSS = 1.28
ONE_SIDED_LOSS = 2 * LOSS
_NOISE_BITS = 16  # above the accuracy of the values: last terms that are smaller are dropped


def nodes(count: int, *, one_sided: bool = False) -> list[Ball]:
    """The points at which `interpolant` wants its values, inside [-1, 1] or [0, 1]."""
    cosines = [turn.real.mid() for turn in _turns(count, ctx.prec)[1::2]]
    return [((1 + cosine) / 2).mid() for cosine in cosines] if one_sided else cosines


def interpolant(values: list[Ball], bits: int, *, one_sided: bool = False) -> list[Ball]:
    """The coefficients of the powers of t in the polynomial through values that are good to `bits`."""
    count = len(values)
    transform = acb.dft(values + values[::-1])
    weights = [term * turn / count for term, turn in zip(transform[:count], _turns(count, ctx.prec), strict=False)]
    weights = [(weight if any(map(is_complex, values)) else weight.real).mid() for weight in weights]
    noise = norm(weights) * two_to(_NOISE_BITS - bits)
    while weights and abs(weights[-1]) <= noise:
        weights.pop()
    if not weights:
        return []
    argument = arb_poly([-1, 2] if one_sided else [0, 1])
    twice, last, before = 2 * argument, polynomial([]), polynomial([])
    for weight in weights[:0:-1]:
        last, before = twice * last - before + weight, last
    return [term.mid() for term in (argument * last - before + weights[0] / 2).coeffs()]


@lru_cache(maxsize=8)
def _turns(count: int, bits: int) -> list[Ball]:
    """exp(-iπn / 2 count) for n below 2 count, at the working precision, which `bits` names for the cache."""
    return [acb(arb(-n) / (2 * count)).exp_pi_i() for n in range(2 * count)]
