"""Special functions from Arb, where those of mpmath take too long. Arguments and results are mpmath numbers."""

from case import mp
from flint import arb, ctx

GOOD_BITS = 120


def _evaluated(function, *arguments):
    for bits in (256, 1024, 4096):
        with ctx.workprec(bits):
            ball = function(*(arb(mp.mpf(argument)) for argument in arguments))
            if ball.rel_accuracy_bits() >= GOOD_BITS:
                return mp.ldexp(*map(int, ball.mid().man_exp()))
    raise ArithmeticError(f"no accurate value at {arguments}")


def tricomi(a, b, z):
    return _evaluated(lambda a, b, z: z.hypgeom_u(a, b), a, b, z)


def bessel_k(order, z):
    return _evaluated(lambda order, z: z.bessel_k(order), order, z)
