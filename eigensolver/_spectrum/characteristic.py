"""The characteristic function, for the user."""

import math
from collections.abc import Sequence
from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._compiled.nodes import WEIGHTS, Array
from eigensolver._errors import ProblemError
from eigensolver._mesh.panel import R, W
from eigensolver._messages import quote
from eigensolver._problem.problem import Problem
from eigensolver._search.boundary import end_row, uncut
from eigensolver._search.request import check_request
from eigensolver._search.separated import Separated
from eigensolver._search.wronskian import Wronskian
from eigensolver._series.batched import build_batch
from eigensolver._spectrum.solve import checked_mesh

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RANGE = 16.0  # values of λ within this factor share their cells


def characteristic(problem: Problem, method: str = "auto") -> "Characteristic":
    """A vectorised function of real or complex λ whose zeros are the eigenvalues.

    Between regular or weakly regular ends it is entire: a y + b p y' at the right end, for the solution that meets
    the left condition, or trace(K⁻¹M) - 2 cos(phase) for coupled ends. With a singular or infinite end it is the
    Wronskian of the two principal solutions, scaled to lie within ±1, and NaN from the continuous spectrum on.
    """
    return Characteristic(problem, check_request(method=method).method)


class Characteristic:
    """Call it with a number or an array."""

    def __init__(self, problem: Problem, method: str) -> None:
        self._problem, self._method, self._lock = problem, method, Lock()
        self._mesh = mesh = checked_mesh(problem, 1e-13)
        self._search = Separated(mesh, method, 1e-13)
        panels = mesh.panels
        lengths = (panels["hi"] - panels["lo"]) * (np.sqrt(panels["values"][:, R] * panels["values"][:, W]) @ WEIGHTS)
        self._unit, self._force = float(lengths.sum() ** -2), 0.0
        if 0.0 in uncut(mesh):
            self._pin()
        nonlinear = any(end is not None and end.linear is None for end in (mesh.equation.left, mesh.equation.right))
        self._maybe_real = nonlinear and not mesh.sampler.is_complex
        self._real = not (nonlinear or mesh.sampler.is_complex or np.iscomplexobj([end_row(mesh, 0), end_row(mesh, 1)]))

    def _pin(self) -> None:
        """Fix the point at which the solutions are compared and scaled, where the lowest eigenfunction lives."""
        mesh, search = self._mesh, self._search
        window = mesh.window((0.0, 0.0), (-math.inf, search.ceiling, search.threshold), 1.0, (0.0, 0.0), math.inf)
        panels = mesh.panels
        r, w = panels["values"][:, R], panels["values"][:, W]
        phases = (panels["hi"] - panels["lo"]) * (
            np.sqrt(r * np.maximum(window.hi * w - panels["barrier"], 0)) @ WEIGHTS
        )
        at = int(phases.argmax()) if phases.any() else int(np.flatnonzero(panels["octave"] == 0)[0])
        panels["pinned"][at] = True
        self._unit, self._force = window.spacing, math.sqrt(window.spacing * w[at].max() / r[at].max()) or 1.0

    def __call__(self, lam: ArrayLike) -> Any:
        try:
            lams = np.asarray(lam, dtype=complex)
        except (TypeError, ValueError):
            raise ProblemError(f"the characteristic function takes numbers, not {quote(lam)}.") from None
        flat, values = lams.ravel(), np.full(lams.size, complex(math.nan))
        known = np.flatnonzero(np.isfinite(flat) & (flat.real < self._search.ceiling))
        distance = abs(flat[known] - self._search.threshold) / self._unit
        if self._search.ceiling == math.inf:
            distance = np.maximum(distance, _RANGE**2)
        groups = 2 * np.ceil(np.log(distance) / math.log(_RANGE)) + (flat[known].real > abs(flat[known].imag))
        with self._lock, np.errstate(all="ignore"):
            for group in np.unique(groups):
                values[known[groups == group]] = self._evaluate(flat[known[groups == group]])
        real = self._real or (self._maybe_real and not values.imag.any())
        return (values.real if real and not np.iscomplexobj(lam) else values).reshape(lams.shape)[()]

    def _evaluate(self, lams: Array) -> Array:
        mesh, box = self._mesh, (lams.real.min(), lams.real.max(), lams.imag.min(), lams.imag.max())
        batch = build_batch(mesh, tuple(map(float, box)), self._method, uncut(mesh), self._search.threshold)
        anchor = int(mesh.panels["pinned"][batch.cells["panel"]].argmax())
        mantissa, exponent, _, y, v, back, slope = Wronskian(mesh, batch).columns(lams, anchor)
        if not self._force:
            size = np.exp(exponent.real)
            values = (mantissa.real * size).astype(complex)
            values.imag = np.where(mantissa.imag == 0, 0, mantissa.imag * size)
            return values
        y, back = self._force * y, self._force * back
        return (y * slope + v * back) / (np.hypot(abs(y), abs(v)) * np.hypot(abs(back), abs(slope)))

    def plot(self, between: Sequence[float], ax: "Axes | None" = None) -> "Axes":
        """Draw the function over a range of real λ, with its zeros marked."""
        from eigensolver._report.plots import plot_characteristic

        return plot_characteristic(self, self._problem, between, ax)
