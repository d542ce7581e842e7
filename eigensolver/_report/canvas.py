"""What all plots share: their axes, their titles and their colours."""

import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator
from matplotlib.typing import ColorType

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._report.formats import printable

FIGURE: dict[str, Any] = {"figsize": (7, 4.6), "layout": "constrained"}
MOST_LABELS = 12  # curves in a legend
INK, FAINT = "0.15", "0.6"
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")  # for curves that share a colour

_TITLE_WIDTH = 72
_DISTINCT = 10  # colours in matplotlib's cycle
_MOST_QUARTERS, _WHOLE = 100, 1e-9  # of π, on an axis that is counted in it, and how near its ends must be to such
_REAL = 1e-8  # of the largest value: imaginary parts that are only rounding
_EMPTY_WIDTH = 20  # of a plot of an infinite interval with no state to show
_PALEST = 0.9  # of the colour map, whose last tenth is too pale on white
_MOST_STEPS = 6  # between the ticks of an axis that is counted in π
_LINE = 0.032  # of the height of the axes: a line of text
_MARGIN = 1.012  # of their width: where the indices stand


def prepared(ax: Axes | None, title: str, x_label: str, y_label: str) -> Axes:
    """The caller's axes, or new ones, with their labels. The title is shown as text, whatever it holds."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**FIGURE).add_subplot()
    if not isinstance(ax, Axes):
        raise ProblemError(f"ax must be matplotlib axes, as from pyplot.subplots(), not {quote(ax)}.")
    if title:
        ax.set_title(textwrap.fill(printable(title), _TITLE_WIDTH, max_lines=2), parse_math=False, usetex=False)
    ax.set(xlabel=x_label, ylabel=y_label)
    return ax


def symbol(name: str) -> str:
    """A user's name as a label: λ for lambda."""
    return "λ" if name == "lambda" else name


def colours(count: int) -> list[ColorType]:
    """Distinct colours for a few curves, and a gradient for many."""
    if count <= _DISTINCT:
        return [f"C{number}" for number in range(count)]
    return list(matplotlib.colormaps["viridis"](np.linspace(0, _PALEST, count)))


def span_x(ax: Axes, low: float, high: float) -> None:
    """Set the range of x, and count it in π if both ends are small multiples of π/4."""
    ax.set_xlim(low, high)
    quarters = np.array([low, high]) * 4 / np.pi
    if (
        ax.get_xscale() == "linear"
        and 0.5 < np.ptp(quarters) < _MOST_QUARTERS
        and np.abs(quarters - quarters.round()).max() < _WHOLE
    ):
        step = 2.0 ** np.ceil(np.log2(np.ptp(quarters.round()) / _MOST_STEPS)) * np.pi / 4
        ax.xaxis.set_major_locator(MultipleLocator(step))
        ax.xaxis.set_major_formatter(_in_pi)


def empty_window(a: float, b: float) -> tuple[float, float]:
    """The part of an interval to draw when no state chooses it."""
    start = a if np.isfinite(a) else min(b, _EMPTY_WIDTH / 2) - _EMPTY_WIDTH
    return start, b if np.isfinite(b) else start + _EMPTY_WIDTH


def _in_pi(value: float, position: float) -> str:
    part = Fraction(abs(value) / np.pi).limit_denominator(64)
    if not part:
        return "0"
    top = "−" * bool(value < 0) + ("π" if part.numerator == 1 else f"{part.numerator}π")
    return top if part.denominator == 1 else f"{top}/{part.denominator}"


def legend_beside(ax: Axes, title: str | None = None, left: float = 1.01, **options: Any) -> None:
    ax.legend(title=title, loc="upper left", bbox_to_anchor=(left, 1), frameon=False, borderaxespad=0, **options)


def say(ax: Axes, text: str) -> None:
    """Explain a plot that has nothing to show."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=INK)


def stride(count: int, most: int) -> int:
    """The least step that picks no more than `most` of `count` items."""
    return max(1, -(-count // most))


def label_levels(ax: Axes, indices: Sequence[int], levels: Floats) -> None:
    """Write the indices in the right margin, those too close to part on one line. The range of λ must be set."""
    scale = ax.yaxis.get_transform()
    heights, line = scale.transform(levels), _LINE * np.ptp(scale.transform(np.array(ax.get_ylim())))
    groups: list[list[int]] = []
    for at, height in enumerate(heights):
        if not groups or abs(height - heights[groups[-1][0]]) > line:
            groups.append([])
        groups[-1].append(at)
    for group in groups:
        own = [str(indices[at]) for at in group]
        text = ", ".join(own) if len(own) <= 2 else f"{own[0]}–{own[-1]}"
        place = ax.get_yaxis_transform()
        ax.text(_MARGIN, levels[group[0]], text, transform=place, va="center", fontsize="small", color=INK)


def complex_plane(ax: Axes | None, title: str, eigenvalue: str, values: Numbers) -> Axes:
    """Axes for these values, tall enough that rounding in the imaginary parts does not look like a pattern."""
    ax = prepared(ax, title, f"Re {symbol(eigenvalue)}", f"Im {symbol(eigenvalue)}")
    ax.axhline(0, color=FAINT, linewidth=0.6, zorder=0)
    if len(values) and np.abs(values.imag).max() < _REAL * (size := np.abs(values).max()):
        ax.set_ylim(-size / 20, size / 20)
    return ax
