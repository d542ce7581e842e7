"""Where the continuous spectrum of an end at infinite Liouville distance starts.

It starts at the limit Λ of the Liouville potential V. Infinitely many eigenvalues lie below it if t² (V - Λ) stays
below -1/4, with t the Liouville distance (Kneser's criterion).
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._errors import ProblemError
from eigensolver._mesh.ladder import OCTAVE, STEP, Ladder

# Central differences of order 8, for the rungs 1 to 4 on either side.
_FIRST = (4 / 5, -1 / 5, 4 / 105, -1 / 280)
_SECOND = (8 / 5, -1 / 5, 8 / 315, -1 / 560)


class Continuum(NamedTuple):
    """`start` is inf if there is none. Levels closer to it than `margin` cannot be told from it."""

    start: float
    margin: float = 0.0
    crowded: bool = False  # infinitely many eigenvalues lie below it
    unsettled: float = 0.0  # how far the potential past the mesh may be from `start`
    doubt: float = 0.0  # the error of `start`
    blind: bool = False  # the mesh ends before the potential has settled


def continuum_of(ladder: Ladder, speed: Array, depth: int) -> Continuum:
    """`speed` is dt/dξ, and the mesh ends at the rung `depth`."""
    potential, noise = _potential(ladder, speed)
    rates = np.log(speed[1:] / speed[:-1])  # the rule is exact where the speed is a power of the distance
    distance = (speed[0] + STEP * np.cumsum(speed[:-1] * np.where(rates == 0, 1, np.expm1(rates) / rates)))[3:-4]
    size = max(min(len(potential) // 8, 8 * OCTAVE), 2)
    try:
        limit, doubt = _asymptote(potential, noise, size, ladder.zone.place)
    except ProblemError:
        if ladder.cut and _steepens(ladder, speed):
            return Continuum(math.inf)
        steps, slack = np.diff(potential[-12:]), 4 * noise[-11:]
        if not (ladder.cut and len(steps) == 11 and ((steps > -slack).all() or (steps < slack).all())):
            raise
        limit, doubt = _asymptote(potential, noise, 2, ladder.zone.place)  # the ladder ended soon after the well
    if limit == math.inf:
        return Continuum(limit)
    # Levels must decay within the mesh, unless that ends early and the potential has settled there.
    excess, last = potential - limit, max(min(depth, len(distance)) - OCTAVE, 0)
    unsettled, reach = max(abs(excess[last:]).max(), doubt), (25 / distance[last]) ** 2
    short = distance[last] < 1e12 * distance[0]
    blind = bool((short or ladder.cut) and unsettled > 1e-6 * reach + 1e-8 * abs(limit))
    if short:
        reach = min(reach, 4 * unsettled + 1e-24 * reach)
    reach = max(reach, -excess[last:].min())  # and none may be allowed where it ends
    crowded = _crowded(excess, distance, 1e4 * (noise + doubt) + 1e-280)
    return Continuum(limit, max(4 * doubt + 128 * EPS * abs(limit), reach), crowded, unsettled, doubt, blind)


def _steepens(ladder: Ladder, speed: Array) -> bool:
    """Whether log(p w) changes ever faster on the last rungs, so that the square of its rate is a rising wall."""
    r, q, w = ladder.r[-5:], ladder.q.real[-5:], ladder.w[-5:]
    rates = np.diff(np.log(w) - np.log(r)) / (4 * STEP * speed[-4:])
    return bool((rates[1:] / rates[:-1] > 1.05).all() and (rates**2 > -10 * (q / w)[1:]).all())


def _asymptote(potential: Array, noise: Array, size: int, place: str) -> tuple[float, float]:
    """The limit of the potential and its error, from the last three stretches of `size` rungs."""
    stretches = potential[-3 * size :].reshape(3, size)
    levels, spread = stretches.min(axis=1), np.ptp(stretches[0])
    if _runs_away(levels, spread, noise[-size]):
        return math.inf, 0.0
    if _runs_away(-levels, spread, noise[-size]):
        raise ProblemError(
            f"the potential falls without bound towards {place}, so that end is oscillatory and there is no lowest "
            "eigenvalue. Check the sign of q, or stop the interval short of that end."
        )
    limit, doubt = _limit(stretches, noise[-size:].max())
    if not doubt <= 1e-3 * (potential.max() - potential.min() + abs(limit)):
        raise ProblemError(
            f"the potential has no limit towards {place}, so the spectrum may have bands, which is not supported. "
            "For a periodic potential, solve one period with coupled conditions; otherwise give a finite interval."
        )
    return limit, doubt


def _derivatives(values: Array) -> tuple[Array, Array]:
    """The first two derivatives of log(values) in ξ, on all rungs but four at each end."""
    centre, count = values[4:-4], len(values) - 8
    ahead = [np.log(values[4 + k : 4 + k + count] / centre) for k in range(1, 5)]
    behind = [np.log(values[4 - k : 4 - k + count] / centre) for k in range(1, 5)]
    first = sum(c * (a - b) for c, a, b in zip(_FIRST, ahead, behind, strict=True))
    second = sum(c * (a + b) for c, a, b in zip(_SECOND, ahead, behind, strict=True))
    return np.asarray(first) / STEP, np.asarray(second) / STEP**2


def _potential(ladder: Ladder, speed: Array) -> tuple[Array, Array]:
    """V and its error."""
    slope, bend = _derivatives(ladder.w**0.25 / ladder.r**0.25)
    ratio, square = (ladder.q.real / ladder.w)[4:-4], speed[4:-4] ** 2
    curvature = (bend + slope * (slope - _derivatives(speed)[0])) / square
    rounding = (EPS + ladder.blur[4:-4]) * (4 * abs(ratio) + 2000 * (abs(slope) + abs(bend)) / square)
    steepness = np.minimum(np.nan_to_num(STEP * abs(bend / slope)), 1)  # the differences err by its eighth power
    potential, noise = ratio + curvature, rounding + (1e-9 + steepness**8 / 200) * abs(bend * slope) / square
    usable = np.isfinite(potential)
    return np.where(usable, potential, potential[usable].max(initial=0.0)), np.where(usable, noise, 0.0)


def _runs_away(levels: Array, spread: float, noise: float) -> bool:
    """Whether three levels rise without slowing, and by more than an oscillation of that spread could feign."""
    before, last = np.diff(levels)
    return bool(before > 0 and last > 100 * noise and last >= 0.97 * before and before + last > spread)


def _limit(stretches: Array, noise: float) -> tuple[float, float]:
    """The limit of the values on three successive stretches, and its error."""
    first, second, third = stretches[:, -1]
    limit, doubt = third, np.ptp(stretches[2])
    steps = np.diff(stretches.ravel())
    monotone = (steps > 0).all() or (steps < 0).all()
    if doubt > 100 * noise and monotone:
        # Aitken's process is exact for a power of the distance. Doing it a rung earlier shows its error.
        limit = third - (third - second) ** 2 / (third - 2 * second + first)
        a, b, c = stretches[:, 0]
        doubt = 4 * abs(c - (c - b) ** 2 / (c - 2 * b + a) - limit) + 64 * EPS * abs(first)
    doubt += noise
    if abs(limit) <= 2 * doubt and abs(stretches[2]).max() <= (0.9 if monotone else 0.3) * abs(stretches[0]).max():
        return 0.0, 0.0
    if 1e-13 * abs(limit) < doubt < math.inf:  # keep no digits that mean nothing
        return round(float(limit), -math.floor(math.log10(doubt))), 1.5 * float(doubt)
    return float(limit), float(doubt)


def _crowded(excess: Array, distance: Array, threshold: Array) -> bool:
    visible = np.flatnonzero(abs(excess) > threshold)
    if not len(visible) or visible[-1] < 2 * OCTAVE:
        return False
    last = visible[-1]
    strength = (distance**2 * excess)[last - 2 * OCTAVE : last + 1]
    abrupt = last < len(excess) - 1 and abs(excess[last]) > 4 * threshold[last]
    return bool(
        not abrupt
        and (strength < -0.25 * (1 + 1e-3 * (last < len(excess) - 1) + 1e-9)).all()
        and strength[-1] < 0.9 * strength[0]
    )
