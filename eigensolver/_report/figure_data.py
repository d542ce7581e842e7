"""Which states a picture shows, over what range of x, and at which points."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._problem.equation import Equation
from eigensolver._report.canvas import empty_window, stride
from eigensolver._report.levels import Levels
from eigensolver._report.sampling import eigenfunctions, points_for, zeros_of

MAX_DRAWN_INDEX = 2000  # A higher state has more zeros than a picture has dots.
_VISIBLE = 2e-3  # of a state's peak
_POINTS = 1000  # across a picture
_LARGEST = 1e300  # that an axis can take
_ENDS = 2  # samples that may be infinite, since they lie on singular ends
_RIM, _POLE = 0.005, 1.5  # of the width; and how far a state may rise within it, over its peak elsewhere
_MARGIN = 20  # widths of the extent: how far towards an infinite end a state without mass is looked for
_NEAR, _BESIDE = 2, 20  # the width of the states over each: the distance of an end that is shown, and else the margin

Span = tuple[float, float]


class Curve(NamedTuple):
    """One state, at its position in the spectrum. It is visible between the two values of `reach`."""

    position: int
    index: int  # type: ignore[assignment]
    x: Floats
    y: Numbers
    reach: Span


class FigureData(NamedTuple):
    curves: list[Curve]
    window: Span
    quantity: str  # what the curves are
    walls: list[Span]  # A pole that parts the interval is one of no width.


def figure_data(spectrum: Levels, most: int) -> FigureData:
    """At most that many states, evenly chosen among those that can be drawn."""
    equation = spectrum._equation
    drawable = int(np.searchsorted(spectrum.indices, MAX_DRAWN_INDEX, side="right"))
    positions = range(0, drawable, stride(drawable, most))
    indices = spectrum.indices[positions].tolist()
    states = eigenfunctions(spectrum, indices)
    weighted = _is_weighted(spectrum)

    def sampled(at: int, x: Floats) -> Numbers:
        with np.errstate(all="ignore"):
            y = states[at](x) * (np.sqrt(abs(equation.w(x))) if weighted else 1)
        if not weighted and np.count_nonzero(abs(y) > _LARGEST) > _ENDS:
            raise ProblemError(
                f"the eigenfunction of index {indices[at]} grows past {_LARGEST:g}, and cannot be drawn; "
                f"take the growing factor out of {equation.names.unknown}."
            )
        y = np.where(np.isfinite(y), y, np.nan)
        return _without_poles(x, y) if equation.has_boundary_function else y

    sizes = list(map(points_for, zeros_of(spectrum, indices, states)))
    grids = [_crowded(state._extent, size) for state, size in zip(states, sizes, strict=True)]
    if not (equation.w.constant or weighted):  # An extent follows the mass, and y lives on where w is 0.
        grids = [np.union1d(x, _across(equation, x)) for x in grids]
    reaches = [_reach(x, sampled(at, x)) for at, x in enumerate(grids)]
    window = _window(equation, reaches or [(point.x - 1, point.x + 1) for point in equation.points])
    kinks = [point.x for point in equation.points if window[0] < point.x < window[1]]
    curves = []
    for at, (position, index, reach) in enumerate(zip(positions, indices, reaches, strict=True)):
        x = np.union1d(_crowded(reach, sizes[at]), [*np.linspace(*window, _POINTS // 4), *kinks])
        curves.append(Curve(position, index, x, sampled(at, x), reach))
    return FigureData(
        curves, window, "√w " * weighted + equation.names.unknown, _walls(equation, spectrum._rooms, window)
    )


def _is_weighted(spectrum: Levels) -> bool:
    """Whether to draw √w y. Towards an infinite end that decays, while y may grow, as the Hermite polynomials do."""
    equation = spectrum._equation
    is_plain = not spectrum._origin.as_pencil or not (equation.pencil or equation.is_open or equation.p.constant)
    has_weight = is_plain and equation.w.constant is None and not spectrum.bands
    return has_weight and not np.isfinite(equation.b - equation.a)


def _without_poles(x: Floats, y: Numbers) -> Numbers:
    """A state that is `like` a larger solution is unbounded at its end, which would flatten the rest of it."""
    inner = np.minimum(x - x[0], x[-1] - x) > _RIM * np.ptp(x)
    return np.where(abs(y) > _POLE * np.nanmax(abs(y[inner])), np.nan, y)


def _across(equation: Equation, x: Floats) -> Floats:
    """Even points over the interval, or over a wide margin round these points towards an infinite end."""
    margin = _MARGIN * (np.ptp(x) or 1.0)
    start = equation.a if np.isfinite(equation.a) else x[0] - margin
    stop = equation.b if np.isfinite(equation.b) else x[-1] + margin
    return np.linspace(start, stop, _POINTS)[1:-1]


def _walls(equation: Equation, rooms: list[Span], window: Span) -> list[Span]:
    """What the rooms leave of the window."""
    faces = [equation.a, *(end for room in rooms for end in room), equation.b]
    (low, high), gaps = window, zip(faces[::2], faces[1::2], strict=True)
    return [(max(start, low), min(stop, high)) for start, stop in gaps if start < high and stop > low]


def potential(spectrum: Levels, data: FigureData) -> tuple[Floats, Floats]:
    """Points across the window and the real part of q/w at them, NaN where it is not finite. It is a value of μ."""
    equation = spectrum._equation
    spans = {data.window, *(curve.reach for curve in data.curves[:1])}
    hints = equation.breakpoints[:: len(equation.breakpoints) // _POINTS + 1]
    x = np.unique(np.concatenate([hints, *(_crowded(span, 2 * _POINTS) for span in spans)]))
    x = x[(x > data.window[0]) & (x < data.window[1])]
    if spectrum._origin.as_pencil:  # Its q/w, if it has one, does not tell where states live.
        return x, np.full(len(x), np.nan)
    with np.errstate(all="ignore"):
        values = equation.q(x).real / equation.w(x)
    return x, np.where(np.isfinite(values), values, np.nan)


def _crowded(span: Span, points: int) -> Floats:
    """Points that crowd towards the ends, as the zeros of a state do near a singular one."""
    start, stop = span
    return np.clip(start + (stop - start) * np.sin(np.linspace(0, np.pi / 2, points)) ** 2, start, stop)


def _reach(x: Floats, y: Numbers) -> Span:
    size = np.nan_to_num(np.abs(y))
    first, last = np.flatnonzero(size >= _VISIBLE * size.max())[[0, -1]]
    return float(x[max(first - 1, 0)]), float(x[min(last + 1, len(x) - 1)])


def _window(equation: Equation, reaches: list[Span]) -> Span:
    """The states with a margin, and each end of the interval unless it is far from them."""
    a, b = equation.a, equation.b
    if not reaches:
        return empty_window(a, b)
    low, high = float(np.min(reaches)), float(np.max(reaches))
    width = high - low
    start = a if low - a < width / _NEAR else low - width / _BESIDE
    stop = b if b - high < width / _NEAR else high + width / _BESIDE
    return start, stop
