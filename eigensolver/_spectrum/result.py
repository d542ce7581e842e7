"""What `solve` returns."""

import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._pickles import Reduced, reduced
from eigensolver._problem.equation import Equation
from eigensolver._problem.problem import CoefficientLike, Problem, equation_of
from eigensolver._progress import clocked
from eigensolver._search.request import Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
    from eigensolver._eigenfunctions.source import Source
    from eigensolver._integrals.moments import Integrals
    from eigensolver._mesh.fit import Fit

_NOT_PICKLED = ("_fits", "_states_by_process", "_interpolation_errors")


class Origin(NamedTuple):
    """How a spectrum was made. `cells` and `terms` are the largest numbers that any of its values needed."""

    problem: Problem
    method: str
    tol: float
    digits: int | None
    cells: int
    terms: int
    between: tuple[float, ...] | None = None
    box: tuple[float, ...] | None = None
    as_pencil: bool = False

    def request(self, indices: np.ndarray) -> Request:
        """The request that finds the eigenvalues of these indices again."""
        chosen = None if self.between or self.box else indices
        return Request(None, chosen, self.between, self.box, self.method, self.tol, self.digits)

    def __reduce__(self) -> Reduced:
        return reduced("Origin", self._asdict())


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """Eigenvalues in order of index, each with its index, its error estimate and the method that made it.

    Attributes:
        indices: From 0, with multiplicity. For complex eigenvalues, their positions.
        values: Floats, complex numbers or, with `digits`, mpmath numbers.
        errors: Absolute, and at least the true errors.
        methods: "laguerre", "nsbf" or "spps" for each value.
        ends: How the left and the right end were treated, in words.
        continuum: Where the continuous spectrum starts, or None if there is none.
        total: How many eigenvalues there are (outside the continuum); `math.inf` if they never end.
        notes: What else a reader of these values should know.
        bands: The first bands of the continuous spectrum, if the coefficients are periodic at infinity.
    """

    __module__ = "eigensolver"

    indices: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    methods: np.ndarray
    ends: tuple[str, str]
    continuum: float | None
    total: int | float
    notes: tuple[str, ...]
    _origin: Origin
    # Pickles of release 1.0 give the fields above by position. A new field goes below, with a default.
    _fits: Sequence["Fit"] = field(default_factory=list)
    bands: tuple[tuple[float, float], ...] = ()
    _states_by_process: dict[int, "Source"] = field(default_factory=dict)
    _interpolation_errors: list[np.ndarray | None] = field(default_factory=list)  # filled when first asked for

    def __post_init__(self) -> None:
        for array in (self.indices, self.values, self.errors, self.methods):
            array.setflags(write=False)

    @property
    def title(self) -> str:
        """The title of the problem."""
        return self._origin.problem.title

    @property
    def interpolation_errors(self) -> np.ndarray | None:
        """How far each value may be from that of the functions which the tables sample; None without tables."""
        from eigensolver._spectrum.interpolation import Solved, interpolation_errors

        if not self._interpolation_errors:
            solved = Solved(self._origin.problem, self._origin.request(self.indices), self.indices, self.values)
            self._interpolation_errors.append(interpolation_errors(solved, self.errors))
        return self._interpolation_errors[0]

    def eigenfunction(self, index: int) -> "Eigenfunction":
        """The eigenfunction of that index (not position), as a function of x with a `derivative`."""
        return self._states.at(self._position(index))

    def eigenfunctions(self, x: "ArrayLike") -> np.ndarray:
        """All the eigenfunctions at x, a row for each."""
        return self._integrals.eigenfunctions(x)

    @clocked("matrix")
    def matrix(self, f: CoefficientLike = 1, *, other: "Spectrum | None" = None, derivative: int = 0) -> np.ndarray:
        """∫ w conj(y_m) f z_n dx, where z are these states or those of `other`; with `derivative=1`, z_n' for z_n.

        f is a number, an expression in the variable and the parameters, a function or a `Table`. No grid is needed.
        For a system it may be a matrix of those.

        Raises:
            ProblemError: An integral diverges, or f has no value where it is needed.
        """
        if not isinstance(other, Spectrum | None):
            raise ProblemError(f"other must be a Spectrum, as `solve` returns, not {quote(other)}.")
        return self._integrals.matrix(f, None if other is None else other._integrals, derivative)

    @clocked("expectation")
    def expectation(self, f: CoefficientLike) -> np.ndarray:
        """∫ w f |y_n|² dx for each state: the diagonal of `matrix`."""
        return self._integrals.expectation(f)

    @clocked("expand")
    def expand(self, f: CoefficientLike) -> np.ndarray:
        """∫ w conj(y_n) f dx for each state: the coefficients of f, if the states are orthonormal."""
        return self._integrals.expand(f)

    @clocked("gradient")
    def gradient(self, name: str) -> np.ndarray:
        """The derivative of each value by a parameter, wherever that stands. Parameters defined by it follow it."""
        from eigensolver._integrals.gradient import gradient

        if self._equation.system is not None:
            from eigensolver._integrals.channel_gradient import system_gradient

            return system_gradient(self._integrals, name)
        if self._equation.has_boundary_function and len(self):
            from eigensolver._spectrum.differences import gradient_with_like

            return gradient_with_like(self._integrals, self._origin.problem, name, self._origin.request(self.indices))
        fits = self._fits if self._fits or self.bands or self._origin.as_pencil else self._fitted_again()
        return gradient(self._integrals, fits, self._origin.problem, name)

    @property
    def _integrals(self) -> "Integrals":
        from eigensolver._integrals.moments import Integrals, check_work

        check_work(self.indices)
        if self._equation.system is not None:
            from eigensolver._integrals.channels import SystemIntegrals

            return SystemIntegrals(self._equation, self.indices, lambda: self._states)
        return Integrals(self._equation, self.indices, lambda: self._states)

    @property
    def _equation(self) -> Equation:
        return equation_of(self._origin.problem)

    @property
    def _rooms(self) -> list[tuple[float, float]]:
        """The parts of the interval between its walls."""
        if self.bands and not self._fits:
            return [self._equation[:2]]
        return [(fit.equation.a, fit.equation.b) for fit in self._fits or self._fitted_again()]

    def _fitted_again(self) -> list["Fit"]:
        from eigensolver._pencils.operator import operator_of
        from eigensolver._pencils.outline import outline_of
        from eigensolver._search.choice import fits_of

        if not self._origin.as_pencil:
            return fits_of(self._equation, self._origin.tol)
        lam = complex(self.values[0]) if len(self) else 1j
        return outline_of(operator_of(self._equation), (lam.real, lam.real, lam.imag, lam.imag))

    @property
    def _states(self) -> "Source":
        """A forked child starts afresh, since a thread of its parent may have held the lock of the states."""
        process = os.getpid()
        if process not in self._states_by_process:
            from eigensolver._eigenfunctions.choice import states_for, states_in_gaps

            fits = None if self._origin.as_pencil else list(self._fits)
            levels = self.indices, self.values, self.errors
            if self.bands:
                states = states_in_gaps(self._equation, *levels)
            else:
                states = states_for(self._equation, fits, *levels, self.total)
            self._states_by_process.setdefault(process, states)  # Another thread may have come first.
        return self._states_by_process[process]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the potential with each state at its level; complex eigenvalues go in the complex plane."""
        from eigensolver._report.plots import plot_spectrum

        return plot_spectrum(self, ax)

    def _position(self, index: int) -> int:
        try:
            wanted = operator.index(index)
        except TypeError:
            raise ProblemError(f"an index is a whole number, not {quote(index)}.") from None
        if 0 <= wanted < len(self.indices) and self.indices.item(wanted) == wanted:
            return wanted
        position = int(self.indices.searchsorted(min(max(wanted, -(2**62)), 2**62)))
        if position == len(self) or self.indices[position] != wanted:
            held = np.array2string(self.indices, separator=", ", threshold=12)
            raise ProblemError(f"this spectrum has the indices {held}; solve with index={wanted} to get that one.")
        return position

    def __len__(self) -> int:
        return len(self.indices)

    def __reduce__(self) -> Reduced:
        return reduced("Spectrum", {name: value for name, value in vars(self).items() if name not in _NOT_PICKLED})

    def __repr__(self) -> str:
        from eigensolver._report.printing import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from eigensolver._report.printing import as_html

        return as_html(self)
