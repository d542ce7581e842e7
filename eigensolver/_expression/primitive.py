"""The integral of a real expression that has no closed form, to rounding, as a function on the whole interval.

The interval is cut at each place that the expression names. From each cut and each finite end a branch of Chebyshev
panels grows geometrically, in the distance from that origin, so that a singularity there is resolved at every scale.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._errors import ProblemError
from eigensolver._expression.knots import knots_of
from eigensolver._expression.linear import named_places
from eigensolver._expression.near import near
from eigensolver._expression.scope import Formula
from eigensolver._expression.trees import tree_of
from eigensolver._messages import quote

MAX_PANELS = 8000  # in one batch of octaves; an endless oscillation is followed that far, and is NaN beyond
MAX_CUTS = 16  # at further places the panels are left to bisection
_NODES = 24
_RESOLVED = 1e-15  # of the last coefficients, beside the largest value; SciPy's functions are no smoother
_NEGLIGIBLE = 1e-18  # an integral that exp cannot tell from 0
_OCTAVES = (72, 250, 750)  # towards an origin, in batches; the first is enough for a bounded integrand
_FAR_OCTAVES = (0, 4, 8, 10, 12, 14, 16, 24, 64, 256, 1023)  # towards infinity, the edges of the batches
_MODERATE = 4  # the integral over an octave, up to which a place serves as the anchor
_PAST_THE_EDGE = 1.001  # t on the last panel, up to which only rounding has put a place outside
_INNERMOST = 1e-9  # of a branch: closer to its origin the integrand may overflow, and further out it may not
_SMALLEST = 1e-308  # a distance that is still a double

_ANGLES = np.arccos(np.longdouble(-1)) * (np.arange(_NODES) + 0.5) / _NODES
_TO_SERIES = np.cos(np.outer(_ANGLES, np.arange(_NODES))) * np.where(np.arange(_NODES), 2, 1) / _NODES
_SERIAL = count()

Integrand = Callable[[Floats], Floats]


class _Ray(NamedTuple):
    origin: float
    direction: int
    length: float


class _Panels(NamedTuple):
    """Ascending in the distance. A row of `series` is the integral from `low`, in Chebyshev polynomials."""

    low: Floats
    high: Floats
    series: Floats

    @property
    def integrals(self) -> Floats:
        return self.series.sum(axis=1)


class _Branch(NamedTuple):
    """x = origin + direction · distance. `starts` are the values of the primitive at `panels.low`."""

    origin: float
    direction: int
    panels: _Panels
    starts: Floats

    def at(self, distance: Floats) -> Floats:
        low, high, series = self.panels
        distance = np.maximum(distance, low[0])
        row = np.searchsorted(low, distance, side="right") - 1
        t = 2 * (distance - low[row]) / (high[row] - low[row]) - 1
        values = self.starts[row] + self.direction * np.polynomial.chebyshev.chebval(t, series[row].T, tensor=False)
        return np.where(t < _PAST_THE_EDGE, values, np.nan)


class Primitive:
    """x -> the integral of `integrand` from `anchor` to x, in long doubles."""

    def __init__(self, integrand: Formula, a: float, b: float) -> None:
        self.integrand, self._serial = integrand, next(_SERIAL)
        named = sorted({x for x in (0.0, *named_places(integrand)[:MAX_CUTS]) if a < x < b})
        scope = integrand.scope
        knots = knots_of(tree_of(integrand.terms), scope, a, b) if scope.has_functions else np.empty(0)
        rays = _rays([a, *named, b])
        with np.errstate(all="ignore"):
            panels = [_graded(integrand, *ray, knots) for ray in rays]
            at, row = _anchor(rays, panels)
            starts = _accumulated([ray.direction for ray in rays], panels, at, row)
        self.anchor = float(rays[at].origin + rays[at].direction * panels[at].low[row])
        self._branches = [_Branch(*ray[:2], each, start) for ray, each, start in zip(rays, panels, starts, strict=True)]
        self._borders = [origin + length if direction > 0 else origin for origin, direction, length in rays[:-1]]

    def __repr__(self) -> str:
        return f"primitive {self._serial}"  # Trees are told apart by this, so no two may share it.

    def __call__(self, x: Floats) -> Floats:
        return self.near(0.0, x)

    def near(self, end: float, offsets: Floats) -> Floats:
        """The values at end + offsets."""
        flat = np.asarray(offsets).real.astype(np.longdouble).ravel()
        owners = np.searchsorted(np.array(self._borders, np.longdouble) - end, flat)
        values = np.empty_like(flat)
        for owner in np.unique(owners):
            branch, own = self._branches[owner], owners == owner
            values[own] = branch.at(branch.direction * (flat[own] + (np.longdouble(end) - branch.origin)))
        return values.reshape(np.shape(offsets))


def _rays(cuts: list[float]) -> list[_Ray]:
    """From each finite cut to half-way to its neighbours, from left to right."""
    rays = []
    for left, right in pairwise(cuts):
        rays += [_Ray(left, 1, right / 2 - left / 2), _Ray(right, -1, right / 2 - left / 2)]
    return [ray for ray in rays if math.isfinite(ray.origin)]


def _graded(formula: Formula, origin: float, direction: int, length: float, knots: Floats) -> _Panels:
    """`knots` are the rows of any tables in the formula, at which panels must end."""
    cuts = direction * (knots.astype(np.longdouble) - origin)

    def close(distance: Floats) -> Floats:
        return near(formula, origin, direction * distance).real

    def far(distance: Floats) -> Floats:
        return (formula.doubles(origin + direction * distance) + np.zeros(len(distance))).real

    batches = _inwards(close, length if length < math.inf else 1.0, cuts)
    if not batches:
        raise ProblemError(
            f"the drift {quote(formula)} is not finite, or is too rough to integrate, near {origin + 0:g}; check it, "
            "or write the derivatives as (p*y')'."
        )
    for first, last in pairwise(_FAR_OCTAVES if length == math.inf else ()):
        batch = _resolved(far, np.ldexp(np.longdouble(1), np.arange(first, last + 1)), cuts)
        if batch is None:
            break
        batches.append(batch)
    return _Panels(*map(np.concatenate, zip(*batches, strict=True)))


def _inwards(integrand: Integrand, length: float, cuts: Floats) -> list[_Panels]:
    """Batches of octaves, down to where the rest of the integral is nothing, or the integrand leaves the range."""
    batches: list[_Panels] = []
    top, power = np.longdouble(length), math.frexp(length / 1.5)[1]  # so that the top panel is no sliver
    for octaves in _OCTAVES:
        edges = np.append(np.ldexp(np.longdouble(1), np.arange(power - octaves, power)), top)
        batch = _resolved(integrand, edges[edges > 0], cuts)
        if batch is None or not (batches or np.isfinite(batch.integrals[batch.low > length * _INNERMOST]).all()):
            break
        batches.insert(0, batch)
        top, power = batch.low[0], power - octaves
        if not (top > _SMALLEST and abs(batch.integrals[batch.low < 4 * top]).sum() > _NEGLIGIBLE):
            break
    return batches


def _resolved(integrand: Integrand, edges: Floats, cuts: Floats) -> _Panels | None:
    """The panels between the edges and the cuts, bisected until each is resolved. None past the limit."""
    edges = np.union1d(edges, cuts[(edges[0] < cuts) & (cuts < edges[-1])])
    low, high = edges[:-1], edges[1:]
    done: list[_Panels] = []
    while len(low):
        if len(low) + sum(len(panels.low) for panels in done) > MAX_PANELS:
            return None
        half = (high - low) / 2
        values = integrand(((low + half)[:, None] + np.outer(half, np.cos(_ANGLES))).ravel()).reshape(-1, _NODES)
        series = values @ _TO_SERIES
        tail = abs(series[:, -3:]).max(axis=1)
        rough = (tail > _RESOLVED * abs(values).max(axis=1)) & (tail * half > _NEGLIGIBLE)
        rough &= half > 4 * np.finfo(np.longdouble).eps * high
        integrated = np.polynomial.chebyshev.chebint(series[~rough], lbnd=-1, axis=1) * half[~rough, None]
        done.append(_Panels(low[~rough], high[~rough], integrated))
        middle = (low + half)[rough]
        low, high = np.append(low[rough], middle), np.append(middle, high[rough])
    panels = _Panels(*map(np.concatenate, zip(*done, strict=True)))
    return _Panels(*map(partial(np.take, indices=panels.low.argsort(), axis=0), panels))


def _anchor(rays: list[_Ray], panels: list[_Panels]) -> tuple[int, int]:
    """A branch and a panel of it, where the integral is 0: far from its origin, but not where the drift is huge."""
    at = max(range(len(rays)), key=lambda at: rays[at].length)
    low, high, _ = panels[at]
    growth = np.nan_to_num(abs(panels[at].integrals) * low / (high - low), nan=math.inf)
    rows = np.flatnonzero(low < 1 if rays[at].length == math.inf else low > rays[at].length / 8)
    return at, rows[growth[rows] <= max(_MODERATE, 2 * growth[rows].min())][-1]


def _accumulated(directions: list[int], panels: list[_Panels], at: int, row: int) -> list[Floats]:
    """The `starts` of each branch, summed outwards from the anchor so that no large part is taken away again."""
    steps = [each.integrals[::direction] for each, direction in zip(panels, directions, strict=True)]
    firsts = np.cumsum([0, *map(len, steps)])
    anchor = firsts[at] + row if directions[at] > 0 else firsts[at + 1] - row
    joined = np.concatenate(steps)
    edges = np.concatenate([-np.cumsum(joined[:anchor][::-1])[::-1], [0], np.cumsum(joined[anchor:])])
    spans = zip(pairwise(firsts), directions, strict=True)
    return [edges[first : last + 1][::direction][:-1] for (first, last), direction in spans]
