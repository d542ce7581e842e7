"""The characteristic function, for the user."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import mul
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Complexes, Numbers
from eigensolver._bands.crystal import crystal_at, has_periodic_medium
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._ends.sampler import R, W
from eigensolver._ends.threshold import Unsettled
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.panel import widths
from eigensolver._mesh.plan import plan_for
from eigensolver._mesh.wanted import WHOLE, Rules, Wanted
from eigensolver._messages import quote
from eigensolver._pickles import Reduced, reduced
from eigensolver._problem.equation import Equation
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._progress import clocked
from eigensolver._search.choice import fits_of
from eigensolver._search.request import check_request
from eigensolver._search.separated import Separated
from eigensolver._search.wronskian import Wronskian
from eigensolver._series.batched import build_batch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOL = 1e-13
_IN_A_CRYSTAL = "where the coefficients are periodic at infinity"
_RANGE = 16.0  # values of λ within this factor share their cells


def characteristic(problem: Problem, method: str = "auto") -> "Characteristic":
    """A vectorised function of real or complex λ whose zeros are the eigenvalues.

    Between regular or weakly regular ends it is entire: a y + b p y' at the right end, for the solution that meets
    the left condition, or trace(K⁻¹M) - 2 cos(phase) for coupled ends. With a singular or infinite end it is the
    Wronskian of the two principal solutions, scaled to lie within ±1, and NaN from the continuous spectrum on.
    A `like` condition puts its own solution for the principal one. With walls it is the product of those of the
    rooms.
    """
    return Characteristic(problem, check_request(method=method).method)


class Characteristic:
    """Call it with a number or an array."""

    @clocked("characteristic function")
    def __init__(self, problem: Problem, method: str) -> None:
        self._problem, self._method = problem, method
        self._rooms = [_OfRoom(fit, method) for fit in _fits(equation_of(problem))]

    @clocked("characteristic function")
    def __call__(self, lam: ArrayLike) -> Any:
        try:
            lams = np.asarray(lam, dtype=complex)
        except (TypeError, ValueError):
            raise ProblemError(f"the characteristic function takes numbers, not {quote(lam)}.") from None
        with np.errstate(all="ignore"):
            return reduce(mul, (room(lams, not np.iscomplexobj(lam)) for room in self._rooms))[()]

    def __reduce__(self) -> Reduced:
        return reduced("Characteristic", {"problem": self._problem, "method": self._method})

    def plot(self, between: Sequence[float], ax: "Axes | None" = None) -> "Axes":
        """Draw the function over a range of real λ, with its zeros marked."""
        from eigensolver._spectrum.characteristic_plot import plot_with_zeros

        return plot_with_zeros(self, self._problem, between, ax)


def _fits(equation: Equation) -> list[Fit]:
    """Of the rooms. An end whose start must be worked out for each λ is refused."""
    if has_periodic_medium(equation):
        raise _unavailable(_IN_A_CRYSTAL)
    try:
        fits = fits_of(equation, _TOL)
    except Unsettled:
        if not any(crystal_at(equation, side) for side in (0, 1)):
            raise
        raise _unavailable(_IN_A_CRYSTAL) from None
    if any(end.is_turning for fit in fits for end in fit.ends):
        raise _unavailable("at an oscillatory end")
    return fits


def _unavailable(where: str) -> ProblemError:
    return ProblemError(f"the characteristic function is not available {where}; `solve` finds its zeros by `between`.")


class _OfRoom:
    """The factor that one room contributes."""

    def __init__(self, fit: Fit, method: str) -> None:
        self._fit, self._method = fit, method
        search = Separated(fit, method, _TOL)
        self._top, self._focus = search.top, search.threshold.value if search.top < math.inf else 0.0
        self._unit, self._rules, self._force = float(fit.liouville_lengths().sum() ** -2), WHOLE, 0.0
        if not all(end.takes_condition for end in fit.ends):
            self._anchor()
        nonlinear = not all(end.is_linear for end in fit.ends) or fit.equation.joined is not None
        self._maybe_real = nonlinear and not fit.is_complex
        self._real = not (nonlinear or fit.is_complex or np.iscomplexobj(fit.starts))

    def _anchor(self) -> None:
        """Fix the point at which the solutions are compared and scaled, where the lowest eigenfunction lives."""
        plan = plan_for(self._fit, Wanted(-math.inf, self._top, margin=1.0), Rules())
        self._fit, panels = plan.fit, plan.fit.panels
        r, w = panels["values"][:, R], panels["values"][:, W]
        phases = widths(panels) * (np.sqrt(r * np.maximum(plan.hi * w - plan.fit.forms["barrier"], 0)) @ WEIGHTS)
        at = int(phases.argmax()) if phases.any() else int(np.flatnonzero(panels["zone"]["octave"] == 0)[0])
        self._rules = WHOLE._replace(anchor=float(panels["origin"][at] + panels["lo"][at]))
        self._unit, self._force = plan.spacing, math.sqrt(plan.spacing * w[at].max() / r[at].max()) or 1.0

    def __call__(self, lams: Complexes, real_input: bool) -> Numbers:
        flat, values = self._fit.equation.sign * lams.ravel(), np.full(lams.size, complex(math.nan))
        known = np.flatnonzero(np.isfinite(flat) & (flat.real < self._top))
        distance = abs(flat[known] - self._focus) / self._unit
        if self._top == math.inf:
            distance = np.maximum(distance, _RANGE**2)
        groups = 2 * np.ceil(np.log(distance) / math.log(_RANGE)) + (flat[known].real > abs(flat[known].imag))
        with np.errstate(all="ignore"):
            for group in np.unique(groups):
                values[known[groups == group]] = self._evaluate(flat[known[groups == group]])
        real = self._real or (self._maybe_real and not values.imag.any())
        return (values.real if real and real_input else values).reshape(lams.shape)

    def _evaluate(self, lams: Complexes) -> Complexes:
        box = lams.real.min(), lams.real.max(), lams.imag.min(), lams.imag.max()
        batch = build_batch(self._fit, tuple(map(float, box)), self._method, self._rules)
        panels = batch.plan.fit.panels[batch.cells["panel"]]
        anchor = int((panels["origin"] + panels["lo"] >= self._rules.anchor).argmax())
        mantissa, exponent, _, y, v, back, slope = Wronskian(batch).columns(lams, anchor)
        if not self._force:
            size = np.exp(exponent.real)
            values = (mantissa.real * size).astype(complex)
            values.imag = np.where(mantissa.imag == 0, 0, mantissa.imag * size)
            return values
        y, back = self._force * y, self._force * back
        return (y * slope + v * back) / (np.hypot(abs(y), abs(v)) * np.hypot(abs(back), abs(slope)))
