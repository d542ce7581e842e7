"""Conditions at limit-circle ends, weights that change sign, and the gaps of a crystal."""

from itertools import pairwise

import numpy as np
from answers import Counted, Levels, NoAnswer, Window
from case import LINE, Case, decades, mp, rounded, short, signed, steps, uniform
from forms import DIRICHLET, NEUMANN, End, as_posed
from transfer import layered_answer
from zeros import DOUBLES, EXACT, carried, zero_between

DEEPEST = -1e10  # of a level at a limit-circle end, in units of 1/length²
EACH_BRANCH, GAPS = 6, 3


def _bessel(rng, square, like, answer, length, story):
    """Of the order √square, with y like `like` in the cylindrical form; the singular end is at either side."""
    d, side = rng.choice((("x", "left"), (f"({length} - x)", "right")))
    like = like.replace("D", d)
    if rng.random() < 0.5:
        fields = {"p": d, "w": d, "q": f"{square}/{d}"}
    else:
        fields, like = {"q": f"({square} - 0.25)/{d}**2"}, f"sqrt({d})*({like})"
    stated = {side: {"like": like}}
    return Case((0.0, length), **fields, stated=stated, answer=answer, forms=("expression",), story=story)


def _frobenius(order, length, lam):
    """The solution that starts as x^order, at the far end."""
    return mp.mpf(length) ** order * mp.hyp0f1(1 + order, -lam * mp.mpf(length) ** 2 / 4)


def _mixed_powers(rng):
    """Each level lies below that of the Friedrichs extension with its index, and above the one before."""
    order, length = short(rng.uniform(0.05, 0.97)), short(decades(rng, -1, 1))
    share = rng.choice((0, signed(rng, -1.5, 1.5), signed(rng, -1.5, 1.5)))

    def mismatch(lam):
        growth = mp.cosh(mp.sqrt(max(-lam, 0)) * length)
        return (_frobenius(-order, length, lam) + share * _frobenius(order, length, lam)) / growth

    def fence(k):
        return (mp.besseljzero(order, k) ** 2 if k else DEEPEST) / length**2

    def level(k):
        return mp.sinh(zero_between(lambda s: mismatch(mp.sinh(s)), mp.asinh(fence(k)), mp.asinh(fence(k + 1))))

    answer = Levels(level, known=30)
    answer.level(0)  # no answer if it lies too deep
    like = f"D**(-{order}) + {share}*D**{order}"
    return _bessel(rng, f"{order}**2", like, answer, length, f"Bessel of order {order}, like a sum of powers")


def _oscillating(rng):
    """The phase of the solution like x^(iμ) is monotone in λ, and passes π once between points of the grid at most."""
    rate, phase, length = short(decades(rng, -0.4, 0.8)), uniform(rng, 0, 3.14), short(decades(rng, -1, 1))

    def mismatch(lam):
        return mp.sin(phase + mp.arg(_frobenius(mp.mpc(0, rate), length, lam)))

    deep = -np.geomspace(min(-DEEPEST, np.exp(10 * np.pi / rate + 4)), 0.3, 60)
    grid = np.concatenate([deep, np.arange(0, 25, 0.5) ** 2]) / length**2
    signs = [mismatch(mp.mpf(lam)) < 0 for lam in grid]
    values = [zero_between(mismatch, *grid[at : at + 2]) for at in np.flatnonzero(np.diff(signs))]
    answer = Window(np.array(values, float), (grid[0], grid[-1]), -sum(value < 0 for value in values))
    like = f"sin({rate}*log(D) + {phase})"
    return _bessel(rng, f"-({rate}**2)", like, answer, length, f"Bessel of order {rate}i")


def _indefinite(rng):
    """The left side is positive, so the energy at λ has a negative direction for each level between 0 and λ."""
    edges = np.cumsum([uniform(rng, -2, 1), *(decades(rng, -1, 0.4) for _ in range(rng.randint(2, 5)))])
    edges = [rounded(edge, 6) for edge in edges]
    signs = [1, -1, *(rng.choice((1, -1)) for _ in edges[3:])]
    rng.shuffle(signs)
    layers = [(rng.choice((1, decades(rng, -1, 1))), decades(rng, -2, 1.5), s * decades(rng, -1, 1)) for s in signs]
    ends = [rng.choice((DIRICHLET, NEUMANN, End(s * decades(rng, -1, 1), 1))) for s in (-1, 1)]
    if rng.random() < 0.25:
        ends = {"phase": rng.choice((0.0, uniform(rng, 0.2, 3))), "matrix": [[1.0, 0.0], [0.0, 1.0]]}

    def branch(sign):
        below = layered_answer(edges, [(p, q, sign * w) for p, q, w in layers], ends, unit=1).below
        levels = Counted(lambda lam: below(lam) if lam > 0 else 0, 1)
        return [sign * float(levels.level(k, 70)) for k in range(EACH_BRANCH)]

    values = np.sort(branch(-1) + branch(1))
    p, q, w = (steps(edges[1:-1], column) for column in zip(*layers, strict=True))
    answer = Window(values, (values[0], values[-1]), -EACH_BRANCH)
    return Case((edges[0], edges[-1]), q, p, w, **as_posed(ends), answer=answer, story="layers of either sign")


def _floquet(cell, lam, side, using):
    """(y, y') at the edge of a cell, of the solution that decays towards that side, up to its sign."""
    (a, c), (b, d) = ([entry.real for entry in carried(*start, *cell, lam, using)] for start in ((1, 0), (0, 1)))
    half = (a + d) / 2
    large = half + half / abs(half) * using.sqrt(abs(half * half - 1))
    multiplier = 1 / large if side else large
    first, second = np.array([b, multiplier - a]), np.array([multiplier - d, c])
    return np.where(abs(first).sum(axis=0) > abs(second).sum(axis=0), first, second)


def _in_a_gap(cell, defect, lo, hi):
    """Zeros of the Wronskian of the two Floquet solutions, whose signs are kept continuous across the gap."""
    grid = lo + (hi - lo) * np.sin(np.linspace(1e-4, np.pi / 2 - 1e-4, 4000)) ** 2
    waves = [_floquet(cell, grid, side, DOUBLES) for side in (0, 1)]
    for wave in waves:
        wave[:, 1:] *= np.cumprod(np.sign((wave[:, 1:] * wave[:, :-1]).sum(axis=0)))

    def wronskian(left, right, lam, using):
        y, v = carried(*left, *defect, lam, using)
        return (y * right[1] - v * right[0]).real

    def polished(at):
        def mismatch(lam):
            exact = [_floquet(cell, lam, side, EXACT) for side in (0, 1)]
            return wronskian(*(e / (e @ wave[:, at]) for e, wave in zip(exact, waves, strict=True)), lam, EXACT)

        return zero_between(mismatch, *grid[at : at + 2])

    return [polished(at) for at in np.flatnonzero(np.diff(wronskian(*waves, grid, DOUBLES) < 0))]


def _kronig_penney(rng):
    """Some cells are replaced by a flat stretch. The periodic and antiperiodic levels of a cell are the band edges."""
    period = short(decades(rng, -0.5, 0.7), 4)
    well, height = short(period * rng.uniform(0.25, 0.85), 5), rounded(decades(rng, 0.7, 2) / period**2)
    width, inside = period * rng.randint(1, 3), rounded(height * rng.uniform(-1, 1.5))
    cell, defect = ([0.0, well, period], [(1, 0, 1), (1, height, 1)]), ([0.0, width], [(1, inside, 1)])
    rings = [layered_answer(*cell, {"phase": 0.0, "matrix": [[s, 0], [0, s]]}) for s in (1, -1)]
    edges = sorted(float(ring.level(k, 60)) for ring in rings for k in range(GAPS + 1))[: 2 * GAPS + 1]
    gaps = list(pairwise([min(inside, 0) - height / 10, *edges]))[::2]
    values = np.array([value for gap in gaps for value in _in_a_gap(cell, defect, *gap)], float)
    if not len(values):
        raise NoAnswer
    lattice = f"where(x - {period}*floor(x/{period}) < {well}, 0, {height})"
    q = f"where(abs(x - {width / 2}) < {width / 2}, {inside}, {lattice})"
    form = rng.choice(("expression", "expression", "vectorised"))
    hints = {side: {"period": period} for side in ("left", "right") if form != "expression"}
    answer = Window(values, (gaps[0][0], edges[-1]))
    return Case(LINE, q, stated=hints, answer=answer, forms=(form,), story="Kronig–Penney with a defect")


KINDS = {"like": _mixed_powers, "like-oscillatory": _oscillating, "indefinite": _indefinite, "gaps": _kronig_penney}
