"""The complex eigenvalues of least real part.

They lie near the numerical range of q/w, a half-strip, unless a condition puts one further out. The plane out there is
searched in rings of growing size; far from the strip solutions decay fast, so each box needs only a few cells at each
end.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eigensolver._ends.sampler import R, W
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.wanted import Rules
from eigensolver._search.boxes import contour_round, eigenvalues_inside, ordered
from eigensolver._search.found import Found
from eigensolver._series.batched import WHOLE, Box

_GROWTH = 4.0  # from ring to ring; the room for the conditions is an estimate, so this much more is searched
_CENTRAL = 16.0  # the reach of the central box beyond the strip, in lengths of the strip
_LARGEST_POTENTIAL = 1e9  # of q/w, in units of the lowest level spacing over π²
_ATTEMPTS = 40


class _Strip(NamedTuple):
    """The least real part of q/w, the range of its imaginary part, and the lowest level spacing."""

    lowest: float
    bottom: float
    top: float
    spacing: float


def leftmost(fit: Fit, count: int, reach: float, method: str) -> Found:
    """At least `count` eigenvalues of least real part, and all with a real part up to `reach`."""
    strip = lowest, bottom, top, spacing = _numerical_range(fit)
    room, tilt = (
        _GROWTH * bound for bound in _room_for_conditions(fit, spacing, abs(lowest) + max(abs(bottom), abs(top)))
    )
    right = max(reach, lowest + spacing * (count + 0.7) ** 2)
    for _ in range(_ATTEMPTS):
        length = right - lowest
        far, near = spacing + room + math.sqrt(tilt * length), _CENTRAL * (spacing + length)
        height = min(far, near)
        contour = contour_round(fit, (lowest - min(spacing + room, near), right, bottom - height, top + height), method)
        if contour.zeros < count:
            right = lowest + length * min(max((count + 1) / (contour.zeros + 1), 1.1), 2) ** 2
            continue
        found = eigenvalues_inside(contour, method)
        for box, distance in _rings(strip, right, near, far):
            rules = WHOLE._replace(tunnel=Rules().tunnel, height=distance)
            found = _merged(found, eigenvalues_inside(contour_round(fit, box, method, rules), method))
        z = found.values
        if (
            not tilt
            or (np.max([lowest - z.real, bottom - z.imag, z.imag - top], axis=0) <= spacing + far / _GROWTH).all()
        ):
            return _real_if_all_are(fit, ordered(found))
        room, tilt = _GROWTH * room, _GROWTH * tilt
    raise SolverError("no region was found that holds the eigenvalues of least real part; ask for a box.")


def _rings(strip: _Strip, right: float, near: float, far: float) -> Iterator[tuple[Box, float]]:
    """Boxes to the left of the strip, above it and below it, each with its distance from the range of Im q/w."""
    lowest, bottom, top, _ = strip
    while near < far:
        further = _GROWTH * near
        yield (lowest - further, lowest - near, bottom - near, top + near), 0.0
        yield (lowest - further, right, top + near, top + further), near
        yield (lowest - further, right, bottom - further, bottom - near), near
        near = further


def _merged(found: Found, more: Found) -> Found:
    """Contours overlap a little, so a value may have been found before."""
    same = abs(more.values[:, None] - found.values) <= more.errors[:, None] + found.errors
    more = more.part(np.flatnonzero(~same.any(axis=1)))
    columns = (np.concatenate([mine, other]) for mine, other in zip(found[:5], more[:5], strict=True))  # type: ignore
    return Found(*columns, *found[5:])  # type: ignore[arg-type, call-arg]


def _real_if_all_are(fit: Fit, found: Found) -> Found:
    real = not fit.is_complex and not np.iscomplexobj(fit.starts)
    return (
        found._replace(values=found.values.real.copy())
        if real and (abs(found.values.imag) <= found.errors).all()
        else found
    )


def _numerical_range(fit: Fit) -> _Strip:
    w, barrier, imaginary = fit.panels["values"][:, W], fit.forms["barrier"], fit.imaginary_parts(fit.panels)
    length = float(fit.liouville_lengths().sum())
    with np.errstate(all="ignore"):
        lowest = np.min(barrier / w, where=(w > 0) | (barrier < 0), initial=np.inf)
        parts = np.where(imaginary == 0, 0, imaginary / w)
        bounded = (abs(lowest) + abs(parts).max()) * length**2 < _LARGEST_POTENTIAL
    if not bounded:
        raise ProblemError("q/w is too large for the eigenvalues of least real part to be bounded; ask for a box.")
    return _Strip(float(lowest), float(parts.min()), float(parts.max()), (math.pi / length) ** 2)


def _room_for_conditions(fit: Fit, spacing: float, shift: float) -> tuple[float, float]:
    """How far outside the range of q/w the conditions can put eigenvalues; and c, for √(c Re λ) more in height.

    Far from the positive axis, the solution that fits the other end has p y'/y near -√(-λ p w). That must match the
    condition's own ratio, which bounds |λ|. A constant ratio is matched only if its real part draws the solution in.
    """
    sizes, tilts, coupling = [0.0], [0.0], fit.equation.coupling
    rows = [start[:4] if end.takes_condition else (0, 0, 1, 0) for end, start in zip(fit.ends, fit.starts, strict=True)]
    if coupling is not None:
        (k11, k12), (k21, k22) = coupling.matrix
        rows = [(k12, 0, abs(k11) + abs(k22), 0), (abs(k11) + abs(k22), 0, k21, 0)]
    for side, (y0, y1, v0, v1) in enumerate(rows):
        panel = fit.panels[-side]
        pw = float(np.median(panel["values"][W] / panel["values"][R])) or math.inf
        if y1 or v1:  # these bounds are on λ itself, and q/w lies at a distance `shift` from 0
            y0, v0 = abs(y0) + abs(y1) * shift, abs(v0) + abs(v1) * shift
        if y1:
            sizes += [abs(y0 / y1), abs(v1 / y1) ** 2 / pw, abs(v0 / y1) ** (2 / 3) / pw ** (1 / 3), spacing]
        elif v1:
            sizes += [abs(v0 / v1), abs(y0 / v1) ** 2 * pw if pw < math.inf else 0.0, spacing]
        elif y0 and v0:
            drawn = abs(v0 / y0) if coupling else max(-(v0 / y0).real, 0.0)
            sizes += [drawn * abs(v0 / y0) / pw, spacing]
            tilts.append(abs(v0 / y0) ** 2 / pw)
    return 2 * max(sizes), 2 * max(sizes + tilts)
