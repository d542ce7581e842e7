"""Rough weights. With p = 1/w, the variable t = ∫ w turns the problem into a box, and keeps y and p y'."""

import math

import smooth
from case import HALF, INF, LINE, UNIT, Case, decades, mp, signed, uniform
from changes import disguised
from forms import DIRICHLET, NEUMANN, as_posed, plain_end
from transfer import layered_answer

# Each of these gives the interval, w, and the integral of w.


def _sine(rng):
    n = rng.choice((10, 10, rng.randint(4, 60), rng.randint(60, 400)))
    arches, rest, c = int(n / mp.pi), mp.fmod(n, mp.pi), rng.choice((0.5, 0.9, 0.999))
    return rng.choice([
        (UNIT, f"abs(sin({n}*x))", (2 * arches + 1 - mp.cos(rest)) / n),
        (UNIT, f"sin({n}*x)**2", 0.5 - mp.sin(2 * n) / (4 * n)),
        (UNIT, f"1 + {c}*sin({n}*x)", 1 + c * (1 - mp.cos(n)) / n),
    ])  # fmt: skip


def _kink(rng):
    """With no floor, w has a zero."""
    at, power = uniform(rng, 0.05, 0.95), rng.choice((1, 1, 2, 0.5, uniform(rng, 0.1, 3)))
    floor, rise = rng.choice((0, decades(rng, -8, 0))), mp.mpf(power) + 1
    return UNIT, f"{floor} + abs(x - {at})**{power}", floor + (at**rise + (1 - mp.mpf(at)) ** rise) / rise


def _jumps(rng):
    n, c, at = rng.choice((2, 4, 8, 32)), decades(rng, -3, 3), uniform(rng, 0.05, 0.95)
    height = decades(rng, -8, 8)
    return rng.choice([
        (UNIT, f"1 + {c}*floor({n}*x)", 1 + mp.mpf(c) * (n - 1) / 2),
        (UNIT, f"{c} + ({n}*x - floor({n}*x))", mp.mpf(c) + 0.5),
        (UNIT, f"where(x < {at}, {height}, 1)", mp.mpf(at) * height + 1 - at),
    ])  # fmt: skip


def _decades(rng):
    c, power = signed(rng, 0.5, 2), uniform(rng, -0.9, 6)
    lo, hi = rng.choice((1.0, decades(rng, -30, 0))), decades(rng, 2, 40)
    return rng.choice([
        (UNIT, f"exp({c}*x)", mp.expm1(c) / c),
        ((lo, hi), "1/x", mp.log(mp.mpf(hi) / lo)),
        (UNIT, f"x**{power}", 1 / (mp.mpf(power) + 1)),
    ])  # fmt: skip


def _infinite(rng):
    return rng.choice([(LINE, "1/(1 + x**2)", +mp.pi), (HALF, "exp(-x)", 1), (LINE, "1/cosh(x)", +mp.pi)])


def box(rng):
    interval, w, length = rng.choice((_sine, _sine, _sine, _kink, _kink, _jumps, _jumps, _decades, _infinite))(rng)
    ends = [DIRICHLET if abs(end) == INF else rng.choice((DIRICHLET, plain_end(rng))) for end in interval]
    answer = layered_answer([0, length], [(1, 0, 1)], ends)
    case = Case(interval, "0", f"1/({w})", w, **as_posed(ends), answer=answer, story="box in t = ∫ w")
    return disguised(rng, case, curved=False)


def many_decades(rng):
    lo, hi = rng.choice((1.0, decades(rng, -30, 0))), decades(rng, 3, 40)
    length = mp.log(mp.mpf(hi) / lo)
    if rng.random() < 0.5:  # y = √x u(log x)
        answer = layered_answer([0, length], [(1, 0.25, 1)], [DIRICHLET] * 2)
        return Case((lo, hi), w="1/x**2", answer=answer, story="Euler")
    c, ends = rng.choice((0, signed(rng, -2, 1))), (plain_end(rng, 1), plain_end(rng, 1))
    answer = layered_answer([0, length], [(1, c, 1)], ends)
    return Case((lo, hi), f"{c}/x" if c else "0", "x", "1/x", **as_posed(ends), answer=answer, story="Euler")


def arches(rng):
    """Here p = 1, so the answer comes from elements that end at the zeros of w."""
    n = rng.randint(7, 20)
    edges = [*(j * math.pi / n for j in range(int(n / math.pi) + 1)), 1]
    w = rng.choice((f"abs(sin({n}*x))", f"sin({n}*x)**2", f"{decades(rng, -6, -1)} + abs(sin({n}*x))"))
    ends = [rng.choice((DIRICHLET, NEUMANN)) for _ in range(2)]
    return disguised(rng, smooth.solved("arches", {"w": w}, ends, edges, 20 + 200 // n), curved=False)


KINDS = {"stretched-box": box, "many-decades": many_decades, "arches": arches}
