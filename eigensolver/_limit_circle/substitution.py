"""A non-oscillatory end. With y = f u near it the condition becomes Neumann's, for

    P = p f²,      Q = f (q f - (p f')'),      W = w f².

Further in, f gives way to a constant, and its kink there is a delta. The terms of Q cancel, so Q d²/P is worked out in
high precision and interpolated in log d.
"""

import math
from itertools import pairwise
from typing import NamedTuple
from uuid import uuid4

import numpy as np
from mpmath import mp

from eigensolver._arrays import Floats, MpNumber
from eigensolver._compiled.nodes import POINTS, TO_SERIES
from eigensolver._ends.sampler import R, Sampler, W
from eigensolver._ends.samples import OCTAVE, Samples
from eigensolver._expression.algebra import ONE, Expr, X, call
from eigensolver._expression.trees import constant_tree, evaluate
from eigensolver._limit_circle.boundary_function import BoundaryFunction, up_to_the_end
from eigensolver._problem.coefficient import coefficient_of
from eigensolver._problem.conditions import NAMED
from eigensolver._problem.equation import Equation
from eigensolver._problem.point_terms import PointTerm

_ACCURACY = 2e-14  # of the last terms of a piece, beside its values: the rounding of that transform
_MOST_PIECES = 120  # that are tried, before the residual is called rough
_EDGES = np.append(0, 2.0 ** np.arange(11))  # of the first pieces, in e-folds of d from where f gives way
_LONGEST = 2  # e-folds of d in a piece of the value itself, whose small parts a longer one would lose
_GUARD, _MOST_DIGITS = 45, 700  # digits: that are always there, and the most that a small W adds
_KNOWN, _NEGLIGIBLE = 1e-25, 1e-19  # of the terms: a sum that has all its digits, and one that moves no level
_UNDERFLOW = 1e-280  # a residual that doubles are about to lose
_LEAST_DISTANCE = 1e-320  # keeps a logarithm finite
_SOLVES = 1e-3  # the largest Q d²/P at the innermost sample, for an f that behaves as a solution does
_SHARE = 0.4  # of the Liouville length, at which f gives way: a solution that dies away from the end must not go far
_NEAREST, _FARTHEST = 1e-151, 1e70  # beyond the samples of any zone
_GRID = np.linspace(0, 1, 2049)[1:-1]
_SHORT_OF, _PAST = 0.9, 1.1  # of the distance of a jump or a delta, from a finite end and towards an infinite one
_CLEAR = 4  # the factor in d between a zero of f and the place where it gives way
_HALF_LINE = 8  # times the first distance of its zone: the length that stands for that of a half-line
_OCTAVES = 40  # towards a finite end, in which zeros of f are looked for


class _Piece(NamedTuple):
    """A Legendre series on a range of log d: of the value itself if `sign` is 0, else of the logarithm of its size."""

    start: float
    stop: float
    sign: float
    series: Floats


class Residual:
    """What f leaves of the equation, as a function of d."""

    def __init__(self, f: BoundaryFunction, first: float, last: float) -> None:
        self._f, self._name, self._pieces = f, uuid4().hex, []
        self._weight = f(mp.mpf(first)).w
        span = math.log(last / first)
        edges = math.log(first) + math.copysign(1, span) * np.minimum(_EDGES, abs(span))
        waiting = list(pairwise(np.unique(edges)))[::-1]  # a stack, so that the pieces come out ascending
        for _ in range(_MOST_PIECES):
            start, stop = waiting.pop()
            if piece := self._piece(start, stop):
                self._pieces.append(piece)
            else:
                waiting += [((start + stop) / 2, stop), (start, (start + stop) / 2)]
            if not waiting:
                return
        raise f.refusal("it or a coefficient is not smooth close to that end")

    def __repr__(self) -> str:
        return f"residual_{self._name}"

    def __call__(self, d: Floats) -> Floats:
        """Q/P. The d² is taken out here, since as a factor of the formula it could join f² and overflow."""
        return self.scaled(d) / np.clip(abs(np.asarray(d, float)), _NEAREST, _FARTHEST) ** 2

    def scaled(self, d: Floats) -> Floats:
        """Q d²/P."""
        starts, stops, signs, series = map(np.array, zip(*self._pieces, strict=True))
        s = np.clip(np.log(abs(np.asarray(d, float)) + _LEAST_DISTANCE), starts[0], stops[-1])
        at = np.minimum(stops.searchsorted(s), len(stops) - 1)
        t = 2 * (s - starts[at]) / (stops - starts)[at] - 1
        sums = np.polynomial.legendre.legval(t, series[at].T, tensor=False)
        return np.where(signs[at] == 0, sums, signs[at] * np.exp(np.where(signs[at] == 0, 0.0, sums)))

    def _piece(self, start: float, stop: float) -> _Piece | None:
        values, floors = np.array([self._at(s) for s in start + (stop - start) * POINTS]).T
        series = values @ TO_SERIES
        if abs(series[-3:]).sum() <= _ACCURACY * abs(values).max() and (stop - start <= _LONGEST or not values.any()):
            return _Piece(start, stop, 0.0, series)
        if (values > 0).all() or (values < 0).all():
            logs = np.log(abs(values))
            series = (logs - logs[0]) @ TO_SERIES + np.eye(len(logs))[0] * logs[0]
            if abs(series[-3:]).sum() <= _ACCURACY * max(1, abs(logs).max()):
                return _Piece(start, stop, float(np.sign(values[0])), series)
        return _Piece(start, stop, 0.0, 0 * series) if (abs(values) < floors).all() else None

    def _at(self, s: float) -> tuple[float, float]:
        """What is left of the two terms, and the size below which that is nothing beside W, however small W is."""
        digits = _GUARD + int(abs(s))
        rest, size, share = self._terms(s, digits)
        if abs(rest) <= _KNOWN * size and 0 < share < 1:
            rest, size, share = self._terms(s, digits + min(int(-mp.log10(share)), _MOST_DIGITS))
        size *= share or 1
        return float(rest) if abs(rest) > _KNOWN * size else 0.0, float(_NEGLIGIBLE * size) + _UNDERFLOW

    def _terms(self, s: float, digits: int) -> tuple[MpNumber, MpNumber, MpNumber]:
        """Their sum, their size, and W as a share of its first value."""
        with mp.workdps(digits):
            value, _, u, w, bend = self._f(mp.exp(s))
            return u + bend / value, abs(u) + 1, min(w / self._weight, 1) if self._weight else 1


def substituted(equation: Equation, f: BoundaryFunction, sampler: Sampler, samples: Samples, words: str) -> Equation:
    """`f` and `samples` are those of the equation as it was stated. `words` describe the end."""
    zone, side, scope = samples.zone, f.side, equation.scope
    distance = _handover(f, sampler, samples, equation)
    residual = Residual(f, distance, _FARTHEST if zone.infinite else _NEAREST)
    if not abs(residual.scaled(samples.d[-1:]))[0] <= _SOLVES:
        raise f.no_condition()
    x = float(zone.x_at(distance))
    value, slope = (float(evaluate(tree, scope, np.float64(x)).real) for tree in (f.tree, f.derivative))
    inside = call(">" if side else "<", X, constant_tree(x))
    d = (X - constant_tree(zone.pole)) * int(zone.direction)
    gauge, p, q, w = f.tree / constant_tree(value), equation.p.tree(), equation.q.tree(), equation.w.tree()
    own = f.equation.p.tree() * gauge**2, f.equation.w.tree() * gauge**2
    trees = zip("pqw", (own[0], own[0] * Expr("interpolant", (d,), residual), own[1]), (p, q, w), strict=True)
    kink = PointTerm(x, (1 - 2 * side) * float(f.equation.p(np.array([x]))[0]) * slope / value, 0.0)
    _, stated = equation.end(side)
    condition = NAMED["neumann"]._replace(text=words, like=stated.like if stated else None)
    new = {name: coefficient_of(name, call("where", inside, near, far), scope) for name, near, far in trees}
    return equation._replace(
        p=new["p"],
        q=new["q"],
        w=new["w"],
        left=equation.left if side else condition,
        right=condition if side else equation.right,
        points=tuple(sorted((*equation.points, kink))),
        gauge=call("where", inside, gauge, ONE if equation.gauge is None else equation.gauge),
    )


def _handover(f: BoundaryFunction, sampler: Sampler, samples: Samples, equation: Equation) -> float:
    """The distance at which f gives way: well short of any zero of f, jump or delta."""
    zone = samples.zone
    features = zone.direction * (np.array([*equation.breakpoints, *(point.x for point in equation.points)]) - zone.pole)
    if zone.infinite:
        distances = samples.d[samples.d > _PAST * features.max(initial=0.0)]
    else:
        length = equation.b - equation.a if math.isfinite(equation.b - equation.a) else _HALF_LINE * zone.first
        x = np.asarray(zone.x_at(length * _GRID))
        t = np.cumsum(np.nan_to_num(np.sqrt(sampler(R, x) * sampler(W, x)), posinf=0.0))
        nearest = features[features > 0].min(initial=math.inf)
        reach = min(length * _GRID[t.searchsorted(_SHARE * t[-1])], _SHORT_OF * nearest)
        distances = np.union1d(reach * _GRID, reach * 2.0 ** -np.arange(0, _OCTAVES, 1 / OCTAVE))[::-1]
    with np.errstate(all="ignore"):
        values = evaluate(f.tree, equation.scope, np.asarray(zone.x_at(distances))) + np.zeros(len(distances))
        steady = (values.imag == 0) & (values.real * values.real[-1] > 0) & np.isfinite(values)
    steady = up_to_the_end(steady)
    if not steady[-2 * OCTAVE :].all():
        raise f.no_condition()
    distance = distances[0] if steady.all() else distances[steady][0] * (_CLEAR if zone.infinite else 1 / _CLEAR)
    return float(distance)
