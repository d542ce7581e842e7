"""The picture of a real spectrum: the potential, with each state drawn at its level."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from eigensolver._report.canvas import FAINT, INK, colours, prepared, say, span_x, symbol
from eigensolver._report.figure_data import Scene, potential, scene_of
from eigensolver._report.levels import Levels
from eigensolver._report.marks import draw_bands, draw_points, draw_walls

_MOST_STATES, _MOST_LEVELS = 20, 200
_CLUSTER = 0.012  # Levels closer than this part of their range share a label and a height.
_LARGEST_CLUSTER = 3  # More levels than this in a narrow range are spread over the picture.
_SWING = 0.45  # the peak of a state, in gaps to the next level
_INTO_A_BAND = 0.1  # of the height: how much of a band beside the levels is shown
_FAR = 3  # heights: to show a band further off would flatten the states
_UNEVEN = 12  # An axis is stretched when the states differ by this factor in width or in depth.
_DEEP, _SHOWN_DEPTH = 1.5, 0.2  # in ranges of the levels: a well that is cut off, and what is left of it
_LINE = 0.032  # of the height of the axes: a line of text


def plot_levels(spectrum: Levels, ax: Axes | None) -> Axes:
    """The layout is made in μ, which rises with the index, and drawn in λ = sign · μ."""
    equation, sign = spectrum._equation, spectrum._equation.sign
    scene = scene_of(spectrum, _MOST_STATES)
    levels = spectrum.values.astype(float)
    continuum = None if spectrum.continuum is None else sign * spectrum.continuum
    ax = prepared(ax, spectrum.title, equation.names.variable, symbol(equation.names.eigenvalue))
    x, well = potential(spectrum, scene)
    _stretch(ax, scene, sign * levels, continuum, sign)
    ax.plot(x, sign * well, color=INK, linewidth=1.4, label="q" if equation.w.constant == 1 else "q/w")
    if len(levels) > len(scene.curves):
        ax.hlines(levels[:: -(-len(levels) // _MOST_LEVELS)], *scene.window, color="0.85", linewidth=0.4, zorder=0)
    if len(levels):
        limits, swings = _height(ax, sign * levels, scene, well, continuum)
        ax.set_ylim(*_with_the_nearest_bands(sign * limits, levels, spectrum.bands))
        _draw_states(ax, scene, levels, swings)
    else:
        say(ax, "no eigenvalues")
    bottom, top = ax.get_ylim()
    floor = bottom if sign > 0 else top
    ax.fill_between(x, floor, np.clip(sign * well, bottom, top), color="0.93", linewidth=0, zorder=-1)
    draw_walls(ax, scene)
    draw_points(ax, equation, scene)
    draw_bands(ax, spectrum.bands, bottom, top)
    if spectrum.continuum is not None and not spectrum.bands and bottom < spectrum.continuum < top:
        ax.axhline(spectrum.continuum, color=FAINT, linewidth=0.8, linestyle="--", label="continuum")
    ax.set_ylim(bottom, top)
    span_x(ax, *scene.window)
    return ax


def _stretch(ax: Axes, scene: Scene, levels: np.ndarray, continuum: float | None, sign: int) -> None:
    """Give room to each state of a long-range well, whose levels crowd at 0 and whose states widen without end."""
    gaps = np.diff(levels)
    if continuum == 0 and len(gaps) > 2 and gaps[0] > max(-levels[1] / 2, 2 * _UNEVEN * gaps[-1]) and levels[-1] < 0:
        ax.set_yscale("symlog", linthresh=-levels[-1] / 2, linscale=0.3)
        powers = 10 ** np.arange(np.floor(np.log10(-levels[-1] / 2)), np.log10(-levels[0]) + 1)
        depths = np.outer(powers, [1, 2, 5] if len(powers) < 6 else [1]).ravel()
        ax.yaxis.set_major_locator(FixedLocator(sorted([*-sign * depths[depths >= -levels[-1] / 2], 0])))
        ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
        ax.yaxis.set_minor_locator(NullLocator())
        ax.set_ylabel(f"{ax.get_ylabel()} (logarithmic scale)")
    widths = [curve.reach[1] - curve.reach[0] for curve in scene.curves]
    if widths and max(widths) > _UNEVEN * min(widths) and scene.window[0] == 0:
        ax.set_xscale("function", functions=(lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda s: s * np.abs(s)))
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, np.sqrt(scene.window[1]))
        ax.xaxis.set_major_locator(FixedLocator(np.square(ticks).tolist()))
        ax.set_xlabel(f"{ax.get_xlabel()} (square-root scale)")


def _height(
    ax: Axes, levels: np.ndarray, scene: Scene, well: np.ndarray, continuum: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """The range of μ, and the swing of each drawn state, in the even units of the axis."""
    scale = ax.yaxis.get_transform()
    heights = scale.transform(levels)
    floor = scale.transform(np.sort(np.append(well[well < levels[0]], levels[0])))
    span, depth = float(np.ptp(heights)), float(heights[0] - floor[len(floor) // 2])
    if span <= _CLUSTER * depth and (len(levels) <= _LARGEST_CLUSTER or not span):
        span = max(depth, 0 if continuum is None else 1.01 * (continuum - levels[0])) or abs(levels[0]) or 1.0
    # A well much deeper than the range of the levels, or one with no floor, is cut off.
    bottom = floor[0] if heights[0] - floor[0] <= _DEEP * span else heights[0] - _SHOWN_DEPTH * span
    top = heights[-1]
    if continuum is not None and (edge := scale.transform(np.array([continuum]))[0]) - top < span:
        top = max(top, edge)
    drawn = heights[[curve.position for curve in scene.curves]]
    swings = _SWING * _gaps(drawn, top - bottom or span)
    bottom, top = np.min(drawn - swings, initial=bottom), np.max(drawn + swings, initial=top)
    margin = 0.05 * (top - bottom or span)
    return scale.inverted().transform(np.array([bottom - margin, top + margin])), swings


def _with_the_nearest_bands(
    limits: np.ndarray, levels: np.ndarray, bands: tuple[tuple[float, float], ...]
) -> tuple[float, float]:
    """Widen the range to show the bands that bound the gaps of these levels, unless they are far away."""
    bottom, top = sorted(limits)
    edges, height = np.ravel(bands), top - bottom
    below = edges[(bottom - _FAR * height < edges) & (edges < levels.min())]
    above = edges[(levels.max() < edges) & (edges < top + _FAR * height)]
    margin = _INTO_A_BAND * height
    return min(bottom, max(below, default=np.inf) - margin), max(top, min(above, default=-np.inf) + margin)


def _gaps(heights: np.ndarray, span: float) -> np.ndarray:
    """The distance from each level to the nearest that is not in its cluster, within limits that keep it legible."""
    distances = np.abs(heights[:, None] - heights)
    nearest = np.min(distances, axis=1, where=distances > _CLUSTER * span, initial=span / 4)
    return np.maximum(nearest, span / max(2 * len(heights), 4))


def _draw_states(ax: Axes, scene: Scene, levels: np.ndarray, swings: np.ndarray) -> None:
    scale = ax.yaxis.get_transform()
    heights = scale.transform(levels[[curve.position for curve in scene.curves]])
    for curve, height, swing, colour in zip(scene.curves, heights, swings, colours(len(heights)), strict=True):
        shape = curve.y * (swing / np.nanmax(np.abs(curve.y)))
        level, real = levels[curve.position], scale.inverted().transform(height + shape.real)
        ax.axhline(level, color=colour, linewidth=0.4, alpha=0.6)
        ax.plot(curve.x, real, color=colour, linewidth=1.1, label=str(curve.index))
        ax.fill_between(curve.x, level, real, color=colour, alpha=0.15, linewidth=0)
        if np.iscomplexobj(shape):
            ax.plot(curve.x, scale.inverted().transform(height + shape.imag), "--", color=colour, linewidth=0.8)
    _label(ax, scene, levels, heights)


def _label(ax: Axes, scene: Scene, levels: np.ndarray, heights: np.ndarray) -> None:
    """Write the indices in the right margin, those too close to part on one line."""
    line = _LINE * np.ptp(ax.yaxis.get_transform().transform(np.array(ax.get_ylim())))
    groups: list[list[int]] = []
    for at, height in enumerate(heights):
        if not groups or abs(height - heights[groups[-1][0]]) > line:
            groups.append([])
        groups[-1].append(at)
    for group in groups:
        indices = [scene.curves[at].index for at in group]
        text = ", ".join(map(str, indices)) if len(group) < 3 else f"{indices[0]}–{indices[-1]}"
        level = levels[scene.curves[group[0]].position]
        ax.text(1.012, level, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small", color=INK)
