"""The coefficients at geometric samples: distances d from a pole that run out to an end, finite or not.

With ξ = ∓log d growing towards the end, the equation reads

    (P y')' = P (U - λ W) y,      P = p/d,      U = q d²/p,      W = w d²/p.

Powers of d become exponentials in ξ, so that one analysis serves a finite end and an infinite one, in any unit.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers, Numbers
from eigensolver._ends.sampler import POWERS, RANGE, Q, R, Sampler, Values, W

OCTAVE = 8  # samples for each factor of two
STEP = math.log(2) / OCTAVE
_INWARDS, _OUTWARDS = 440, 100  # octaves towards a finite end, and towards infinity
_NEAREST = 1e-150  # its square is still a double
_COARSEST = 1 / 128  # the relative resolution of a distance at which the samples stop
_FEWEST, _PLENTY = 2 * OCTAVE, 64 * OCTAVE  # samples that an analysis needs, and that show any power law
_CANCELLING = 16 * OCTAVE  # from here on a formula may fail by cancellation at a finite end
_FASTEST = 2.0  # the growth of log p from sample to sample that x^8 has; exp(exp(x)) outruns it
_STEEP = 200  # e-folds of p after which a formula may well overflow inside


class Zone(NamedTuple):
    """x = pole + direction · d, from d = first to 0 or, if `infinite`, to ∞.

    `resolution` is that of d in a coefficient that cancels, as 1 - exp(-x) does at 0.
    """

    pole: float
    direction: float
    first: float
    infinite: bool
    resolution: float = 0.0

    @property
    def place(self) -> str:
        return f"x = {self.direction * math.inf if self.infinite else self.pole:g}"

    @property
    def border(self) -> float:
        """Where the zone meets the rest of the interval."""
        return self.pole + self.direction * self.first

    def x_at(self, d: Floats | float) -> Floats | float:
        return self.pole + self.direction * d

    def distances(self) -> Floats:
        """Octaves below 1 are not counted against the extent of an infinite zone."""
        below_one = min(max(-round(math.log2(self.first)), 0), _OUTWARDS)
        octaves = _OUTWARDS + below_one if self.infinite else -_INWARDS
        d = self.first * _ratios(octaves)
        return d if self.infinite else d[d > _NEAREST]


@cache
def _ratios(octaves: int) -> Floats:
    return 2.0 ** (np.arange(abs(octaves) * OCTAVE + 1) * (np.sign(octaves) / OCTAVE))


class Samples(NamedTuple):
    """r, q and w at the distances d, where p, q and w have been divided by 2^exponents.

    `resolution` is the relative error of each distance. `truncated` says that a coefficient left the range of doubles.
    `is_flat` says that p and w are constants.
    """

    zone: Zone
    d: Floats
    r: Floats
    q: Numbers
    w: Floats
    exponents: Floats
    resolution: Floats
    truncated: bool
    is_flat: bool = False

    @property
    def speed(self) -> Floats:
        """dt/dξ, for the Liouville distance t."""
        if self.is_flat:
            return math.sqrt(self.r[0]) * math.sqrt(self.w[0]) * self.d
        return np.sqrt(self.r) * np.sqrt(self.w) * self.d

    def head(self, count: int) -> "Samples":
        if count >= len(self.d):
            return self
        columns = {name: getattr(self, name)[:count] for name in ("d", "r", "q", "w", "exponents", "resolution")}
        return self._replace(**columns)

    def density(self, row: int) -> Numbers:
        """The coefficient times d, whose integral over ξ is that of the coefficient over x."""
        return (self.r, self.q, self.w)[row] * self.d

    def growth(self, row: int) -> Floats:
        """The rate at which that density grows with ξ."""
        return growth(abs(self.density(row)), POWERS[row] * self.exponents)

    def octaves(self, depth: int) -> Floats:
        """The distances an octave apart up to that sample, which is the last of them."""
        return np.concatenate((self.d[: max(depth - 2, 1) : OCTAVE], self.d[depth : depth + 1]))

    def hardy(self, depth: int) -> float:
        """The constant of Hardy's inequality, if the Liouville distance goes as a power of d."""
        rate = 1.0 if self.is_flat else abs(growth(self.speed)[depth])
        return rate**2 / 4 if rate < OCTAVE else 0.0


def sample_zone(sampler: Sampler, zone: Zone) -> Samples:
    """Go as near to the end as the coefficients can be known."""
    d, origin = zone.distances(), zone.pole if sampler.exact and not zone.infinite else None
    resolution = np.zeros(len(d))
    if not (zone.infinite or sampler.exact):
        d = d[d * _COARSEST > EPS * abs(zone.pole)]
        resolution = EPS * abs(zone.pole) / d
    offsets = zone.direction * d + (zone.pole if origin is None else 0.0)
    values = Values([sampler(row, offsets, origin) for row in (R, Q, W)])
    if zone.infinite:
        _mend_spikes([values.rows[row] for row in sampler.varying])
    if sampler.scalable and _usable(d, values) < (len(d) if zone.infinite else _PLENTY):
        values = sampler.scaled((R, Q, W), offsets, origin)
    if not zone.infinite and values.exponents is None and (step := _staircase(d, *values.rows)):
        zone, resolution = zone._replace(resolution=step), np.maximum(resolution, step / d)
    resolved, usable = int(np.count_nonzero(resolution < _COARSEST)), _usable(d, values)
    if usable < resolved:
        _refuse_a_gap(sampler, zone, d, values, usable)
    exponents = np.zeros(len(d)) if values.exponents is None else values.exponents
    r, q, w = values.rows
    samples = Samples(zone, d, r, q, w, exponents, resolution, usable < resolved, sampler.is_flat)
    return samples.head(min(usable, resolved))


def _mend_spikes(rows: list[Numbers]) -> None:
    """A sample may fall on a singular point inside the interval, which says nothing of the end."""
    for row in rows:
        finite: Flags = np.isfinite(row)
        if not finite.all():
            alone: Integers = np.flatnonzero(~finite[:-1] & finite[1:] & np.append(True, finite[:-2]))
            np.put(row, alone, np.take(row, alone + 1))


def _in_range(d: Floats, values: Values) -> Floats:
    r, q, w = values.rows
    with np.errstate(all="ignore"):
        return np.array([(r < RANGE) & (r > 1 / RANGE), abs(q) * np.maximum(r * d * d, 1) < RANGE, w < RANGE])


def _usable(d: Floats, values: Values) -> int:
    """How many samples come before the first that is out of range, or too far from the last to be differenced."""
    valid = np.logical_and.reduce(_in_range(d, values))
    if values.exponents is not None:
        bits = abs(values.exponents)
        valid[1:] &= (bits[1:] <= _FASTEST * bits[:-1]) | (bits[:-1] == 0)
    return len(d) if valid.all() else int(valid.argmin())


def _refuse_a_gap(sampler: Sampler, zone: Zone, d: Floats, values: Values, at: int) -> None:
    """The samples may stop where a formula overflows, or cancels close to a finite end; anything else is a fault."""
    row, x, r = int(_in_range(d, values)[:, at].argmin()), float(zone.x_at(d[at])), values.rows[R]
    if at >= _FEWEST:
        steep = values.exponents is not None or abs(math.log(r[at - 1]) - math.log(r[0])) > _STEEP
        wall = values.rows[Q][at] == math.inf and abs(values.rows[Q][at - 1]) * r[at - 1] * d[at - 1] ** 2 < 1e-9
        cancels = not (zone.infinite or wall) and at >= _CANCELLING
        if steep or cancels or np.isfinite(values.rows[row][at]) or sampler.overflows(row, x):
            return
    raise sampler.out_of_bounds(row, x, "keep it within 1e±240 there, or shorten the interval")


def _staircase(d: Floats, r: Floats, q: Numbers, w: Floats) -> float:
    """The step of the staircase that rounding makes of a power close to the end; 0 if the powers are smooth.

    It shows as bends of alternating sign in the logarithms, several within three octaves.
    """
    with np.errstate(all="ignore"):
        logs = np.log([r / r[0], abs(q) / abs(q[: 4 * OCTAVE]).max(), w / w[0]])
        logs[Q] = np.maximum(logs[Q], 0)  # a small q does not matter
        crossings = np.append(q.real[1:] * q.real[:-1] < 0, False)
        logs[Q, np.convolve(crossings, np.ones(OCTAVE + 1), "same") > 0] = np.nan  # nor one that passes through 0
        bends = np.diff(logs, 2)
        alternating = bends[:, 1:] * bends[:, :-1] < -1e-4
        deep = (abs(logs[:, 3:]) > 4) & (d[3:] < 1e-4 * d[0])
    at = np.flatnonzero((alternating & deep).any(axis=0))
    dense = np.flatnonzero(at[6:] - at[:-6] < 3 * OCTAVE)
    return float(d[at[dense[0]]] / 16) if len(dense) else 0.0


def growth(values: Floats, exponents: Floats | None = None) -> Floats:
    """The rate in ξ at which values · 2^exponents grow, from a quarter of an octave on either side."""
    change = np.log(values[4:] / values[:-4])
    if exponents is not None:
        change += math.log(2) * (exponents[4:] - exponents[:-4])
    return np.concatenate([change[:2], change, change[-2:]]) / (4 * STEP)


def variation(values: Floats) -> Floats:
    """By how much the values change within the octave before each sample."""
    change = np.zeros(len(values))
    for back in (1, 3, 5, OCTAVE):
        change[back:] = np.maximum(change[back:], abs(values[back:] - values[:-back]))
    change[:OCTAVE] = np.inf
    return np.where(np.isnan(change), np.inf, change)
