"""The complex eigenvalues of least real part.

They lie near the strip of strip.py; the plane further out is searched in rings of growing size.
"""

import math

import numpy as np

from eigensolver._ends.sampler import R, W
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._problem.conditions import ROUNDING
from eigensolver._search.boxes import Batches, contour_round, eigenvalues_inside, in_boxes, merged, ordered
from eigensolver._search.found import Found
from eigensolver._search.strip import CENTRAL, strip_of

_SAFETY = 4.0  # the room for the conditions is an estimate, so this much more is searched
_ATTEMPTS = 40  # regions, each longer or wider than the last
_PAST_THE_LAST = 0.7  # of an index: where the first region ends, between two levels whatever the conditions are
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 2  # of √λ at that end, if the region holds too few


def leftmost(fit: Fit, count: int, reach: float, method: str) -> Found:
    """At least `count` eigenvalues of least real part, and all with a real part up to `reach`."""
    if (strip := strip_of(fit)) is None:
        raise ProblemError("q/w is too large for the eigenvalues of least real part to be bounded; ask for a box.")
    lowest, bottom, top, spacing = strip
    bounds = _room_for_conditions(fit, spacing, abs(lowest) + max(abs(bottom), abs(top)))
    room, tilt = (_SAFETY * bound for bound in bounds)
    right, source = max(reach, lowest + spacing * (count + _PAST_THE_LAST) ** 2), Batches(fit, method)
    for _ in range(_ATTEMPTS):
        length = right - lowest
        far, near = spacing + room + math.sqrt(tilt * length), CENTRAL * (spacing + length)
        height = min(far, near)
        contour = contour_round(source, (lowest - min(spacing + room, near), right, bottom - height, top + height))
        if contour.zeros < count:
            growth = min(max((count + 1) / (contour.zeros + 1), _LEAST_GROWTH), _MOST_GROWTH)
            right = lowest + length * growth**2
            continue
        found = merged([eigenvalues_inside(contour, method), *in_boxes(fit, strip.rings(right, near, far), method)])
        z = found.values
        outside = np.max([lowest - z.real, bottom - z.imag, z.imag - top], axis=0)
        if not tilt or (outside <= spacing + far / _SAFETY).all():
            return _real_if_all_are(fit, ordered(found))
        room, tilt = _SAFETY * room, _SAFETY * tilt
    raise SolverError("no region was found that holds the eigenvalues of least real part; ask for a box.")


def _real_if_all_are(fit: Fit, found: Found) -> Found:
    joined = fit.equation.joined
    real = not (fit.is_complex or np.iscomplexobj(fit.starts) or (joined and joined.at(np.zeros(1)).imag.any()))
    if real and (abs(found.values.imag) <= found.errors).all():
        return found._replace(values=found.values.real.copy())
    return found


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
    complex_deltas = fit.panels[fit.panels["joint"]["imaginary"] != 0] if fit.equation.points else ()
    for panel in complex_deltas:
        tilts.append(panel["joint"]["imaginary"] ** 2 * panel["values"][R, 0] / (panel["values"][W, 0] or math.inf))
        sizes += [tilts[-1], spacing]
    if fit.equation.joined is not None:
        tilts.append(_reach_of_joined(fit, spacing))
        sizes += [tilts[-1], spacing]
    return 2 * max(sizes), 2 * max(sizes + tilts)


def _reach_of_joined(fit: Fit, spacing: float) -> float:
    """The square of a bound on |Im √λ|, for conditions that are regular in Birkhoff's sense.

    For large k = √λ the characteristic function is constant + slopes k sin kT + mixed cos kT + values sin kT / k.
    """
    joined = fit.equation.joined
    assert joined is not None
    if joined.linear is not None and not joined.linear[1].any():
        left, right = (math.sqrt(edge.w / edge.r) or 1.0 for edge in map(fit.edge, (0, 1)))
        rows = joined.linear[0] * np.sqrt([1 / left, left, 1 / right, right])
        minors = abs(np.outer(rows[0], rows[1]) - np.outer(rows[1], rows[0]))
        signed = np.linalg.det(rows[:, [0, 3]]) - np.linalg.det(rows[:, [1, 2]])
        constant, mixed, slopes, values = minors[0, 1] + minors[2, 3], abs(signed), minors[1, 3], minors[0, 2]
        if slopes > ROUNDING * (constant + mixed):
            return ((constant + mixed) / slopes) ** 2 + values / slopes
        if mixed > ROUNDING * (minors[0, 3] + minors[1, 2]):
            return spacing * (math.log(2 + 4 * constant / mixed) / math.pi) ** 2 + (values / mixed) ** 2
    raise ProblemError(
        f"with the conditions {joined.text} the eigenvalues have no known order; ask for all in a rectangle, with "
        "box=(re_min, re_max, im_min, im_max)."
    )
