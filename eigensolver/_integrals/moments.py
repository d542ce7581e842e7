"""Matrix elements, expectation values and the coefficients of an expansion."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Integers, Numbers
from eigensolver._eigenfunctions.bundle import Bundle
from eigensolver._eigenfunctions.source import Source
from eigensolver._errors import ProblemError
from eigensolver._integrals.estimate import Estimate, exact, settled
from eigensolver._integrals.factor import Factor, constant, factor_of, read_factor
from eigensolver._integrals.quadrature import Integrand
from eigensolver._integrals.samples import Sampled
from eigensolver._messages import quote
from eigensolver._problem.equation import Equation
from eigensolver._progress import progress

MAX_STATES = 2000  # on each side of a matrix; all are held at once
MAX_ZEROS = 100_000_000  # of all the states of one call, to which its work is proportional: some minutes
MAX_VALUES = 100_000_000  # that `eigenfunctions` returns
_ROUNDING = 1e-15  # of the integral of the modulus


class Integrals(NamedTuple):
    """Those of a spectrum. `source` is called only if there are any states."""

    equation: Equation
    indices: Integers
    source: Callable[[], Source]

    def bundles(self, thorough: bool) -> Iterable[Bundle]:
        return self.source().bundles(thorough)

    def by_bundle(self, integrate: Callable[[Sampled, bool], Estimate], subject: str) -> Estimate:
        """One number for each state, with no more than a bundle in memory."""

        def attempt(thorough: bool) -> Estimate:
            parts = []
            with progress(len(self.indices), "integrals") as advance:
                for bundle in self.bundles(thorough):
                    parts.append((bundle.positions, integrate(Sampled(bundle), thorough)))
                    advance(len(bundle.positions))
            order = np.concatenate([positions for positions, _ in parts]).argsort()
            columns = zip(*(estimate for _, estimate in parts), strict=True)
            return Estimate(*(np.concatenate(column).ravel()[order] for column in columns))

        if not len(self.indices):
            return exact(np.empty(0))
        return settled(attempt, lambda at: f"{subject} for index {self.indices[at]}")

    def matrix(self, f: object, other: "Integrals | None", derivative: int) -> Numbers:
        partner = other or self
        shape, factor = check_matrix(self, partner, derivative), self._factor(f)
        if not all(shape):
            return np.empty(shape)

        def attempt(thorough: bool) -> Estimate:
            rows = list(map(Sampled, self.bundles(thorough)))
            columns = rows if other is None else list(map(Sampled, other.bundles(thorough)))
            integrand = Integrand(rows, columns, factor, orders=(0, int(derivative)), conjugate=True)
            m, n = (np.concatenate([each.bundle.positions for each in side]).argsort() for side in (rows, columns))
            return Estimate(*(part[np.ix_(m, n)] for part in _weighted(integrand, self.equation, thorough)))

        def subject(at: tuple[int, ...]) -> str:
            return (
                f"the integral of {factor.name} between the indices {self.indices[at[0]]} and {partner.indices[at[1]]}"
            )

        return settled(attempt, subject).values

    def expectation(self, f: object) -> Numbers:
        return real_if_so(self._for_each_state(self._factor(f), squared=True))

    def expand(self, f: object) -> Numbers:
        return self._for_each_state(self._factor(f), squared=False).values

    def eigenfunctions(self, x: ArrayLike) -> Numbers:
        channels = self.equation.system.size if self.equation.system else 1
        if (count := len(self.indices) * channels * _size_of(x)) > MAX_VALUES:
            raise ProblemError(f"{count:,} values of states are past the limit of {MAX_VALUES:,}; take fewer places.")
        rows = []
        with progress(len(self.indices), "eigenfunctions") as advance:
            for position in range(len(self.indices)):
                rows.append(self.source().at(position)(x))
                advance(1)
        return np.array(rows) if rows else np.empty((0, *np.shape(x)))

    def _factor(self, f: object) -> Factor:
        return read_factor(f, self.equation.scope, self.equation.a, self.equation.b)

    def _for_each_state(self, factor: Factor, squared: bool) -> Estimate:
        def integrate(states: Sampled, thorough: bool) -> Estimate:
            integrand = Integrand([states], [states] if squared else None, factor, paired=squared, conjugate=True)
            return _weighted(integrand, self.equation, thorough)

        return self.by_bundle(integrate, f"the integral of {factor.name}")


def check_work(indices: Integers) -> None:
    if (zeros := abs(indices).sum(dtype=float)) > MAX_ZEROS:
        raise ProblemError(
            f"these states have about {zeros:,.0f} zeros in all, and the limit for one call is {MAX_ZEROS:,}; "
            "solve for fewer, or for lower ones."
        )


def check_matrix(rows: Integrals, columns: Integrals, derivative: int) -> tuple[int, int]:
    """Its shape."""
    if type(derivative) is bool or derivative not in (0, 1):
        raise ProblemError(f"derivative must be 0 or 1, not {quote(derivative)}; the equation gives the second.")
    sizes = [each.equation.system and each.equation.system.size for each in (rows, columns)]
    if sizes[0] != sizes[1]:
        kinds = [f"a system of {size} channels" if size else "a single equation" for size in sizes]
        raise ProblemError(f"these states are those of {kinds[0]}, but `other` is of {kinds[1]}; they must be alike.")
    shape = len(rows.indices), len(columns.indices)
    if max(shape) > MAX_STATES:
        raise ProblemError(f"a matrix takes up to {MAX_STATES:,} states a side, not {max(shape):,}; solve for fewer.")
    return shape


def _size_of(x: ArrayLike) -> int:
    try:
        return len(x) if isinstance(x, range) else int(np.size(x))
    except ValueError:  # It is ragged, which the states will say.
        return 0


def real_if_so(estimate: Estimate, rounding: float = _ROUNDING) -> Numbers:
    """The values, without imaginary parts that are all below this share of the sizes."""
    is_real = (abs(estimate.values.imag) <= rounding * estimate.sizes).all()
    return estimate.values.real.copy() if is_real else estimate.values


def _weighted(integrand: Integrand, equation: Equation, thorough: bool) -> Estimate:
    """With the weight that the states are normalised with, which is 1 for a pencil, and with the point masses."""
    weight = constant(1.0) if equation.pencil else factor_of(equation.w.tree(), "w", equation.scope, *equation[:2])
    total = integrand._replace(weight=weight).integral(thorough)
    for point in equation.points:
        if point.mass and not math.isnan(point.mass):
            total = total.plus(integrand.at_point(point.x).times(point.mass))
    return total
