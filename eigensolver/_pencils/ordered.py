"""`count` and `index` where no zeros count the eigenvalues: regions are searched in turn until they hold enough."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes, Floats, Integers
from eigensolver._compiled.nodes import DIFFERENTIATE, TO_SERIES, TO_VALUES, WEIGHTS
from eigensolver._errors import ProblemError
from eigensolver._pencils.forms import Coefficients, times
from eigensolver._pencils.regions import Room, in_region, on_the_axis
from eigensolver._search.boxes import merged, ordered
from eigensolver._search.found import Found, nothing

MAX_COUNTED = 300  # eigenvalues on one side of 0, or from the left
_GROWTH = 2.0  # of the range that has been searched
_MOST_REGIONS = 200
_NEAR = 0.73  # of the range: how far above and below the bottom of the well the middle part of a strip reaches
_STEEPNESS = 0.5  # a state where Im q/w has the slope s has Re λ about s^(2/3) above Re q/w; this share is counted on
_USELESS = 1e9  # times the scale of the low levels: a lower bound that far down is no start for a search
_NO_ORDER = (
    "so the eigenvalues have no known order; ask for all in a rectangle, with box=(re_min, re_max, im_min, im_max)."
)


class _Profile(NamedTuple):
    """q/w and the Liouville length at each node, the slope of Im q/w in that length, and the nodes at an open end."""

    levels: Complexes
    lengths: Floats
    slopes: Floats
    outermost: Integers


def _profile(room: Room) -> _Profile:
    coefficients = Coefficients(room.operator, room.path)
    forms = coefficients(np.zeros(1, complex))
    with np.errstate(all="ignore"):
        weight = coefficients.weight() * coefficients.speed
        levels, speeds = forms.gap[0] / weight, np.sqrt(abs(forms.r[0] * weight))
        slopes = abs(times(levels.imag + 0j, TO_SERIES @ DIFFERENTIATE @ TO_VALUES)) / speeds
    known = np.flatnonzero(np.isfinite(levels + speeds + slopes).ravel() & (speeds.ravel() > 0))
    outermost = [-end.side for end in room.fit.ends if not end.takes_condition and math.isinf(end.x)]
    return _Profile(
        levels.ravel()[known], (speeds * WEIGHTS).ravel()[known], slopes.ravel()[known], np.array(outermost, int)
    )


def _first_range(profile: _Profile, distances: Floats) -> float:
    """About how far above the bottom the lowest level lies, if the potential lies these distances from that."""
    order = np.argsort(distances)
    return float((distances[order] + (math.pi / np.cumsum(profile.lengths[order])) ** 2).min())


def by_signed_index(rooms: list[Room], indices: Integers) -> Found:
    """Real eigenvalues of a weight that changes sign. Index 0 is the least that is not negative."""
    if abs(indices).max() >= MAX_COUNTED:
        raise ProblemError(f"with this weight, indices reach ±{MAX_COUNTED}; find further eigenvalues with `between`.")
    unit = min(_first_range(profile, abs(profile.levels)) for profile in map(_profile, rooms))

    def outwards(sign: int, needed: int) -> Found:
        def region(near: float, far: float) -> tuple[Found, bool]:
            found = on_the_axis(rooms, *sorted((sign * near, sign * far)))
            return found.part((found.values >= -found.errors) == (sign > 0)), bool(found.notes)

        found = _enough(region, 0.0, unit * (needed + 1), needed) if needed > 0 else nothing()
        found = found.part(np.argsort(found.values))
        return found._replace(indices=np.arange(len(found.values)) - (0 if sign > 0 else len(found.values)))

    found = outwards(-1, -int(indices[0])).joined(outwards(1, int(indices[-1]) + 1))
    return found.part(np.isin(found.indices, indices))


def from_the_left(rooms: list[Room], count: int) -> Found:
    """At least so many complex eigenvalues of least real part, for real p and w."""
    if count > MAX_COUNTED:
        raise ProblemError(f"these eigenvalues are counted only up to {MAX_COUNTED}; find higher ones with box.")
    profiles = [_profile(room) for room in rooms]
    floors = [profile.levels.real + _STEEPNESS * profile.slopes ** (2 / 3) for profile in profiles]
    lowest = min(float(profile.levels.real.min()) for profile in profiles)
    unit = min(_first_range(profile, floor - lowest) for profile, floor in zip(profiles, floors, strict=True))
    if unit > _USELESS * min(_first_range(profile, abs(profile.levels)) for profile in profiles):
        raise ProblemError(f"the real part of q/w has no useful lower bound, {_NO_ORDER}")

    middle = float(np.concatenate([profile.levels.imag for profile in profiles])[np.concatenate(floors).argmin()])

    def region(near: float, far: float) -> tuple[Found, bool]:
        heights = np.zeros(0)
        for profile, floor in zip(profiles, floors, strict=True):
            if (floor[profile.outermost] <= lowest + far).any():
                raise ProblemError(f"the essential spectrum reaches as far left as these eigenvalues, {_NO_ORDER}")
            heights = np.append(heights, profile.levels.imag[floor <= lowest + far])
        left = lowest + near if near else lowest - unit
        # The strip is tall, and its far parts need long paths, which would slow the search where most roots are.
        bottom, top = heights.min() - unit, heights.max() + unit
        cuts = [cut for cut in (middle - _NEAR * far, middle + _NEAR * far) if bottom + far < cut < top - far]
        boxes = [(left, lowest + far, below, above) for below, above in pairwise([bottom, *cuts, top])]
        return merged([in_region(rooms, box) for box in boxes]), False

    return ordered(_enough(region, 0.0, unit * (count + 1) / 2, count))


def _enough(region: Callable[[float, float], tuple[Found, bool]], near: float, far: float, needed: int) -> Found:
    """`region` gives what lies between two distances, and whether nothing lies beyond."""
    parts: list[Found] = []
    for _ in range(_MOST_REGIONS):
        part, last = region(near, far)
        parts.append(part)
        found = merged(parts)
        if last or len(found.values) >= needed:
            return found._replace(notes=part.notes)
        near, far = (
            far,
            far * (min(_GROWTH, max(needed / len(found.values), 1.2) ** 1.5) if len(found.values) else _GROWTH),
        )
    raise ProblemError("no further eigenvalues were found; ask for a range with `between`.")
