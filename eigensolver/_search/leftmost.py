"""The complex eigenvalues of least real part.

They lie near the strip of strip.py; the plane further out is searched in rings of growing size.
"""

import math

import numpy as np

from eigensolver._ends.sampler import R, W
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._search.boxes import contour_round, eigenvalues_inside, in_boxes, merged, ordered
from eigensolver._search.found import Found
from eigensolver._search.strip import CENTRAL, strip_of

_SAFETY = 4.0  # the room for the conditions is an estimate, so this much more is searched
_ATTEMPTS = 40


def leftmost(fit: Fit, count: int, reach: float, method: str) -> Found:
    """At least `count` eigenvalues of least real part, and all with a real part up to `reach`."""
    if (strip := strip_of(fit)) is None:
        raise ProblemError("q/w is too large for the eigenvalues of least real part to be bounded; ask for a box.")
    lowest, bottom, top, spacing = strip
    bounds = _room_for_conditions(fit, spacing, abs(lowest) + max(abs(bottom), abs(top)))
    room, tilt = (_SAFETY * bound for bound in bounds)
    right = max(reach, lowest + spacing * (count + 0.7) ** 2)
    for _ in range(_ATTEMPTS):
        length = right - lowest
        far, near = spacing + room + math.sqrt(tilt * length), CENTRAL * (spacing + length)
        height = min(far, near)
        contour = contour_round(fit, (lowest - min(spacing + room, near), right, bottom - height, top + height), method)
        if contour.zeros < count:
            right = lowest + length * min(max((count + 1) / (contour.zeros + 1), 1.1), 2) ** 2
            continue
        found = merged([eigenvalues_inside(contour, method), *in_boxes(fit, strip.rings(right, near, far), method)])
        z = found.values
        outside = np.max([lowest - z.real, bottom - z.imag, z.imag - top], axis=0)
        if not tilt or (outside <= spacing + far / _SAFETY).all():
            return _real_if_all_are(fit, ordered(found))
        room, tilt = _SAFETY * room, _SAFETY * tilt
    raise SolverError("no region was found that holds the eigenvalues of least real part; ask for a box.")


def _real_if_all_are(fit: Fit, found: Found) -> Found:
    real = not fit.is_complex and not np.iscomplexobj(fit.starts)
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
    return 2 * max(sizes), 2 * max(sizes + tilts)
