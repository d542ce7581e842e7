"""Hand eigenvalues in doubles, and what the fit has learnt, to the multiple-precision solver."""

import math

import numpy as np

from eigensolver._digits.refine import Start, refine
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.panel import centre
from eigensolver._mesh.plan import plan_for
from eigensolver._mesh.roughness import breaks
from eigensolver._mesh.wanted import Rules, Wanted
from eigensolver._problem.equation import Equation
from eigensolver._search.found import Found


def polished(equation: Equation, fits: list[Fit], found: Found, digits: int) -> Found:
    fit = fits[0]
    if fit.equation[:2] != equation[:2] or equation.points or equation.joined or fit.setting.passages:
        raise ProblemError("digits are not available with walls, deltas or singular points inside; leave them out.")
    if len(found.indices) == 0:
        return found
    inner = [centre(fit.panels[i]) for i in breaks(fit.panels) if 0 < i < len(fit.panels) - 1]
    places = np.union1d(inner, fit.equation.breakpoints)
    kinds = fit.ends[0].kind, fit.ends[1].kind
    fit, extent = _extent(fit, found)
    edges = fit.panels["origin"] + fit.panels["lo"]
    start = Start(found.indices, found.values, found.errors, found.spacings, places, kinds, extent, edges)
    values, errors = (np.array(column, dtype=object) for column in refine(fit.equation, start, digits))
    return found._replace(values=values, errors=errors, methods=np.full(len(values), "laguerre", dtype=object))


def _extent(fit: Fit, found: Found) -> tuple[Fit, tuple[float, float]]:
    """The range outside which the eigenfunctions have decayed, with the fit that shows it."""
    a, b = fit.equation.a, fit.equation.b
    if found.values.dtype.kind == "c" or fit.equation.coupling is not None:
        return fit, (a, b)
    top = float(found.values[-1])
    plan = plan_for(fit, Wanted(top, top), Rules())
    first, last = plan.fit.panels[plan.kept][[0, -1]]
    return plan.fit, (
        a if plan.reaches(0) and math.isfinite(a) else float(first["origin"] + first["lo"]),
        b if plan.reaches(1) and math.isfinite(b) else float(last["origin"] + last["hi"]),
    )
