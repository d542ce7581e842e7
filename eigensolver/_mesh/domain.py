"""The part of the interval that gets a mesh, and the place and scale from which its tails are graded.

A wall is a place beyond which q has risen out of the range of doubles, as exp(-2x) does for x < -355. No eigenfunction
that doubles can hold gets past one, so the mesh ends there, however far the interval goes on.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import Array
from eigensolver._mesh.panel import Q, R, W
from eigensolver._mesh.sampler import Sampler

_RANGE, _HIGH, _STEEP = 1e200, 1e150, 1e100
_ZOOM = np.linspace(0, 1, 257)
_COARSE = 2.0 ** (np.arange(-320, 400) / 4 + 0.1)  # distances on every scale


class Domain(NamedTuple):
    """If the interval is infinite, its tails are graded in the distance from `pole`, from `unit` on; else that is 0."""

    a: float
    b: float
    breakpoints: Array
    pole: float = 0.0
    unit: float = 0.0


def survey(sampler: Sampler, whole: Domain, landmarks: list[float]) -> Domain:
    """The domain of an infinite interval. `landmarks` are places at which something may happen."""
    pole = min(max(0.0, whole.a), whole.b)
    seen, values, known = _look(sampler, whole, np.concatenate([pole - _COARSE, pole + _COARSE, landmarks]))
    if not len(known):
        seen, values, known = _look(sampler, whole, pole + np.outer([-1, 1], np.geomspace(1, 2**20, 20_000)))
    if 0 < len(known) < 32 and known[0] > 0 and known[-1] < len(seen) - 1:
        closer = np.linspace(seen[known[0] - 1], seen[known[-1] + 1], 257)
        seen, values, known = _look(sampler, whole, np.append(seen, closer))
    _, q, w = values
    domain = within_walls(sampler, whole, seen, q)
    unit = max(_own_scale(seen - pole, values), 2.0**-30 * max(map(abs, landmarks), default=0.0))
    pole = min(max(0.0, domain.a), domain.b)
    # Where the coefficients leave the range of doubles otherwise, the tails must start well before that.
    if len(known):
        lo = seen[known[0]] if domain.a == -math.inf and known[0] > 0 else -math.inf
        hi = seen[known[-1]] if domain.b == math.inf and known[-1] < len(seen) - 1 else math.inf
        if hi - lo < math.inf and min(pole - lo, hi - pole) < (hi - lo) / 8:
            peak = known[w[known].argmax()]  # where the states tend to live
            pole = float(seen[peak] if known[0] < peak < known[-1] else (lo + hi) / 2)
        if not lo < pole < hi and min(abs(domain.a), abs(domain.b)) < math.inf:
            pole = min(domain.a, domain.b, key=abs)
        reach = min(pole - lo, hi - pole)
        if 0 < reach < 4 * unit:
            unit = 2.0 ** round(math.log2(reach) - 6)
    return domain._replace(pole=pole, unit=max(unit, 2.0**-20 * abs(pole)))


def _look(sampler: Sampler, whole: Domain, places: Array) -> tuple[Array, Array, Array]:
    """The places inside the interval, in order; r, q and w there; and the positions at which all are within range."""
    places = np.unique(places[(places > whole.a) & (places < whole.b)])
    r, q, w = values = np.array([sampler(row, places).real for row in (R, Q, W)])
    return places, values, np.flatnonzero((r < _RANGE) & (r > 1 / _RANGE) & (abs(q) < _RANGE) & (w < _RANGE))


def _own_scale(offsets: Array, values: Array) -> float:
    """The distance at which the coefficients stop being plain powers, or settle, if that is far from 1; else 1."""
    first, last = math.inf, 0.0
    with np.errstate(all="ignore"):
        for side in (np.flatnonzero(offsets > 0), np.flatnonzero(offsets < 0)[::-1]):
            distances, rows = abs(offsets[side]), values[:, side]
            powers = np.log(abs(rows[:, 1:] / rows[:, :-1])) / np.diff(np.log(distances))
            powers[rows[:, 1:] == rows[:, :-1]] = 0
            begun = ~(abs(powers - powers[:, :1]) <= 0.02).all(axis=0)
            settled = (abs(rows - rows[:, -1:]) <= 1e-9 * abs(rows[:, -1:])).all(axis=0)
            if begun.any() and (distances[begun.argmax()] > 1 or _is_smooth(powers, int(begun.argmax()))):
                first = min(first, distances[begun.argmax()])
            last = max(last, distances[~settled].max(initial=0.0))
    scale = first if 2**8 < first < math.inf or first < 2**-14 else last / 16 if 0 < last < 2 else 1.0
    return 2.0 ** math.floor(math.log2(scale))


def _is_smooth(powers: Array, at: int) -> bool:
    """Whether powers start to change there: not as a logarithm's do, nor as by rounding in 1 - exp(-x)."""
    changes = np.diff(powers[:, at : at + 12])
    plain_before = at > 40 and (abs(powers[:, at - 40] - powers[:, 0]) < 1e-3).all()
    smooth = np.isfinite(powers[:, : at + 12]).all() and (changes[:, 1:] * changes[:, :-1] < -1e-6).sum() < 3
    return bool(plain_before and smooth)


def within_walls(sampler: Sampler, whole: Domain, places: Array, q: Array) -> Domain:
    """The part between the walls, as seen from the values of q at the ascending `places`."""
    a, b, points = whole.a, whole.b, whole.breakpoints
    known = np.flatnonzero(abs(q) < _RANGE)
    close = 1.0 if math.isinf(b - a) else (b - a) / 64  # what lies nearer to an end is that end's singularity
    if len(known) and known[0] > 0:
        a = _wall(sampler, places[known[0]], places[known[0] - 1], a, close)
    if len(known) and known[-1] < len(places) - 1:
        b = _wall(sampler, places[known[-1]], places[known[-1] + 1], b, close)
    return whole if (a, b) == whole[:2] else Domain(a, b, points[(points > a) & (points < b)])


def _wall(sampler: Sampler, inside: float, outside: float, end: float, close: float) -> float:
    """The wall between two places, or `end` if q fails in another way, grows like a power or is near an end."""
    for _ in range(4):
        x = inside + (outside - inside) * _ZOOM
        q = sampler(Q, x)
        last = max(int((abs(q) < _RANGE).argmin()) - 1, 0)
        inside, outside = x[last], x[last + 1]
        if q[last].real > _HIGH:
            with np.errstate(all="ignore"):
                r, w = sampler(R, x[last : last + 1])[0], sampler(W, x[last : last + 1])[0]
                steep = min(q[last].real * r, q[last].real / w) > _STEEP and math.isfinite(r)
            power = math.isinf(end) and 1e20 < sampler(Q, x[last : last + 1] / 1024)[0].real < 1e-9 * q[last].real
            return float(inside) if steep and not power and abs(inside - end) > close else end
    return end
