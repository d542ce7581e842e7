"""The widths of narrow resonances, which rounding would hide beside their energies.

For real coefficients, Im λ ∫ w |y|² is minus the flux Im(conj(y) p y') out of any stretch. The state is accurate even
where it is tiny, so this keeps the digits of Im λ however small that is.
"""

import numpy as np

from eigensolver._eigenfunctions.pencils import PencilStates
from eigensolver._expression.signs import is_real, sampled
from eigensolver._problem.equation import Equation
from eigensolver._search.found import Found
from eigensolver._series.batched import Box

_NARROW = 1e8  # errors: an imaginary part below this has fewer than eight digits
_SHARP = 1e-8  # of the spacing: the error of a value whose state is good enough for the flux
_HIDDEN = 1e4  # errors: an imaginary part below this is printed with fewer than four digits
_ACCURACY = 1e-7  # of such a part, within which it counts as on the edge of the box
_MOST_NAMED = 5


def with_narrow_widths(equation: Equation, found: Found, box: Box) -> Found:
    narrow = np.flatnonzero(abs(found.values.imag) < _NARROW * found.errors)
    alone = (abs(found.values[narrow, None] - found.values) < _NARROW * found.errors[narrow, None]).sum(axis=1) == 1
    narrow = narrow[alone & (found.errors[narrow] < _SHARP * found.spacings[narrow])]
    if not len(narrow) or not _conserves_flux(equation):
        return found
    states, values = PencilStates(equation, found.values, found.errors), found.values.copy()
    widths = np.array([states.decay_rate(at) for at in narrow])
    agree = abs(widths + values.imag[narrow]) <= found.errors[narrow]
    narrow, widths = narrow[agree], widths[agree]
    values.imag[narrow] = -widths
    outside = narrow[(-widths > box[3] * (1 - _ACCURACY * np.sign(-box[3]))) | (-widths < box[2])]
    kept = np.setdiff1d(np.arange(len(values)), outside)
    found = found._replace(values=values).part(kept)._replace(indices=np.arange(len(kept)))
    hidden = np.flatnonzero(np.isin(kept, narrow) & (abs(found.values.imag) < _HIDDEN * found.errors))[:_MOST_NAMED]
    if not len(hidden):
        return found
    listed = ", ".join(f"{equation.sign * found.values.imag[at]:.6e} at index {at}" for at in hidden)
    note = f"A narrow resonance has its imaginary part from its flux, to six digits whatever `errors` says: {listed}."
    return found._replace(notes=(*found.notes, note))


def _conserves_flux(equation: Equation) -> bool:
    if equation.pencil is not None or any(point.strength.imag for point in equation.points):
        return False
    conditions = [condition for condition in (equation.left, equation.right) if condition is not None]
    if not all(c.linear is not None and not np.iscomplexobj(c.linear) and not any(c.linear[1::2]) for c in conditions):
        return False
    trees = (coefficient.tree() for coefficient in (equation.p, equation.q, equation.w))
    return all(is_real(sampled(tree, equation.scope, equation.a, equation.b)) for tree in trees)
