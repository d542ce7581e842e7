"""Hard walls: stretches on which q is +inf. Every solution vanishes there, so each room is on its own."""

import math
from itertools import pairwise

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.sampler import Q, R, Sampler

_ZOOM = np.linspace(0, 1, 257)
_ZOOMS = 140  # enough to cross every exponent towards 0
_AT_ZERO = 1e-20  # a q that is singular beside a wall at 0 overflows about this far from it, at most


def names_a_wall(sampler: Sampler) -> bool:
    return any(term.operation == "inf" for formula in sampler.formulas() for term in formula.terms)


def rooms_between(
    sampler: Sampler, a: float, b: float, places: Floats, landmarks: list[float]
) -> list[tuple[float, float]]:
    """The ends of each room, as far as q at the ascending `places` shows them."""
    walled = _is_walled(sampler, places)
    changes = np.flatnonzero(walled[1:] != walled[:-1])
    zero = _AT_ZERO * min(b - a, 1.0)
    faces = [_face(sampler, places[at + walled[at]], places[at + 1 - walled[at]], landmarks, zero) for at in changes]
    stretches = list(pairwise([a, *faces, b]))
    rooms, walls = stretches[int(walled[0]) :: 2], stretches[1 - int(walled[0]) :: 2]
    for lo, hi in walls:
        if lo == hi or (_overflows(sampler, lo, hi) and (lo == a or hi == b)):
            rooms = _without_wall(rooms, lo, hi)
        elif _overflows(sampler, lo, hi):  # a steep pole, which each room must see whole
            pole = min((0.0, *landmarks), key=lambda place: abs(place - (lo + hi) / 2))
            pole = pole if lo <= pole <= hi else (lo + hi) / 2
            rooms = [(pole if left == hi else left, pole if right == lo else right) for left, right in rooms]
    return [(lo, hi) for lo, hi in rooms if lo < hi]


def _is_walled(sampler: Sampler, x: Floats) -> np.ndarray:
    return _heights(sampler, x) == math.inf


def _heights(sampler: Sampler, x: Floats) -> Floats:
    """q without any factor beyond doubles that it shares with p, which would hide a wall or feign one."""
    return sampler.scaled([R, Q] if sampler.scalable else [Q], x).rows[-1].real


def _face(sampler: Sampler, inside: float, outside: float, landmarks: list[float], zero: float) -> float:
    """Where the wall starts between two places. Within `zero` of 0 it is taken to start there."""
    for _ in range(_ZOOMS):
        x = np.append(inside + (outside - inside) * _ZOOM[:-1], outside)
        first = max(int(_is_walled(sampler, x).argmax()), 1)
        inside, outside = float(x[first - 1]), float(x[first])
        if abs(outside - inside) <= math.ulp(inside) or max(abs(inside), abs(outside)) < _AT_ZERO * zero:
            break
    for place in landmarks:
        if abs(place - outside) <= 8 * EPS * abs(place):
            return place
    return 0.0 if abs(outside) <= zero else outside


def _overflows(sampler: Sampler, lo: float, hi: float) -> bool:
    """Whether q only leaves the range of doubles on this stretch; if so, it is huge just before."""
    faces = [face + side * 1e-9 * (abs(face) or 1.0) for face, side in ((lo, -1), (hi, 1)) if math.isfinite(face)]
    return any(1e250 < value < math.inf for value in _heights(sampler, np.array(faces)))


def _without_wall(rooms: list[tuple[float, float]], lo: float, hi: float) -> list[tuple[float, float]]:
    """The rooms, with this stretch given back to those beside it."""
    beside = [room for room in rooms if room[1] == lo or room[0] == hi]
    joined = min(lo, *(room[0] for room in beside)), max(hi, *(room[1] for room in beside))
    return sorted([joined, *(room for room in rooms if room not in beside)])
