"""dλ/dθ for a system: the terms of gradient.py, as a matrix between the states of one eigenvalue.

A degenerate eigenvalue parts with the eigenvalues of that matrix as its slopes. They go in ascending order, as the
levels do when the parameter grows.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._eigenfunctions.channels import VectorEigenfunction
from eigensolver._expression.algebra import ZERO, Expr
from eigensolver._expression.trees import evaluate
from eigensolver._integrals.channels import SystemIntegrals, channels_of
from eigensolver._integrals.estimate import Estimate, exact, settled
from eigensolver._integrals.factor import factor_of
from eigensolver._integrals.gradient import check_name
from eigensolver._integrals.moments import Integrals
from eigensolver._integrals.places import beside, end_speeds, moving_places
from eigensolver._integrals.quadrature import Integrand
from eigensolver._integrals.variation import Variation
from eigensolver._problem.matrices import EntryMatrix
from eigensolver._problem.system import lacking
from eigensolver._systems.outline import Outline


def system_gradient(integrals: Integrals, name: str) -> Floats:
    assert isinstance(integrals, SystemIntegrals)
    equation, system = integrals.equation, integrals.system
    check_name(equation, name)
    variation = Variation(equation._replace(points=tuple(point for *_, point in system.deltas)), name)
    slopes = np.empty(len(integrals.indices))
    for positions, ranks, states in integrals.states.whole_groups() if len(slopes) else ():
        change = _Change(integrals.states.outline, variation, states, float(integrals.states.values[positions[0]]))
        slopes[positions] = np.linalg.eigvalsh(change.matrix(integrals.indices[positions[0]]))[ranks]
    return slopes + 0.0


class _Change:
    def __init__(
        self, outline: Outline, variation: Variation, states: Sequence[VectorEigenfunction], lam: float
    ) -> None:
        self.outline, self.variation, self.states, self.lam = outline, variation, states, lam
        self.system, self.scope = outline.sampler.system, variation.scope
        self.channels = channels_of(states, np.full(len(states), lam))

    def matrix(self, index: int) -> Numbers:
        smooth = settled(self._integrals, lambda _: f"the gradient by {self.variation.name} for index {index}")
        return smooth.values + sum((*self._deltas(), *self._conditions(), *self._moving_places()), np.zeros(1))

    def _trees(self) -> Iterator[tuple[int, int, int, float, Expr]]:
        """Each coefficient with its two channels, the order of the derivatives that it goes with, and its factor."""
        q = self.system.q
        for i, row in enumerate(q.rows if isinstance(q, EntryMatrix) else ()):
            yield from ((i, j, 0, 1.0, entry.tree()) for j, entry in enumerate(row))
        for i, (p, w) in enumerate(zip(self.system.p, self.system.w, strict=True)):
            yield from ((i, i, 1, 1.0, p.tree()), (i, i, 0, -self.lam, w.tree()))

    def _integrals(self, thorough: bool) -> Estimate:
        total, (a, b) = exact(np.zeros((len(self.states),) * 2)), self.variation.equation[:2]
        for i, j, order, times, tree in self._trees():
            if (rate := self.variation(tree)) != ZERO:
                factor = factor_of(rate, "the derivative of a coefficient", self.scope, a, b)
                integrand = Integrand(self.channels[i], self.channels[j], factor, None, (order, order), conjugate=True)
                total = total.plus(integrand.integral(thorough).times(times))
        return total

    def _deltas(self) -> Iterator[Numbers]:
        for i, j, point in self.system.deltas:
            y = self._at(point.x, 0)
            yield np.outer(y[:, i].conj(), y[:, j]) * self._rate(point.trees()[0])

    def _conditions(self) -> Iterator[Numbers]:
        """Where a y + b p y' = 0, y = b c and p y' = -a c."""
        for end in self.outline.ends:
            for i, condition in enumerate(end.conditions):
                if condition is None or condition.linear is None or end.nature != "regular":
                    continue
                (a, _, b, _), (a_rate, b_rate) = condition.linear, map(self._rate, condition.trees())
                if turn := a_rate * b - a * b_rate:
                    x = float(self._inside(end.side)[0])
                    flux = self._at(end.x, 1)[:, i] * self.outline.sampler(np.array([x])).p[0, i]
                    c = (b * self._at(end.x, 0)[:, i] - a * flux) / (a * a + b * b)
                    yield (2 * end.side - 1) * turn * np.outer(c.conj(), c)

    def _moving_places(self) -> Iterator[Numbers]:
        for end, speed in zip(self.outline.ends, end_speeds(self.variation), strict=True):
            if speed != ZERO and end.mesh is not None:
                raise lacking("a gradient by a parameter that moves a singular end", "shift x so that the end is at 0")
            if speed != ZERO:
                yield (2 * end.side - 1) * evaluate(speed, self.scope) * self._hamiltonian(self._inside(end.side))
        trees = list(dict.fromkeys(tree for *_, tree in self._trees()))
        places, speeds = moving_places(self.variation, trees, self.channels[0][0])
        for x, speed in zip(places[:, None], speeds, strict=True):
            step = beside(self.channels[0][0], x)
            yield speed * (self._hamiltonian(x - step) - self._hamiltonian(x + step))

    def _inside(self, side: int) -> Floats:
        end = np.array([self.outline.ends[side].x])
        return end + (1 - 2 * side) * beside(self.channels[0][0], end)

    def _hamiltonian(self, x: Floats) -> Numbers:
        """Y† (Q - λ W) Y - Y'† P Y' at one place."""
        (q, p, w), y, slope = (part[0] for part in self.outline.sampler(x)), self._at(x[0], 0), self._at(x[0], 1)
        return y.conj() @ (q - self.lam * np.diag(w)) @ y.T - (slope.conj() * p) @ slope.T

    def _at(self, x: float, order: int) -> Numbers:
        return np.array([state._at(x, order) for state in self.states])

    def _rate(self, tree: Expr) -> Numbers:
        return evaluate(self.variation(tree), self.scope)
