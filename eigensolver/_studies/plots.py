"""Pictures of a sweep and of a comparison."""

import itertools
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from eigensolver._arrays import Flags, Floats, Integers, Numbers
from eigensolver._report.canvas import (
    DASHES,
    INK,
    MOST_LABELS,
    colours,
    complex_plane,
    legend_beside,
    prepared,
    say,
    span_x,
    stride,
    symbol,
)

_MOST_CURVES = 1000  # of a sweep; more would merge into a smear
_MOST_FAMILIES = 100  # values of the other parameters that get curves

# The methods often agree to the last bit, so their markers, and the sizes of those, show through each other.
_MARKERS = {"o": 1.5, "+": 1.25, "x": 1.0}
_MOST_MARKERS, _LARGE_MARKER, _SMALL_MARKER = 100, 4, 1.5  # Past so many indices, large markers would touch.
_SMALLEST_ERROR = 1e-17  # stands for 0 on a logarithmic axis
_LEAST_RANGE = 1e-14  # the axis reaches this far, so that rounding does not fill the picture
_FEW_DECADES = 1e-9  # the largest error below which each power of ten has room for a tick
_ROW, _HEADROOM = 4, 5  # factors above the largest error: to each row of marks for lost zeros, and to the frame


class SweptLevels(NamedTuple):
    """What the picture of a sweep shows. The fields are those of `Sweep`."""

    title: str
    parameters: dict[str, Numbers]
    shape: tuple[int, ...]
    indices: Integers
    values: Numbers
    errors: Floats
    eigenvalue: str
    by_position: bool


class ErrorCurve(NamedTuple):
    """One method in the picture of a comparison. The arrays have an entry for each index."""

    method: str
    relative_errors: Floats
    missing: Flags
    terms: int | None
    failed: bool


def plot_sweep(sweep: SweptLevels, ax: Axes | None) -> Axes:
    values, (name, first) = sweep.values.astype(complex), _first_parameter(sweep)
    if np.any(np.abs(values.imag) > sweep.errors.astype(float)):
        return _plot_paths(sweep, values, name, first, ax)
    if sweep.by_position:
        return _plot_dots(sweep, values.real, name, first, ax)
    return _plot_curves(sweep, values.real, name, first, ax)


def _first_parameter(sweep: SweptLevels) -> tuple[str, Floats]:
    """Its label and its values. A complex one is shown by the part of it that varies more."""
    name, values = next(iter(sweep.parameters.items()))
    if not np.iscomplexobj(values):
        return name, values
    return (f"Im {name}", values.imag) if np.ptp(values.imag) > np.ptp(values.real) else (f"Re {name}", values.real)


def _plot_curves(sweep: SweptLevels, values: Floats, name: str, first: Floats, ax: Axes | None) -> Axes:
    """A colour for each index, and a family of curves for each value of the other parameters."""
    ax = prepared(ax, sweep.title, name, symbol(sweep.eigenvalue))
    x = first.reshape(sweep.shape[0], -1)[:, 0]
    order = np.argsort(x)
    levels = values.reshape(len(x), len(first) // len(x), len(sweep.indices))[order]
    present = np.flatnonzero(np.isfinite(levels).any(axis=(0, 1)))
    families = range(0, levels.shape[1], stride(levels.shape[1], _MOST_FAMILIES))
    present = present[:: stride(len(present) * len(families), _MOST_CURVES)]
    for column, colour in zip(present, colours(len(present)), strict=True):
        for family in families:
            y = levels[:, family, column]
            dashes = DASHES[family] if levels.shape[1] <= len(DASHES) else "-"
            label = None if family else f"index {sweep.indices[column]}"
            ax.plot(x[order], y, dashes, color=colour, linewidth=1.3, label=label, marker=".", markevery=_alone(y))
    ax.margins(x=0)
    if np.isfinite(x).all() and np.ptp(x):
        span_x(ax, x.min(), x.max())
    if not len(present):
        say(ax, "no eigenvalues")
    elif handles := _named_levels(ax, len(present), _descends(levels)) + _named_families(sweep, levels.shape[1]):
        legend_beside(ax, handles=handles)
    return ax


def _alone(y: Floats) -> list[bool]:
    """The points that have no neighbour to be joined to, and so need a marker to be seen."""
    present = np.pad(np.isfinite(y), 1)
    return (present[1:-1] & ~present[:-2] & ~present[2:]).tolist()


def _descends(levels: Floats) -> bool:
    """Whether the levels fall as the index rises, as they do in a spectrum that is bounded above."""
    steps = np.diff(levels)
    return bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))


def _named_levels(ax: Axes, count: int, descending: bool) -> list[Line2D]:
    """Entries for the legend, the highest level first as in the picture."""
    lines = [line for line in ax.lines if str(line.get_label()).startswith("index")][-count:]
    chosen = lines[:: stride(count, MOST_LABELS)][:: 1 if descending else -1]
    return [Line2D([], [], color=line.get_color(), label=line.get_label()) for line in chosen]


def _named_families(sweep: SweptLevels, count: int) -> list[Line2D]:
    others = list(sweep.parameters.items())[1:]
    if not others or count > len(DASHES):
        return []
    labels = (", ".join(f"{name} = {axis.item(row):.6g}" for name, axis in others) for row in range(count))
    return [Line2D([], [], color=INK, linestyle=style, label=text) for style, text in zip(DASHES, labels, strict=False)]


def _plot_dots(sweep: SweptLevels, values: Numbers, name: str, first: Floats, ax: Axes | None) -> Axes:
    """Lines would jump, since all positions shift when a level enters or leaves the range."""
    ax, present = prepared(ax, sweep.title, name, symbol(sweep.eigenvalue)), np.isfinite(values)
    ax.plot(np.broadcast_to(first[:, None], values.shape)[present], values[present], ".", markersize=4)
    if not present.any():
        say(ax, "no eigenvalues")
    return ax


def _plot_paths(sweep: SweptLevels, values: Numbers, name: str, first: Floats, ax: Axes | None) -> Axes:
    """Dots and not lines, since the index of a complex eigenvalue is a position, which two paths can swap."""
    present = np.isfinite(values)
    ax = complex_plane(ax, sweep.title, sweep.eigenvalue, values[present])
    shades = np.broadcast_to(first[:, None], values.shape)[present]
    dots = ax.scatter(values.real[present], values.imag[present], c=shades, s=9, linewidths=0)
    ax.figure.colorbar(dots, ax=ax, label=name)
    return ax


def plot_comparison(title: str, indices: Integers, curves: list[ErrorCurve], ax: Axes | None) -> Axes:
    """A series has one colour: markers for its shifted form, and a line for its textbook form."""
    ax = prepared(ax, title, "index", "relative error")
    highest = max(np.fmax.reduce(curve.relative_errors, initial=_LEAST_RANGE) for curve in curves)
    styles = itertools.cycle(zip(colours(len(_MARKERS)), _MARKERS.items(), strict=True))
    for curve, (colour, (marker, size)) in zip(curves, styles, strict=False):
        errors = np.maximum(curve.relative_errors, _SMALLEST_ERROR)
        label = f"{curve.method} (failed)" if curve.failed else curve.method
        if not curve.method.startswith("textbook"):
            size *= _LARGE_MARKER if len(indices) <= _MOST_MARKERS else _SMALL_MARKER
            ax.plot(indices, errors, marker, color=colour, markersize=size, fillstyle="none", mew=0.8, label=label)
        elif curve.failed:
            ax.plot([], [], color=colour, linewidth=1.2, label=label)
        else:
            label += f", N = {curve.terms:,}"
            ax.plot(indices, errors, ".-", color=colour, linewidth=1.2, markevery=_alone(errors), label=label)
            if len(lost := indices[curve.missing]):
                highest *= _ROW
                ax.plot(lost, [highest] * len(lost), "^", color=colour, markersize=3, label="    no zero found")
    _scale_errors(ax, highest)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], nbins="auto"))
    ax.grid(alpha=0.3)
    legend_beside(ax, fontsize="small")
    return ax


def _scale_errors(ax: Axes, highest: float) -> None:
    """A logarithmic axis, whose lowest tick stands for 0."""
    top, lowest = _HEADROOM * highest, round(np.log10(_SMALLEST_ERROR))
    ax.set_ylim(_SMALLEST_ERROR / 2, top)
    ax.set_yscale("log")
    powers = np.arange(lowest + 1, np.log10(top), 1 if highest < _FEW_DECADES else 2).astype(int)
    labels = [rf"$\leq 10^{{{lowest}}}$", *(f"$10^{{{power}}}$" for power in powers)]
    ax.set_yticks([_SMALLEST_ERROR, *10.0**powers], labels)
    ax.yaxis.set_minor_locator(NullLocator())
