"""The scale of the problem, found once before anything else: where it lives, and in what unit of length.

All that follows measures distances from the `pole` in this `unit`, so no later step asks what units the user chose.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._ends.sampler import Q, R, Sampler, W
from eigensolver._ends.wall import IN_RANGE, wall_between

_EVERY_SCALE = 2.0 ** (np.arange(-320, 400) / 4 + 0.1)  # distances, four to an octave
_FINE_SCALES = np.geomspace(1, 2**20, 20_000)  # for coefficients that are in range on a narrow stretch only
_ORDINARY = 2.0**-14, 2.0**4  # scales for which the unit 1 puts dense probes on them, and a thousand times as far
_POWER_SHIFT = 0.02  # the change in a local exponent that ends a plain power law
_SETTLED, _SOON = 1e-9, 2.0  # the change left in a coefficient that has settled, and a distance at which that is early
_UNDER_WAY = 0.1  # of a faint change
_BESIDE_THE_ORIGIN = 1e-9  # as far as the rounding of numbers up to a million reaches
_LANDMARK_BITS, _POLE_BITS = 30, 20  # the unit lies within so many bits of a named place, and of the pole


class Domain(NamedTuple):
    """The part of the interval that gets a mesh. `unit` is 0 if the interval is finite."""

    a: float
    b: float
    breakpoints: Floats
    pole: float = 0.0
    unit: float = 0.0


class _Look(NamedTuple):
    """Ascending places; r, q and w there, shape (3, n); and the positions at which all three are within range."""

    x: Floats
    values: Floats
    known: Integers


def survey(sampler: Sampler, whole: Domain, landmarks: list[float]) -> Domain:
    """The domain of an infinite interval. `landmarks` are places at which something may happen."""
    origin = _nearest_to_zero(whole)
    look = _first_look(sampler, whole, origin, landmarks)
    domain = within_walls(sampler, whole, look.x, look.values[Q])
    unit = max(
        _own_scale(look.x - origin, look.values[sampler.varying]),
        2.0**-_LANDMARK_BITS * max(map(abs, landmarks), default=0.0),
    )
    for wall in {domain.a, domain.b} - {whole.a, whole.b}:  # one this close to the origin shows the scale
        if 0 < abs(wall - origin) < _ORDINARY[0] * unit:
            unit = 2.0 ** math.floor(math.log2(abs(wall - origin)))
    pole, room = _pole_and_room(domain, look)
    if 0 < room < 4 * unit:  # a tail needs some octaves before the coefficients leave the range of doubles
        unit = 2.0 ** round(math.log2(room) - 6)
    return domain._replace(pole=pole, unit=max(unit, 2.0**-_POLE_BITS * abs(pole)))


def within_walls(sampler: Sampler, whole: Domain, places: Floats, q: Floats) -> Domain:
    """The part between the walls, as seen from the values of q at the ascending `places`."""
    a, b, points = whole.a, whole.b, whole.breakpoints
    known = np.flatnonzero(abs(q) < IN_RANGE)
    close = 1.0 if math.isinf(b - a) else (b - a) / 64  # what lies nearer to an end is that end's singularity
    if len(known) and known[0] > 0:
        a = wall_between(sampler, places[known[0]], places[known[0] - 1], a, close)
    if len(known) and known[-1] < len(places) - 1:
        b = wall_between(sampler, places[known[-1]], places[known[-1] + 1], b, close)
    return whole if (a, b) == whole[:2] else Domain(a, b, points[(points > a) & (points < b)])


def _nearest_to_zero(domain: Domain) -> float:
    return min(max(0.0, domain.a), domain.b)


def _inside(a: float, b: float, places: Floats) -> Floats:
    return np.unique(places[(places > a) & (places < b)])


@lru_cache(maxsize=4)  # most problems are on the same line or half-line
def _on_every_scale(a: float, b: float, origin: float) -> Floats:
    places = _inside(a, b, np.concatenate([origin - _EVERY_SCALE, origin + _EVERY_SCALE]))
    places.setflags(write=False)
    return places


def _look(sampler: Sampler, places: Floats) -> _Look:
    r, q, w = values = np.array([sampler(row, places).real for row in (R, Q, W)])
    in_range = (r < IN_RANGE) & (r > 1 / IN_RANGE) & (abs(q) < IN_RANGE) & (w < IN_RANGE)
    return _Look(places, values, np.flatnonzero(in_range))


def _first_look(sampler: Sampler, whole: Domain, origin: float, landmarks: list[float]) -> _Look:
    """On every scale; and then more closely, if that shows little or nothing within range."""
    a, b = whole.a, whole.b
    places = _on_every_scale(a, b, origin)
    look = _look(sampler, _inside(a, b, np.append(places, landmarks)) if landmarks else places.copy())
    if not len(look.known):
        look = _look(sampler, _inside(a, b, np.concatenate([origin - _FINE_SCALES, origin + _FINE_SCALES])))
    x, _, known = look
    if 0 < len(known) < 32 and known[0] > 0 and known[-1] < len(x) - 1:
        return _look(sampler, _inside(a, b, np.append(x, np.linspace(x[known[0] - 1], x[known[-1] + 1], 257))))
    return look


def _pole_and_room(domain: Domain, look: _Look) -> tuple[float, float]:
    """A place well within the range of doubles, and how far that range goes on from it towards an infinite end."""
    (x, values, known), pole = look, _nearest_to_zero(domain)
    if not len(known):
        return pole, math.inf
    lo = x[known[0]] if domain.a == -math.inf and known[0] > 0 else -math.inf
    hi = x[known[-1]] if domain.b == math.inf and known[-1] < len(x) - 1 else math.inf
    if hi - lo < math.inf and min(pole - lo, hi - pole) < (hi - lo) / 8:
        heaviest = known[values[W, known].argmax()]  # where the states tend to live
        if known[0] < heaviest < known[-1]:
            pole = float(x[heaviest])
        elif not lo < pole < hi:
            pole = float(lo + hi) / 2
    finite_end = min(domain.a, domain.b, key=abs)
    if not lo < pole < hi and math.isfinite(finite_end):
        pole = finite_end
    return pole, min(pole - lo, hi - pole)


def _own_scale(offsets: Floats, values: Floats) -> float:
    """The distance at which the coefficients stop being plain powers, or settle, if that is far from 1; else 1."""
    departs, settles = math.inf, 0.0
    after, before = slice(offsets.searchsorted(0, "right"), None), slice(offsets.searchsorted(0))
    for distances, rows in ((offsets[after], values[:, after]), (-offsets[before][::-1], values[:, before][:, ::-1])):
        with np.errstate(all="ignore"):
            departs = min(departs, _end_of_power_laws(distances, rows))
            settles = max(settles, _last_change(distances, rows)) if settles < _SOON else settles
    if departs < math.inf and not _ORDINARY[0] <= departs <= _ORDINARY[1]:
        return 2.0 ** math.floor(math.log2(departs))
    if 0 < settles < _SOON:  # the tails would begin after all is over
        return 2.0 ** math.floor(math.log2(settles / 16))
    return 1.0


def _last_change(distances: Floats, rows: Floats) -> float:
    settled = (abs(rows - rows[:, -1:]) <= _SETTLED * abs(rows[:, -1:])).all(axis=0)
    return distances[~settled].max(initial=0.0)


def _end_of_power_laws(distances: Floats, rows: Floats) -> float:
    powers = np.log(abs(rows[:, 1:] / rows[:, :-1])) / np.log(distances[1:] / distances[:-1])
    powers[rows[:, 1:] == rows[:, :-1]] = 0
    departed = ~(abs(powers - powers[:, :1]) <= _POWER_SHIFT).all(axis=0)
    if not departed.any():
        return _scale_of_a_faint_change(distances, rows)
    at = int(departed.argmax())
    if distances[at] > 1 or _departs_smoothly(powers, at):
        return distances[at]
    return _end_of_a_plateau(distances, powers)


def _scale_of_a_faint_change(distances: Floats, rows: Floats) -> float:
    """A well on a high threshold hardly changes the local exponent. This is where it has made a part of its change."""
    changes = abs(rows - rows[:, :1])
    whole, level = changes.max(axis=1, initial=0.0)[:, None], abs(rows[:, :1])
    is_under_way = ((changes > _UNDER_WAY * whole) & (_SETTLED * level < whole) & (whole < level)).any(axis=0)
    return distances[is_under_way].min(initial=math.inf)


def _end_of_a_plateau(distances: Floats, powers: Floats) -> float:
    """Where coefficients change that are constant from close to the origin until past 1.

    Rounding may move a jump at the origin a little, as in abs(x - 100) < 100, and that shows no scale.
    """
    start = distances.searchsorted(_BESIDE_THE_ORIGIN)
    (changes,) = (powers[:, start:] != 0).any(axis=0).nonzero()
    return distances[start + changes[0]] if len(changes) and distances[start + changes[0]] > 1 else math.inf


def _departs_smoothly(powers: Floats, at: int) -> bool:
    """Not as the exponents of a logarithm do, which never were steady; nor as by rounding in 1 - exp(-x)."""
    before, after = 40, 12  # samples
    steady = at > before and (abs(powers[:, at - before] - powers[:, 0]) < _POWER_SHIFT / 20).all()
    changes = np.diff(powers[:, at : at + after])
    reversals = (changes[:, 1:] * changes[:, :-1] < -1e-6).sum()
    return bool(steady and np.isfinite(powers[:, : at + after]).all() and reversals < 3)
