"""Pictures of a spectrum, of its eigenfunctions and of a characteristic function."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._messages import choose
from eigensolver._problem.problem import Problem
from eigensolver._progress import clocked
from eigensolver._report.canvas import (
    FAINT,
    MOST_LABELS,
    colours,
    complex_plane,
    legend_beside,
    prepared,
    say,
    span_x,
    symbol,
)
from eigensolver._report.figure_data import MAX_DRAWN_INDEX, figure_data
from eigensolver._report.levels import Levels
from eigensolver._report.marks import draw_walls
from eigensolver._report.plot_states import plot_levels
from eigensolver._report.printing import is_complex

_MOST_NUMBERED = 30  # dots in the complex plane, past which their indices would hide them
_POINTS, _POINTS_PER_ZERO = 800, 24
_VAGUE = 1e-3  # of a value: an error that gets a bar
_UNEVEN = 30  # the ratio of lobes from which the axis is compressed
_NARROW = 10  # A lobe this many times narrower than the mean lies within a cluster, and has no height to show.
_CLEAR, _DECADES = 4, 8  # the linear part ends that factor below the first tick, or one decade for so many shown
_MOST_TICKS = 6  # on each side of 0


@clocked("plot")
def plot_spectrum(spectrum: Levels, ax: Axes | None = None, kind: str = "states") -> Axes:
    """Draw the "states" at their levels (complex values in their plane), or the "eigenfunctions" alone."""
    kind = choose(kind, ("states", "eigenfunctions"), "kind of plot")
    if spectrum._equation.system is not None:
        from eigensolver._report.plot_channels import plot_channels, plot_curves

        return plot_curves(spectrum, ax) if kind == "states" else plot_channels(spectrum, ax)
    if kind == "eigenfunctions":
        return _plot_eigenfunctions(spectrum, ax)
    return _plot_plane(spectrum, ax) if is_complex(spectrum.values) else plot_levels(spectrum, ax)


@clocked("plot")
def plot_characteristic(
    function: Callable[[Floats], Numbers],
    problem: Problem,
    between: tuple[float, float],
    zeros: Floats,
    ax: Axes | None,
) -> Axes:
    """Draw the characteristic function along a stretch of the real axis, and mark these zeros on it."""
    low, high = between
    knots = np.unique([low, *zeros, high])
    lobes = np.linspace(knots[:-1], knots[1:], _POINTS_PER_ZERO, axis=1)
    lam = np.union1d(np.linspace(low, high, _POINTS), lobes)
    values = np.asarray(function(lam))
    values = np.where(np.isfinite(values), values, np.nan)
    ax = prepared(ax, problem.title, symbol(problem.eigenvalue), "characteristic function")
    ax.axhline(0, color=FAINT, linewidth=0.6)
    has_imaginary_part = bool(np.nan_to_num(values.imag).any())
    ax.plot(lam, values.real, linewidth=1.2, label="real part" if has_imaginary_part else None)
    if has_imaginary_part:
        ax.plot(lam, values.imag, "--", linewidth=1, label="imaginary part")
    if len(zeros):
        ax.plot(zeros, np.zeros(len(zeros)), "o", color="C3", markersize=4, label="eigenvalues")
    wide = lobes[np.diff(knots) > (high - low) / (_NARROW * len(knots))]
    _compress(ax, np.nan_to_num(np.abs(values))[np.searchsorted(lam, wide)].max(axis=1))
    ax.set_xlim(low, high)
    if has_imaginary_part or len(zeros):
        legend_beside(ax, fontsize="small", handlelength=1.5)
    return ax


def _plot_eigenfunctions(spectrum: Levels, ax: Axes | None) -> Axes:
    data = figure_data(spectrum, MOST_LABELS)
    if len(spectrum) and not data.curves:
        raise ProblemError(f"an eigenfunction past index {MAX_DRAWN_INDEX:,} has too many zeros to draw; plot a lower.")
    ax = prepared(ax, spectrum.title, spectrum._equation.names.variable, data.quantity)
    ax.axhline(0, color=FAINT, linewidth=0.6)
    for curve, colour in zip(data.curves, colours(len(data.curves)), strict=True):
        ax.plot(curve.x, curve.y.real, color=colour, linewidth=1.2, label=str(curve.index))
        if np.iscomplexobj(curve.y):
            ax.plot(curve.x, curve.y.imag, "--", color=colour, linewidth=0.9)
            ax.set_ylabel(f"{data.quantity} (imaginary part dashed)")
    draw_walls(ax, data)
    span_x(ax, *data.window)
    if data.curves:
        legend_beside(ax, "index")
    else:
        say(ax, "no eigenvalues")
    return ax


def _plot_plane(spectrum: Levels, ax: Axes | None) -> Axes:
    values, errors = spectrum.values.astype(complex), spectrum.errors.astype(float)
    ax = complex_plane(ax, spectrum.title, spectrum._equation.names.eigenvalue, values)
    ax.plot(values.real, values.imag, "o", markersize=5 if len(values) <= _MOST_NUMBERED else 2)
    vague = np.isfinite(errors) & (errors > _VAGUE * np.abs(values))
    if vague.any():
        ax.errorbar(values.real[vague], values.imag[vague], errors[vague], errors[vague], fmt="none", ecolor=FAINT)
    if len(values) <= _MOST_NUMBERED:
        for index, value in zip(spectrum.indices, values, strict=True):
            ax.annotate(str(index), (value.real, value.imag), (4, 4), textcoords="offset points", fontsize="small")
    if not len(values):
        say(ax, "no eigenvalues")
    ax.margins(0.07)
    return ax


def _compress(ax: Axes, peaks: Floats) -> None:
    """Make the axis logarithmic away from 0 if the lobes between the zeros differ widely in height."""
    inner = peaks[1:-1] if len(peaks) > 2 else peaks
    lowest = inner.min()
    if peaks.max() / _UNEVEN > lowest > 0:
        first, last = np.ceil(np.log10(lowest)), np.log10(peaks.max())
        width = 10**first / max(_CLEAR, 10 ** ((last - first) / _DECADES))
        ax.set_yscale("asinh", linear_width=width)  # Unlike symlog, it puts no kink in the curve.
        ax.yaxis.set_minor_locator(NullLocator())
        powers = 10 ** np.arange(first, last, (last - first) // _MOST_TICKS + 1)
        ax.yaxis.set_major_locator(FixedLocator([*-powers[::-1], 0, *powers]))
