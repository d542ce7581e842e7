"""Pictures of a system: its adiabatic curves with the levels on them, and its eigenfunctions by channel."""

import numpy as np
from matplotlib.axes import Axes

from eigensolver._arrays import Floats
from eigensolver._report.canvas import (
    DASHES,
    FAINT,
    INK,
    MOST_LABELS,
    colours,
    empty_window,
    label_levels,
    legend_beside,
    prepared,
    say,
    span_x,
    symbol,
)
from eigensolver._report.levels import Levels
from eigensolver._report.marks import draw_continuum, shade_barriers
from eigensolver._systems.sampler import Sampler

_POINTS = 2000
_MOST_LEVELS = 200  # More would merge into a smear.
_PAST_THE_INDICES = 1.08  # of the width of the axes: where the legend starts
_VISIBLE = 1e-2  # of the peak of a state
_FLOOR = 0.02  # the share of the lowest curve that may lie below the picture
_WELL, _BELOW, _ABOVE = 4, 20, 6  # the range over each of these is more of the well at most, and the two margins
_BESIDE = 10  # the width of the states over this is the margin on each side


def plot_curves(spectrum: Levels, ax: Axes | None) -> Axes:
    """A level is drawn wherever it lies above the lowest curve."""
    equation, levels = spectrum._equation, spectrum.values
    assert equation.system is not None
    ax = prepared(ax, spectrum.title, equation.names.variable, symbol(equation.names.eigenvalue))
    window = _window(spectrum)
    x = np.linspace(*window, _POINTS + 2)[1:-1]
    curves = Sampler(equation.system, equation.names.variable).curves(x)
    bottom, top = _heights(curves, levels, spectrum.continuum)
    ax.set_ylim(bottom, top)
    shown = [curve for curve in curves.T if curve.min() < top]
    lines = []
    for number, (curve, colour) in enumerate(zip(shown, colours(len(shown)), strict=True)):
        lines += ax.plot(x, curve, color=colour, linewidth=1.6, label=str(number))
    shade_barriers(ax, x, curves[:, 0], bottom)
    for level in levels[:: len(levels) // _MOST_LEVELS + 1]:
        allowed = curves[:, 0] < level
        ax.plot(x, np.where(allowed | ~allowed.any(), level, np.nan), color=INK, linewidth=0.6)
    draw_continuum(ax, spectrum.continuum)
    if not len(levels):
        say(ax, "no eigenvalues")
    label_levels(ax, spectrum.indices.tolist(), levels)
    span_x(ax, *window)
    if 0 < len(shown) <= MOST_LABELS:
        legend_beside(ax, "adiabatic curve", _PAST_THE_INDICES, handles=lines)
    return ax


def plot_channels(spectrum: Levels, ax: Axes | None) -> Axes:
    """The first few states, with a kind of line for each and a colour for each channel."""
    names = spectrum._equation.names
    ax = prepared(ax, spectrum.title, names.variable, names.unknown)
    ax.axhline(0, color=FAINT, linewidth=0.6)
    x = np.linspace(*_window(spectrum), _POINTS)
    for index, dashes in zip(spectrum.indices[: len(DASHES)].tolist(), DASHES, strict=False):
        rows = spectrum.eigenfunction(index)(x)
        if np.iscomplexobj(rows):
            rows = abs(rows)
            ax.set_ylabel(f"|{names.unknown}|")
        for channel, (row, colour) in enumerate(zip(rows, colours(len(rows)), strict=True)):
            if abs(row).max() > _VISIBLE * abs(rows).max():
                ax.plot(x, row, dashes, color=colour, linewidth=1.2, label=f"{index}, {channel}")
    span_x(ax, x[0], x[-1])
    if not len(spectrum):
        say(ax, "no eigenvalues")
    elif len(ax.lines) <= MOST_LABELS + 1:
        legend_beside(ax, "index, channel")
    return ax


def _window(spectrum: Levels) -> tuple[float, float]:
    """A finite interval whole; of an infinite one, where the lowest and the highest state can be seen."""
    a, b = spectrum._equation.a, spectrum._equation.b
    if np.isfinite(b - a):
        return a, b
    if not len(spectrum):
        return empty_window(a, b)
    seen = []
    for index in spectrum.indices[[0, -1]].tolist():
        state = spectrum.eigenfunction(index)
        x = np.linspace(*state._extent, _POINTS)
        sizes = abs(state(x)).max(axis=0)
        seen += x[sizes > _VISIBLE * sizes.max()][[0, -1]].tolist()
    margin = np.ptp(seen) / _BESIDE
    return max(a, min(seen) - margin), min(b, max(seen) + margin)


def _heights(curves: Floats, levels: Floats, continuum: float | None) -> tuple[float, float]:
    """The levels and the well below them, unless that is far deeper than they are spread."""
    lowest = curves[np.isfinite(curves[:, 0]), 0]
    marks = [*levels[:1], *levels[-1:]] or [float(np.median(lowest))]
    if continuum is not None and (len(levels) < 2 or continuum - marks[-1] < np.ptp(marks)):
        marks.append(continuum)
    floor = min(float(np.quantile(lowest, _FLOOR)), *marks)
    span = max(marks) - floor or abs(floor) or 1.0
    bottom = max(min(lowest.min(), floor), floor - span / _WELL)
    return bottom - span / _BELOW, max(marks) + span / _ABOVE
