"""Integrals of the states of a system: sums, over the entries of f, of the scalar integrals between two channels."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Numbers
from eigensolver._eigenfunctions.bundle import alone
from eigensolver._eigenfunctions.channels import SystemStates, VectorEigenfunction
from eigensolver._errors import ProblemError
from eigensolver._expression.scope import frozen
from eigensolver._integrals.estimate import Estimate, exact, settled
from eigensolver._integrals.factor import Factor, factor_of, read_factor
from eigensolver._integrals.moments import Integrals, check_matrix, real_if_so
from eigensolver._integrals.quadrature import Integrand
from eigensolver._integrals.samples import Sampled
from eigensolver._problem.callables import matrix_shape, odd_points
from eigensolver._problem.matrices import FunctionMatrix, check_square
from eigensolver._problem.system import System

Entries = dict[tuple[int, int], Factor]
Channels = list[list[Sampled]]  # for each channel, that part of each state


class SystemIntegrals(Integrals):
    """∫ Y† W f Z, where f is a matrix, or a scalar that acts on every channel."""

    __slots__ = ()

    @property
    def system(self) -> System:
        assert self.equation.system is not None
        return self.equation.system

    @property
    def states(self) -> SystemStates:
        return cast(SystemStates, self.source())

    def matrix(self, f: object, other: Integrals | None, derivative: int) -> Numbers:
        partner = cast(SystemIntegrals, other or self)
        shape, entries = check_matrix(self, partner, derivative), self._entries(f)
        if not all(shape):
            return np.empty(shape)
        rows, columns = (each._channels(range(len(each.indices))) for each in (self, partner))

        def subject(at: tuple[int, ...]) -> str:
            return f"the integral of f between the indices {self.indices[at[0]]} and {partner.indices[at[1]]}"

        return settled(lambda thorough: self._sum(entries, rows, columns, derivative, thorough), subject).values

    def expectation(self, f: object) -> Numbers:
        return real_if_so(self._each(self._entries(f), squared=True))

    def expand(self, f: object) -> Numbers:
        """f has an item for each channel."""
        items = frozen(f)
        if type(items) is not tuple or len(items) != self.system.size:
            raise ProblemError(f"f must be a list with an item for each of the {self.system.size} channels.")
        return self._each({(i, i): self._factor(item) for i, item in enumerate(items)}, squared=False).values

    def eigenfunctions(self, x: ArrayLike) -> Numbers:
        return Integrals.eigenfunctions(self, x).reshape(len(self.indices), self.system.size, *np.shape(x))

    def _each(self, entries: Entries, squared: bool) -> Estimate:
        def attempt(thorough: bool) -> Estimate:
            states = (self._channels([position]) for position in range(len(self.indices)))
            parts = [self._sum(entries, each, each if squared else None, 0, thorough) for each in states]
            return Estimate(*(np.concatenate(column).ravel() for column in zip(*parts, strict=True)))

        if not len(self.indices):
            return exact(np.empty(0))
        return settled(attempt, lambda at: f"the integral of f for index {self.indices[at]}")

    def _sum(self, entries: Entries, rows: Channels, columns: Channels | None, order: int, thorough: bool) -> Estimate:
        (a, b), scope = self.equation[:2], self.equation.scope
        total = exact(np.zeros((len(rows[0]), len(columns[0]) if columns else 1)))
        for (i, j), factor in entries.items():
            weight = factor_of(self.system.w[i].tree(), "w", scope, a, b)
            integrand = Integrand(rows[i], columns[j] if columns else None, factor, weight, (0, order), conjugate=True)
            total = total.plus(integrand.integral(thorough))
        return total

    def _channels(self, positions: Sequence[int]) -> Channels:
        return channels_of([self.states.at(position) for position in positions], self.states.values[list(positions)])

    def _entries(self, f: object) -> Entries:
        """Those that are not plainly 0."""
        size, (a, b), rows = self.system.size, self.equation[:2], frozen(f)
        if callable(f) and (shape := matrix_shape(f, a, b)):
            rows = frozen(np.zeros(shape))
        elif type(rows) is not tuple:
            return dict.fromkeys(((i, i) for i in range(size)), self._factor(f))
        check_square("f", rows)
        if len(rows) != size:
            raise ProblemError(f"f has {len(rows)} rows, but the system has {size} channels.")
        if callable(f):
            whole = FunctionMatrix("f", f, size, odd_points(a, b)[2])
            return {(i, j): _entry_of(whole, i, j) for i, j in np.ndindex(size, size)}
        given = {(i, j): rows[i][j] for i, j in np.ndindex(size, size)}
        return {
            at: read_factor(entry, self.equation.scope, a, b) for at, entry in given.items() if entry not in (0, "0")
        }


def channels_of(states: Sequence[VectorEigenfunction], lams: Numbers) -> Channels:
    pairs = list(enumerate(zip(states, lams, strict=True)))
    size = len(states[0].weights)
    return [[Sampled(alone(state._channels[i], at, lam)) for at, (state, lam) in pairs] for i in range(size)]


def _entry_of(matrix: FunctionMatrix, i: int, j: int) -> Factor:
    return Factor("f", lambda x: matrix(x)[:, i, j])
