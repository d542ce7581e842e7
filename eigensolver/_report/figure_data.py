"""Which states a picture shows, over what range of x, and at which points."""

from typing import NamedTuple

import numpy as np

from eigensolver._problem.equation import Equation
from eigensolver._problem.problem import equation_of
from eigensolver._report.levels import Levels
from eigensolver._report.sampling import eigenfunctions, points_for

MAX_DRAWN_INDEX = 2000  # A higher state has more zeros than a picture has dots.
_VISIBLE = 2e-3  # of a state's peak
_POINTS = 1000


class Curve(NamedTuple):
    """One state, at its position in the spectrum. It is visible between the two values of `reach`."""

    position: int
    index: int  # type: ignore[assignment]
    x: np.ndarray
    y: np.ndarray
    reach: tuple[float, float]


class Scene(NamedTuple):
    curves: list[Curve]
    window: tuple[float, float]
    quantity: str  # what the curves are


def scene_of(spectrum: Levels, most: int) -> Scene:
    """At most that many states, evenly chosen among those that can be drawn."""
    equation = equation_of(spectrum._origin.problem)
    drawable = int(np.searchsorted(spectrum.indices, MAX_DRAWN_INDEX, side="right"))
    positions = range(0, drawable, max(1, -(-drawable // most)))
    indices = spectrum.indices[positions].tolist()
    states = eigenfunctions(spectrum, indices)
    # Towards an infinite end y may grow, as the Hermite polynomials do, while √w y decays.
    weighted = equation.w.constant is None and not np.isfinite(equation.b - equation.a)

    def sampled(at: int, x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            y = states[at](x) * (np.sqrt(equation.w(x)) if weighted else 1)
        return np.where(np.isfinite(y), y, np.nan)

    grids = [_crowded(state._extent, points_for(index)) for state, index in zip(states, indices, strict=True)]
    if equation.w.constant is None and not weighted:  # An extent follows the mass, and y lives on where w is 0.
        grids = [np.union1d(x, np.linspace(equation.a, equation.b, _POINTS)[1:-1]) for x in grids]
    reaches = [_reach(x, sampled(at, x)) for at, x in enumerate(grids)]
    window = _window(equation, reaches)
    curves = []
    for at, (position, index, reach) in enumerate(zip(positions, indices, reaches, strict=True)):
        x = np.union1d(_crowded(reach, points_for(index)), np.linspace(*window, _POINTS // 4))
        curves.append(Curve(position, index, x, sampled(at, x), reach))
    return Scene(curves, window, "√w y" if weighted else "y")


def potential(equation: Equation, scene: Scene) -> tuple[np.ndarray, np.ndarray]:
    """Points across the window and the real part of q/w at them, NaN where it is not finite."""
    spans = {scene.window, *(curve.reach for curve in scene.curves[:1])}
    hints = equation.breakpoints[:: len(equation.breakpoints) // _POINTS + 1]
    x = np.unique(np.concatenate([hints, *(_crowded(span, 2 * _POINTS) for span in spans)]))
    x = x[(x > scene.window[0]) & (x < scene.window[1])]
    with np.errstate(all="ignore"):
        values = equation.q(x).real / equation.w(x)
    return x, np.where(np.isfinite(values), values, np.nan)


def _crowded(span: tuple[float, float], points: int) -> np.ndarray:
    """Points that crowd towards the ends, as the zeros of a state do near a singular one."""
    start, stop = span
    return np.clip(start + (stop - start) * np.sin(np.linspace(0, np.pi / 2, points)) ** 2, start, stop)


def _reach(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    size = np.nan_to_num(np.abs(y))
    first, last = np.flatnonzero(size >= _VISIBLE * size.max())[[0, -1]]
    return float(x[max(first - 1, 0)]), float(x[min(last + 1, len(x) - 1)])


def _window(equation: Equation, reaches: list[tuple[float, float]]) -> tuple[float, float]:
    """The states with a margin, and each end of the interval unless it is far from them."""
    a, b = equation.a, equation.b
    if not reaches:
        start = a if np.isfinite(a) else min(b, 10) - 20
        return start, b if np.isfinite(b) else start + 20
    low, high = float(np.min(reaches)), float(np.max(reaches))
    width = high - low
    return a if low - a < width / 2 else low - width / 20, b if b - high < width / 2 else high + width / 20
