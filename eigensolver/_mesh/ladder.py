"""The coefficients on a geometric ladder of points that runs out to an end, finite or not.

With ξ = ∓log d growing towards the end, where d is the distance from the pole, the equation reads

    (P y')' = P (U - λ W) y,      P = p/d,      U = q d²/p,      W = w d²/p.

Powers of d become exponentials in ξ, so that one analysis serves a finite end and an infinite one.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._errors import ProblemError
from eigensolver._mesh.panel import Q, R, W
from eigensolver._mesh.sampler import NAMES, Sampler

OCTAVE = 8  # rungs for each factor of two
STEP = math.log(2) / OCTAVE
_RANGE = 1e240  # what the cells can square and multiply without overflow, after their own scaling
_TESTED = slice(0, 40 * OCTAVE, 5)  # rungs on which the two arithmetics are compared
_INWARDS, _OUTWARDS = 440, 100  # octaves towards a finite end, and towards infinity


class Zone(NamedTuple):
    """The graded zone at one end: x = pole + direction · d, from d = first to 0 or, if `infinite`, to ∞.

    `tremor` is the resolution of d in a coefficient that cancels, as 1 - exp(-x) does at 0.
    """

    pole: float
    direction: float
    first: float
    infinite: bool
    tremor: float = 0.0

    @property
    def below_one(self) -> int:
        """The octaves from `first` up to 1, which are not counted against the reach of an infinite zone."""
        return min(max(-round(math.log2(self.first)), 0), 100)

    @property
    def place(self) -> str:
        return f"x = {self.direction * math.inf if self.infinite else self.pole:g}"


class Ladder(NamedTuple):
    """`blur` is the relative error of each distance. `cut` says that a coefficient left the range of doubles.

    `cancels` says that an expression needs the careful arithmetic, as x/(exp(x) - 1) does at 0.
    """

    zone: Zone
    d: Array
    r: Array
    q: Array
    w: Array
    blur: Array
    cut: bool
    cancels: bool


def climb(sampler: Sampler, zone: Zone) -> Ladder:
    """Sample the zone as far as doubles allow."""
    octaves = _OUTWARDS + zone.below_one if zone.infinite else -_INWARDS
    d = zone.first * 2.0 ** (np.arange(abs(octaves) * OCTAVE + 1) * (np.sign(octaves) / OCTAVE))
    careful = sampler.exact and not zone.infinite
    blur = np.zeros_like(d) if careful or zone.infinite else EPS * abs(zone.pole) / d
    usable = (blur < 1 / 128) & (d > 1e-150)
    d, blur = d[usable], blur[usable]
    offsets = zone.direction * d if careful else zone.pole + zone.direction * d
    r, q, w = (sampler(row, offsets, zone.pole if careful else None) for row in (R, Q, W))
    cancels = careful and not all(
        np.allclose(sampler(row, zone.pole + offsets[_TESTED]), values[_TESTED], 1e-9, 1e-12 * abs(values[0]))
        for row, values in ((R, r), (Q, q), (W, w))
    )
    if zone.infinite:
        _continue_past_overflow(sampler, zone, d, q, w)
    elif tremor := _tremor(d, r, q, w):
        zone, blur = zone._replace(tremor=tremor), np.maximum(blur, tremor / d)
        d, r, q, w, blur = (column[blur < 1 / 128] for column in (d, r, q, w, blur))
    with np.errstate(all="ignore"):
        valid = np.array([(r < _RANGE) & (r > 1 / _RANGE), abs(q) * np.maximum(r * d * d, 1) < _RANGE, w < _RANGE])
    length = len(d) if valid.all() else int(valid.all(axis=0).argmin())
    if length < len(d):
        row, x = int(valid[:, length].argmin()), zone.pole + zone.direction * d[length]
        steep = length > 0 and abs(math.log(r[length - 1]) - math.log(r[0])) > 200  # then a formula may well overflow
        in_the_open = (zone.infinite or length < 16 * OCTAVE) and not steep
        _refuse_a_gap(sampler, row, x, (r, q, w)[row][length], length < 2 * OCTAVE, in_the_open)
    return Ladder(zone, d[:length], r[:length], q[:length], w[:length], blur[:length], length < len(d), cancels)


def _tremor(d: Array, r: Array, q: Array, w: Array) -> float:
    """The step of the staircase that rounding makes of a power close to the end; 0 if the powers are smooth."""
    with np.errstate(all="ignore"):
        logs = np.log([r / r[0], abs(q) / abs(q[: 4 * OCTAVE]).max(), w / w[0]])
        logs[1] = np.maximum(logs[1], 0)  # a small q does not matter
        crossings = np.append(q.real[1:] * q.real[:-1] < 0, False)
        logs[1, np.convolve(crossings, np.ones(9), "same") > 0] = np.nan  # nor does one that passes through 0
        bends = np.diff(logs, 2)
        rattling = (bends[:, 1:] * bends[:, :-1] < -1e-4) & (abs(logs[:, 3:]) > 4) & (d[3:] < 1e-4 * d[0])
    at = np.flatnonzero(rattling.any(axis=0))
    dense = np.flatnonzero(at[6:] - at[:-6] < 3 * OCTAVE)
    return float(d[at[dense[0]]] / 16) if len(dense) else 0.0


def _refuse_a_gap(sampler: Sampler, row: int, x: float, value: float, at_once: bool, in_the_open: bool) -> None:
    """A ladder may stop where a formula overflows, or cancels close to a finite end; anything else is a fault."""
    if at_once or (in_the_open and not np.isfinite(value) and not sampler.overflows(row, x)):
        shown = sampler.coefficients[row](np.array([x]))[0]
        rule = "positive and finite" if row == R else "finite"
        raise ProblemError(
            f"{NAMES[row]}({x:.6g}) = {shown:.6g}, but {NAMES[row]} must be {rule} inside the interval, within "
            f"1e±240; check it there, or shorten the interval."
        )


def _continue_past_overflow(sampler: Sampler, zone: Zone, d: Array, q: Array, w: Array) -> None:
    """Where q has settled before its formula gives inf/inf, as a Fermi function does, go on with a + b/d + c/d²."""
    stop = int(np.isfinite(q).argmin())
    if stop < 2 * OCTAVE or not sampler.overflows(Q, zone.pole + zone.direction * d[stop]):
        return
    last = stop - 2
    if w[last] < 1e-20 * w[:last].max():  # then a small q need not be a negligible one
        return
    u, v = d[last] / d[last : last - 8 : -2], q[last : last - 8 : -2]
    negligible = 1e-30 * np.max(abs(q[: last - 6]))
    with np.errstate(all="ignore"):
        slopes = np.diff(v[:3]) / np.diff(u[:3])
        c = (slopes[1] - slopes[0]) / (u[2] - u[0])
        b = slopes[0] - c * (u[0] + u[1])
        a = v[0] - b - c
        settled = abs(a + u[3] * (b + c * u[3]) - v[3]) <= 1e-13 * abs(v[3]) + negligible
    if not (settled and abs(q[last:stop]).max() <= 2 * abs(v[3]) + negligible):
        return
    if abs(v[3]) <= negligible:
        a = b = c = 0.0
    a, b = (0.0 if abs(term) < 1e-12 * abs(v[0]) else term for term in (a, b))

    def continuation(x: Array, values: Array) -> None:
        distance = zone.direction * (x - zone.pole)
        far = distance > d[last]
        values[far] = a + (b + c * (d[last] / distance[far])) * (d[last] / distance[far])

    sampler.continuations.append(continuation)
    continuation(zone.pole + zone.direction * d, q)


def growth(values: Array) -> Array:
    """The rate of growth in ξ at each rung, from a quarter of an octave either side."""
    rate = np.log(values[4:] / values[:-4]) / (4 * STEP)
    return np.concatenate([rate[:2], rate, rate[-2:]])


def variation(values: Array) -> Array:
    """By how much the values change within the octave before each rung."""
    change = np.zeros(len(values))
    for back in (1, 3, 5, OCTAVE):
        change[back:] = np.maximum(change[back:], abs(values[back:] - values[:-back]))
    change[:OCTAVE] = np.inf
    return change
