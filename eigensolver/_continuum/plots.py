"""Pictures along λ. A resonance turns the Wronskian by π however narrow it is, so bisection finds every one."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from eigensolver._arrays import EPS, Flags, Floats
from eigensolver._continuum.amplitudes import Amplitudes, amplitudes
from eigensolver._continuum.passage import Medium
from eigensolver._continuum.weyl import Spectral, spectral
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._progress import clocked
from eigensolver._report.canvas import FAINT, prepared, symbol

_TOL = 1e-12
_FIRST_POINTS, _MOST_POINTS = 600, 200_000
_LARGEST_TURN = math.pi / 32  # between neighbours; the top of a peak is then drawn to 0.3%
_LARGEST_STEP = 0.02  # of the height of the picture
_FINEST = 2.0**-12  # of the first spacing: how far a step that is no resonance is followed
_LEAST_PHASE = 0.01  # over π: the least height of the picture of a phase
_DECADES = 1e3  # the range of values from which an axis is logarithmic

Curve = Callable[[Medium, Floats], Amplitudes | Spectral]


def plot_scattering(problem: Problem, at: Floats, ax: Axes | None) -> Axes:
    medium = Medium(equation_of(problem), "auto", _TOL, "scatter")
    curve = partial(amplitudes, with_winding=True)
    if len(medium.tails) == 2:
        return _drawn(problem, medium, curve, at, ax, "transmission")
    return _drawn(problem, medium, curve, at, ax, "phase shift δ/π", unit=math.pi)


def plot_density(problem: Problem, at: Floats, ax: Axes | None) -> Axes:
    medium = Medium(equation_of(problem), "auto", _TOL, "density")
    return _drawn(problem, medium, spectral, at, ax, f"dρ/d{symbol(equation_of(problem).names.eigenvalue)}")


@clocked("plot")
def _drawn(
    problem: Problem, medium: Medium, curve: Curve, at: Floats, ax: Axes | None, label: str, unit: float | None = None
) -> Axes:
    """`unit` is that of a phase, whose axis is never logarithmic."""
    equation = equation_of(problem)
    ax = prepared(ax, problem.title, symbol(equation.names.eigenvalue), label)
    geometric = len(at) > 2 and at.min() > 0 and at.max() > _DECADES * at.min() and np.median(at) < at.max() / 10
    first = (np.geomspace if geometric else np.linspace)(at.min(), at.max(), _FIRST_POINTS)
    lams, values, hidden = _refined(lambda lams: curve(medium, lams), np.unique(equation.sign * first), unit is None)
    ax.plot(equation.sign * lams, values / (unit or 1), linewidth=1.2, marker="o" if len(lams) == 1 else "")
    for number, lam in enumerate(hidden if unit is None else ()):
        words = None if number else "too narrow for doubles"
        ax.axvline(equation.sign * lam, color=FAINT, linestyle=":", label=words)
    if unit is None and len(hidden):
        ax.legend(frameon=False)
    ax.set(
        xscale="log" if geometric else "linear", yscale="log" if unit is None and _spans_decades(values) else "linear"
    )
    if ax.get_yscale() == "linear":  # so that rounding in a level curve does not look like a pattern
        ax.update_datalim([(at[0], 0.0), (at[0], _LEAST_PHASE if unit else 0.0)])
        ax.autoscale_view()
    if at.min() < at.max():
        ax.set_xlim(at.min(), at.max())
    return ax


def _refined(
    curve: Callable[[Floats], Amplitudes | Spectral], lams: Floats, sizes: bool
) -> tuple[Floats, Floats, Floats]:
    """The grid, the values on it, and the places of peaks that lie between two neighbouring doubles."""
    found = curve(lams)
    values, winding, finest = found.values, found.winding, _FINEST * np.diff(lams).min(initial=np.inf)
    logarithmic = sizes and _spans_decades(values)
    while True:
        widths, turns = np.diff(lams), abs(np.diff(winding))
        divisible = widths > 2 * EPS * abs(lams[1:]) + EPS * finest
        coarse = divisible & ((turns > _LARGEST_TURN) | (_steep(values, logarithmic) & (widths > finest)))
        if not coarse.any() or len(lams) > _MOST_POINTS:
            hidden = ~divisible & (turns > math.pi / 2) & _stands_out(values)
            return lams, values, lams[1:][hidden]
        after = np.flatnonzero(coarse) + 1
        middles = (lams[after - 1] + lams[after]) / 2
        found = curve(middles)
        lams, values = np.insert(lams, after, middles), np.insert(values, after, found.values)
        winding = np.insert(winding, after, found.winding)


def _steep(values: Floats, logarithmic: bool) -> Flags:
    """The intervals over which the curve makes a visible step, or begins."""
    with np.errstate(all="ignore"):
        heights = np.log(values) if logarithmic else values
        shown = np.isfinite(heights)
        span = np.ptp(heights[shown]) + 1e-6 * abs(heights[shown]).max() if shown.any() else 0.0
        return (abs(np.diff(heights)) > _LARGEST_STEP * span) | (shown[1:] != shown[:-1])


def _stands_out(values: Floats) -> Flags:
    """The intervals on which the curve is not level. Where a falling tail changes its cut, only the winding jumps."""
    return (np.minimum(values[1:], values[:-1]) > 0) & (abs(np.diff(values)) > 1e-6 * values[1:])


def _spans_decades(values: Floats) -> bool:
    """Whether a good part of the curve would vanish on a linear axis."""
    positive = values[values > 0]
    return len(positive) > 0 and bool(positive.max() > _DECADES * np.quantile(positive, 0.1))
