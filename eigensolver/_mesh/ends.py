"""What kind of end a ladder leads to, and how to start a solution there. See ladder.py for P, U, W and ξ.

- regular: r, q and w are bounded. The mesh reaches the end, unless an expression cancels there.
- weakly regular: they are integrable. The mesh is graded, and one last cell holds their extrapolated integrals.
- singular: the Liouville length ∫√(r w) is finite. The principal solution starts deep in a graded mesh, as a power.
- infinite: that length is infinite. The mesh stops where the eigenfunctions have decayed; see continuum.py.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._errors import ProblemError
from eigensolver._mesh.continuum import Continuum, continuum_of
from eigensolver._mesh.ladder import OCTAVE, STEP, Ladder, Zone, growth, variation

REGULAR, WEAK, SINGULAR, INFINITE = "regular", "weakly regular", "singular", "infinite"

# λ T², for T the Liouville length of the zone: up to the first, an end costs no accuracy at all; the second is the
# one to do best for, where doubles cannot come close to the end.
_HIGHEST, _TYPICAL = 1e26, 1e6
_FARTHEST = 70 * OCTAVE  # rungs of an infinite zone that get panels
_FASTEST = 1e60  # the growth of the Liouville distance at which they stop in any case


class Start(NamedTuple):
    """The principal solution at the last rung: y = 1, and p y' = slope - λ mass, pointing inwards.

    That has the error `doubt` + `linear_doubt` |λ| + `square_doubt` λ². Further out, y goes as exp(-exponent ξ).
    """

    slope: float
    mass: float
    doubt: float
    linear_doubt: float
    square_doubt: float
    exponent: float


class End(NamedTuple):
    """`distances` are the edges of the octaves. `remainder` holds ∫r, ∫q and ∫w past the last, and their errors."""

    kind: str
    zone: Zone | None = None
    distances: Array | None = None
    hardy: float = 0.0
    start: Start | None = None
    remainder: tuple[Array, Array] | None = None
    continuum: Continuum | None = None


REGULAR_END = End(REGULAR)
WALL_END = End(INFINITE, continuum=Continuum(math.inf))  # see domain.py


def classify(ladder: Ladder, unbounded: bool) -> End:
    """`unbounded` says that the interval is infinite, so that the size of the zone tells nothing of the levels."""
    with np.errstate(all="ignore"):
        sizes = np.array([ladder.r, abs(ladder.q), ladder.w])
        regular = not ladder.zone.infinite and not ladder.cut and _bounded(sizes)
        if regular and not ladder.cancels:
            return REGULAR_END
        speed = np.sqrt(ladder.r) * np.sqrt(ladder.w) * ladder.d
        highest = _HIGHEST * (1e18 if unbounded else 1.0)
        if all(_integrable(size * ladder.d) for size in sizes):
            return _weak(ladder, speed, highest)._replace(kind=REGULAR if regular else WEAK)
        if _integrable(speed):
            return _singular(ladder, speed, highest)
        depth = min(len(speed) - 1, _FARTHEST + OCTAVE * ladder.zone.below_one if ladder.zone.infinite else len(speed))
        beyond = speed[:depth] > min(_FASTEST * speed[0], 1e120)
        depth = max(int(beyond.argmax()), min(depth, 2 * OCTAVE)) if beyond.any() else depth
        continuum = continuum_of(ladder, speed, depth)
        return End(INFINITE, ladder.zone, _edges(ladder, depth), _hardy(speed, depth), continuum=continuum)


def _blocks(values: Array) -> tuple[float, float]:
    """The largest value in the last but one and in the last stretch of the ladder."""
    size = min(len(values) // 4, 4 * OCTAVE)
    return values[-2 * size : -size].max(), values[-size:].max()


def _bounded(sizes: Array) -> bool:
    return all(last <= before * (1 + 1e-6) for before, last in map(_blocks, sizes))


def _integrable(values: Array) -> bool:
    before, last = _blocks(values)
    if last <= 0.95 * before:
        return True
    rates = growth(values[-16 * OCTAVE :])  # so slow a fall counts only if it is a true power, and no logarithm
    return bool(rates.max() < -1e-4 and np.ptp(rates) < 1e-9)


def _edges(ladder: Ladder, depth: int) -> Array:
    return np.append(ladder.d[: max(depth - 2, 1) : OCTAVE], ladder.d[depth])


def _hardy(speed: Array, depth: int) -> float:
    rate = abs(growth(speed)[depth])
    return rate**2 / 4 if rate < 8 else 0.0


def _depth(errors: Array, deep_enough: Array) -> int:
    """The first rung from which on all are deep enough, and that costs no accuracy; failing that, the best."""
    errors = np.where(np.isnan(errors), np.inf, errors)
    good = np.logical_and.accumulate(deep_enough[::-1])[::-1] & (errors <= 1e-15)
    return int(good.argmax()) if good.any() else len(errors) - 1 - int(errors[::-1].argmin())


def _weak(ladder: Ladder, speed: Array, highest: float) -> End:
    terms = np.array([ladder.r, ladder.q, ladder.w]) * ladder.d
    rates = np.array([-growth(abs(row)) for row in terms])
    known = rates > 0
    rests = np.where(known, terms / rates, terms)
    drift = np.array([variation(row) for row in rates]) + 8 * (ladder.blur + EPS)
    errors = abs(rests) * np.where(known & (drift < rates), 2 * drift * (1 + 1 / rates) / rates, 8)
    whole_r, _, whole_w = STEP * abs(terms).sum(axis=1) + 1e-300
    thickness = abs(rests[0] * rests[2]) / (whole_r * whole_w)
    bending = abs(rests[0] * rests[1])
    shares = abs(rests[0]) / whole_r + abs(rests[2]) / whole_w + abs(rests[1]) * whole_r
    total = errors[0] / whole_r + errors[1] * whole_r + errors[2] / whole_w + shares * (_TYPICAL * thickness + bending)
    total[:OCTAVE] = np.inf
    depth = _depth(total, highest * thickness <= 1)
    return End(WEAK, ladder.zone, _edges(ladder, depth), remainder=(rests[:, depth], errors[:, depth]))


def _singular(ladder: Ladder, speed: Array, highest: float) -> End:
    """With κ the rate at which P grows inwards, y = exp(-ρξ) for ρ = ν - κ/2 and ν² = U + κ²/4 (Euler)."""
    d, r = ladder.d, ladder.r
    kappa, u = growth(r * d), ladder.q.real * r * d * d
    square = u + kappa**2 / 4
    rounding = 8 * (ladder.blur + EPS)
    drift = variation(square) + abs(ladder.q.imag) * r * d * d + rounding * (abs(u) + abs(kappa))
    vanishing = (abs(square) < 0.01) & (abs(square) <= 16 * drift + rounding**2)
    tail = slice(len(d) - min(len(d) // 2, 40 * OCTAVE), None)
    if (square[tail] < 0)[-4 * OCTAVE :].all() and (square[tail][~vanishing[tail]][-OCTAVE:] < 0).any():
        raise ProblemError(
            f"the end {ladder.zone.place} is oscillatory: q attracts more strongly than -1/(4 x²) does at 0, so the "
            "eigenvalues have no lowest one. Weaken q there, or stop the interval short of that end."
        )
    clearest = int(np.nan_to_num(abs(square) + drift, nan=np.inf).argmin())
    critical = bool(vanishing[tail].all() and vanishing[clearest])
    nu = np.zeros_like(d) if critical else np.sqrt(np.maximum(square, 0))
    exponent = nu - kappa / 2
    doubt = 4 * abs(square) + 4 * drift if critical else drift * (1 / nu + 1 / nu**2)
    doubt += variation(kappa) + rounding
    slope = exponent
    if (abs(u[tail]) < 0.01 * (nu[tail] + 0.1)).all() and (abs(kappa[-1]) < 0.01 if critical else kappa[-1] > 0):
        # y tends to a constant, so that p y' is just the integral of q.
        rate = np.where(u != 0, -growth(abs(ladder.q.real) * d), 1.0)
        if (rate[tail] > 0.01).all():
            slope, exponent = u / rate, np.zeros_like(d) if abs(u[-1]) < 0.5 * abs(u[tail][0]) + 1e-300 else u / rate
            doubt = abs(slope) * (4 * (variation(rate) + rounding + abs(slope)) * (1 + 1 / rate) / rate)
            doubt += abs(ladder.q.imag) * r * d * d / rate
    fading = np.where(ladder.w > 0, 2 * exponent - growth(ladder.w * d), 1.0)  # the rate of w d y²
    mass = np.where(fading > 0, speed**2 / fading, np.inf)
    mass_doubt = mass * np.minimum(4 * (variation(fading) + rounding) * (1 + 1 / fading) / fading + 2 * doubt, 1)

    too_deep = (ladder.w > 0) & (u < 0) & (speed < 1e-135)  # a cell's scale would underflow, and q look like a well
    oscillating = np.flatnonzero((square < 0) & ~vanishing & ~too_deep)
    since = oscillating[-1] + 1 if len(oscillating) else 0
    damping = np.exp(-2 * STEP * np.cumsum(np.where(np.arange(len(d)) >= since, nu, 0)))
    level = 1 / (STEP * speed.sum() + 1e-150) ** 2
    errors = damping * (doubt + _TYPICAL * level * mass_doubt + np.minimum(_TYPICAL * level * mass, 1) ** 2)
    errors[too_deep] = np.inf
    errors[: min(max(since, OCTAVE), len(d) - 1)] = np.inf
    depth = _depth(errors, highest * level * speed**2 <= 1 + abs(u))
    force = 1 / (r[depth] * d[depth])
    parts = np.array([slope, mass, doubt, np.nan_to_num(mass_doubt), 4 * mass**2])[:, depth]
    start = Start(*[*(force * parts).tolist(), float(exponent[depth])])
    if not math.isfinite(start.slope + start.mass + start.doubt):
        raise ProblemError(
            f"the coefficients follow no power law towards {ladder.zone.place}, so its principal solution cannot be "
            "found; stop the interval short of that end."
        )
    return End(SINGULAR, ladder.zone, _edges(ladder, depth), _hardy(speed, depth), start)
