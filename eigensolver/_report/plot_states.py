"""The picture of a real spectrum: the potential, with each state drawn at its level."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from eigensolver._arrays import Floats
from eigensolver._report.canvas import INK, colours, label_levels, prepared, say, span_x, stride, symbol
from eigensolver._report.figure_data import Curve, FigureData, figure_data, potential
from eigensolver._report.levels import Levels
from eigensolver._report.marks import draw_bands, draw_continuum, draw_points, draw_walls, shade_barriers

_MOST_STATES, _MOST_LEVELS = 20, 200  # that are drawn as curves, and as grey lines
_CLUSTER = 0.012  # Levels closer than this part of their range share a label and a height.
_LARGEST_CLUSTER = 3  # More levels than this in a narrow range are spread over the picture.
_SWING = 0.45  # the peak of a state, in gaps to the next level
_INTO_A_BAND = 0.1  # of the height: how much of a band beside the levels is shown
_FAR = 3  # heights: to show a band further off would flatten the states
_UNEVEN = 12  # An axis is stretched when the states differ by this factor in width or in depth.
_DEEP, _SHOWN_DEPTH = 1.5, 0.2  # in ranges of the levels: a well that is cut off, and what is left of it
_MARGIN = 0.05  # of the height, above and below the states
_PAST_THE_THRESHOLD = 1.01  # so that rounding does not leave the continuum just out of the range of a lone level
_WIDEST_GAP = 4  # the range over this is the largest gap that a state swings into
_FEWEST_GAPS = 3  # between levels, that can show them to crowd
_LINEAR_DECADES = 0.3  # the room that a logarithmic axis gives to its linear part
_MANY_DECADES = 6  # from which on only the powers of ten get a tick


def plot_levels(spectrum: Levels, ax: Axes | None) -> Axes:
    """The layout is made in μ, which rises with the index, and drawn in λ = sign · μ."""
    equation, sign = spectrum._equation, spectrum._equation.sign
    data = figure_data(spectrum, _MOST_STATES)
    levels = spectrum.values.astype(float)
    continuum = None if spectrum.continuum is None else sign * spectrum.continuum
    ax = prepared(ax, spectrum.title, equation.names.variable, symbol(equation.names.eigenvalue))
    x, well = potential(spectrum, data)
    if _crowd_at_zero(sign * levels, continuum):
        _spread_levels(ax, sign * levels, sign)
    if _widen_from_zero(data):
        _spread_states(ax, data.window[1])
    ax.plot(x, sign * well, color=INK, linewidth=1.4, label="q" if equation.w.constant == 1 else "q/w")
    if len(levels) > len(data.curves):
        ax.hlines(levels[:: stride(len(levels), _MOST_LEVELS)], *data.window, color="0.85", linewidth=0.4, zorder=0)
    if len(levels):
        limits, swings = _height(ax, sign * levels, data, well, continuum)
        ax.set_ylim(*_with_the_nearest_bands(sign * limits, levels, spectrum.bands))
        _draw_states(ax, data.curves, levels[[curve.position for curve in data.curves]], swings)
    else:
        say(ax, "no eigenvalues")
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top)  # so that what follows does not move it
    shade_barriers(ax, x, sign * well, floor=bottom if sign > 0 else top)
    draw_walls(ax, data)
    draw_points(ax, equation, data)
    draw_bands(ax, spectrum.bands, bottom, top)
    if not spectrum.bands:
        draw_continuum(ax, spectrum.continuum)
    span_x(ax, *data.window)
    return ax


def _crowd_at_zero(levels: Floats, continuum: float | None) -> bool:
    """As those of a long-range well do: the first gap is of the size of the levels, and far wider than the last."""
    gaps = np.diff(levels)
    if continuum != 0 or len(gaps) < _FEWEST_GAPS or not levels[-1] < 0:
        return False
    return bool(gaps[0] > max(-levels[1] / 2, 2 * _UNEVEN * gaps[-1]))


def _spread_levels(ax: Axes, levels: Floats, sign: int) -> None:
    """A logarithmic axis for levels below 0, which turns linear above the last so as to reach 0 itself."""
    shallowest = -levels[-1] / 2
    ax.set_yscale("symlog", linthresh=shallowest, linscale=_LINEAR_DECADES)
    powers = 10 ** np.arange(np.floor(np.log10(shallowest)), np.log10(-levels[0]) + 1)
    depths = np.outer(powers, [1, 2, 5] if len(powers) < _MANY_DECADES else [1]).ravel()
    ax.yaxis.set_major_locator(FixedLocator(sorted([*-sign * depths[depths >= shallowest], 0])))
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylabel(f"{ax.get_ylabel()} (logarithmic scale)")


def _widen_from_zero(data: FigureData) -> bool:
    """As the states of a long-range well do, without end."""
    widths = [curve.reach[1] - curve.reach[0] for curve in data.curves]
    return bool(widths and max(widths) > _UNEVEN * min(widths) and data.window[0] == 0)


def _spread_states(ax: Axes, end: float) -> None:
    """A square-root axis from 0 to `end`, on which the zeros of a Coulomb state lie about evenly."""
    ax.set_xscale("function", functions=(lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda s: s * np.abs(s)))
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, np.sqrt(end))
    ax.xaxis.set_major_locator(FixedLocator(np.square(ticks).tolist()))
    ax.set_xlabel(f"{ax.get_xlabel()} (square-root scale)")


def _height(ax: Axes, levels: Floats, data: FigureData, well: Floats, continuum: float | None) -> tuple[Floats, Floats]:
    """The range of μ, and the swing of each drawn state, in the even units of the axis."""
    scale = ax.yaxis.get_transform()
    heights = scale.transform(levels)
    floor = scale.transform(np.sort(np.append(well[well < levels[0]], levels[0])))
    span, depth = float(np.ptp(heights)), float(heights[0] - floor[len(floor) // 2])
    if span <= _CLUSTER * depth and (len(levels) <= _LARGEST_CLUSTER or not span):
        # One level, or one cluster, has no range of its own: take that of its well.
        headroom = 0 if continuum is None else _PAST_THE_THRESHOLD * (continuum - levels[0])
        span = max(depth, headroom) or abs(levels[0]) or 1.0
    # A well much deeper than the range of the levels, or one with no floor, is cut off.
    bottom = floor[0] if heights[0] - floor[0] <= _DEEP * span else heights[0] - _SHOWN_DEPTH * span
    top = heights[-1]
    if continuum is not None and (edge := scale.transform(np.array([continuum]))[0]) - top < span:
        top = max(top, edge)
    drawn = heights[[curve.position for curve in data.curves]]
    swings = _SWING * _gaps(drawn, top - bottom or span)
    bottom, top = np.min(drawn - swings, initial=bottom), np.max(drawn + swings, initial=top)
    margin = _MARGIN * (top - bottom or span)
    return scale.inverted().transform(np.array([bottom - margin, top + margin])), swings


def _with_the_nearest_bands(
    limits: Floats, levels: Floats, bands: tuple[tuple[float, float], ...]
) -> tuple[float, float]:
    """Widen the range to show the bands that bound the gaps of these levels, unless they are far away."""
    bottom, top = sorted(limits)
    edges, height = np.ravel(bands), top - bottom
    below = edges[(bottom - _FAR * height < edges) & (edges < levels.min())]
    above = edges[(levels.max() < edges) & (edges < top + _FAR * height)]
    margin = _INTO_A_BAND * height
    return min(bottom, max(below, default=np.inf) - margin), max(top, min(above, default=-np.inf) + margin)


def _gaps(heights: Floats, span: float) -> Floats:
    """The distance from each level to the nearest that is not in its cluster, within limits that keep it legible."""
    distances = np.abs(heights[:, None] - heights)
    nearest = np.min(distances, axis=1, where=distances > _CLUSTER * span, initial=span / _WIDEST_GAP)
    return np.maximum(nearest, span / max(2 * len(heights), _WIDEST_GAP))


def _draw_states(ax: Axes, curves: list[Curve], levels: Floats, swings: Floats) -> None:
    """`levels` and `swings` have an entry for each curve."""
    for curve, level, swing, colour in zip(curves, levels, swings, colours(len(curves)), strict=True):
        shape = curve.y * (swing / np.nanmax(np.abs(curve.y)))
        real = _about(ax, level, shape.real)
        ax.axhline(level, color=colour, linewidth=0.4, alpha=0.6)
        ax.plot(curve.x, real, color=colour, linewidth=1.1, label=str(curve.index))
        ax.fill_between(curve.x, level, real, color=colour, alpha=0.15, linewidth=0)
        if np.iscomplexobj(shape):
            ax.plot(curve.x, _about(ax, level, shape.imag), "--", color=colour, linewidth=0.8)
    label_levels(ax, [curve.index for curve in curves], levels)


def _about(ax: Axes, level: float, shape: Floats) -> Floats:
    """The λ at which a shape in the even units of the axis stands about a level, undistorted by a logarithmic scale."""
    scale = ax.yaxis.get_transform()
    return scale.inverted().transform(scale.transform(np.array([level])) + shape)
