"""What no curve can show: barriers, hard walls, the continuum, bands, deltas and point masses."""

import numpy as np
from matplotlib.axes import Axes

from eigensolver._arrays import Floats
from eigensolver._problem.equation import Equation
from eigensolver._report.canvas import FAINT, INK
from eigensolver._report.figure_data import FigureData

_ARROW = 0.09  # the length of a delta's arrow, as a part of the height
_EDGE = 0.02  # the room between a mark and the frame
_MOST_POINTS = 200  # More would merge into a smear.
_LIGHTEST, _HEAVIEST = 3, 8  # the sizes of the dots, whose areas grow with the mass
_BAND, _BAND_EDGE = "#ffd70059", "goldenrod"  # The edge shows a band too narrow to fill.


def shade_barriers(ax: Axes, x: Floats, potential: Floats, floor: float) -> None:
    """From the floor of the picture to the potential. The range of λ must be set."""
    ax.fill_between(x, floor, np.clip(potential, *ax.get_ylim()), color="0.93", linewidth=0, zorder=-1)


def draw_continuum(ax: Axes, start: float | None) -> None:
    bottom, top = ax.get_ylim()
    if start is not None and bottom < start < top:
        ax.axhline(start, color=FAINT, linewidth=0.8, linestyle="--", label="continuum")


def draw_walls(ax: Axes, data: FigureData) -> None:
    for start, stop in data.walls:
        ax.axvspan(start, stop, facecolor="0.85", edgecolor=INK, linewidth=1.0, gid="wall", zorder=2.2)


def draw_bands(ax: Axes, bands: tuple[tuple[float, float], ...], bottom: float, top: float) -> None:
    shown = [band for band in bands if band[0] < top and bottom < band[1]]
    strips = [ax.axhspan(*band, fc=_BAND, ec=_BAND_EDGE, linewidth=0.7, zorder=0.5, label="bands") for band in shown]
    if strips:
        ax.legend(handles=strips[:1], loc="lower right", fontsize="small", framealpha=1)


def draw_points(ax: Axes, equation: Equation, data: FigureData) -> None:
    """A delta is an arrow that points as the potential does there, and a mass is a dot. Both lie on the floor.

    Those of a pencil have no fixed size, and get only the dotted line.
    """
    shown = [point for point in equation.points if data.window[0] <= point.x <= data.window[1]]
    heaviest, place = max((point.mass for point in shown), default=0.0), ax.get_xaxis_transform()
    heights = [_EDGE, _EDGE + _ARROW] if equation.sign > 0 else [1 - _EDGE, 1 - _EDGE - _ARROW]
    for point in shown[:: len(shown) // _MOST_POINTS + 1]:
        ax.axvline(point.x, color=INK, linewidth=0.6, linestyle=":")
        if point.mass > 0:
            size = _LIGHTEST + (_HEAVIEST - _LIGHTEST) * (point.mass / heaviest) ** 0.5
            ax.plot(point.x, heights[0], "o", color=INK, markersize=size, transform=place, label="mass")
        if abs(point.strength) > 0:
            tail, head = heights if point.strength.real > 0 else heights[::-1]
            arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.4, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (point.x, head), (point.x, tail), place, place, arrow, label="delta")
