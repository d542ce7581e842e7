"""LaguerreSeries: the paper's series on the whole of [0, d]."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._errors import AccuracyWarning, ProblemError
from eigensolver._paper.arguments import broadcast, number, numbers, points, whole_number
from eigensolver._paper.goursat import kernel_integrals
from eigensolver._paper.panel import SIZE
from eigensolver._paper.potential import Potential
from eigensolver._paper.powers import MAX_POWER, formal_powers
from eigensolver._paper.recurrence import Coefficients, Stretch
from eigensolver._paper.sums import laguerre_sums, power_sums
from eigensolver._pickles import Reduced, reduced, release_1_0
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._progress import clocked

MAX_TERMS = 200_000
MAX_EXPLICIT_TERMS = 200
# The a_n grow like e^{σx}, and the norm of the kernel weighs it by e^{2σx}.
MAX_SCALED_LENGTH = 300
_MAX_BYTES = 1e9
# A result whose estimated relative error exceeds this comes with a warning.
_DOUBTFUL = 1e-6
_EPSILON = np.finfo(float).eps

Sums = Callable[[np.ndarray, np.ndarray], np.ndarray]


class LaguerreSeries:
    """Kravchenko's series for -u'' + (q + shift) u = ω² u on [0, d], with u(0) = 1 and u'(0) = -iω:

        u_N(ω, x) = e^{-iωx} (1 + σ Σ a_n(x) (-iω)^n / (σ - iω)^{n+1}),    n = 0..terms.

    `q` is a number, an expression in x, a callable or a Table. `scale` is σ, which is 1 in the paper. With
    shift = Λ, the series at ω solves the equation for q alone at ω² - Λ. Arguments of the methods broadcast.

    >>> LaguerreSeries(1, 1, 30).coefficients(1)[:3].round(8)
    array([ 0.54308063,  0.17520119, -0.00873853])
    """

    @clocked("Laguerre series")
    def __init__(self, q: Any, d: float | str, terms: int, *, shift: complex = 0, scale: float = 1) -> None:
        self._terms = whole_number("terms", terms, MAX_TERMS)
        self._shift, self._scale = number("shift", shift), number("scale", scale, real=True)
        if not isinstance(d, str) and number("d", d, real=True) <= 0:
            raise ProblemError(f"d must be positive, not {d}: the series lives on [0, d].")
        equation = equation_of(Problem(q=q, interval=(0, d)))
        self._q, self._d = q, equation.b
        if not 0 < self._scale * self._d <= MAX_SCALED_LENGTH:
            raise ProblemError(
                f"scale * d = {self._scale * self._d:g}, but it must be positive and at most {MAX_SCALED_LENGTH}, "
                f"because the coefficients grow like exp(scale * x); try scale={1 / self._d:.3g}."
            )
        self._potential = Potential(equation.q, self._d, self._shift, equation.breakpoints)
        self._coefficients = Coefficients(self._potential, self._terms, self._scale)

    def __reduce__(self) -> Reduced:
        arguments = dict(q=self._q, d=self._d, terms=self._terms, shift=self._shift, scale=self._scale)
        return reduced("LaguerreSeries", arguments)

    def __setstate__(self, state: dict[str, Any]) -> None:
        LaguerreSeries.__init__(self, **release_1_0.series_arguments(state))

    def __repr__(self) -> str:
        return (
            f"<LaguerreSeries on [0, {self._d:g}], n = 0..{self._terms}, shift={self._shift:g}, scale={self._scale:g}>"
        )

    @clocked("Laguerre series")
    def coefficients(self, x: ArrayLike) -> np.ndarray:
        """a_n(x) for n = 0..terms, with n as the first axis."""
        x = points(x, self._d)
        if x.size * (self._terms + 1) * self._potential.dtype.itemsize > _MAX_BYTES:
            raise ProblemError(
                f"{self._terms + 1:,} coefficients at {x.size:,} points exceed the limit of {_MAX_BYTES / 1e9:g} GB; "
                "ask for fewer points at a time."
            )
        table = np.zeros((x.size, self._terms + 1), self._potential.dtype)
        for stretch, members in self._coefficients.stretches(x.ravel()):
            for part in np.array_split(members, -(-len(members) // SIZE)):
                table[part] = _interpolation(stretch, x.flat[part]) @ stretch.values.T
        return table.T.reshape(self._terms + 1, *x.shape)

    def solution(self, omega: ArrayLike, x: ArrayLike) -> Any:
        """u_N(ω, x), for Im ω > -scale/2."""
        s, x = broadcast("omega", self._exponent(omega), points(x, self._d))
        return self._times_wave(s, x, self._amplitude(s, x))

    def derivative(self, omega: ArrayLike, x: ArrayLike) -> Any:
        """The derivative of u_N(ω, x) in x."""
        s, x = broadcast("omega", self._exponent(omega), points(x, self._d))
        slope = self._scale / (self._scale + s) * self._sum(power_sums, s / (self._scale + s), x, Stretch.slopes)
        return self._times_wave(s, x, s * self._amplitude(s, x) + slope)

    def kernel(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The truncated kernel A_N(x, y) = σ Σ a_n(x) L_n(σ(x - y)) e^{-σ(x - y)} for y ≤ x, and 0 for y > x."""
        y, x = broadcast("y", numbers("y", y, real=True), points(x, self._d))
        return (self._scale * self._sum(laguerre_sums, self._scale * np.maximum(x - y, 0), x) * (y <= x))[()]

    def error_bound(self, x: ArrayLike, omega: ArrayLike = 0) -> Any:
        """ε_N(x), which bounds |u - u_N| at every real ω.

        With `omega` it is the bound there: ε_N(x) e^{x Im ω} / √(1 + 2 Im ω / scale). By Parseval's identity, ε_N² is
        the squared norm of the whole kernel less Σ|a_n|²; the uncertainty of that norm is added.
        """
        s, x = broadcast("omega", self._exponent(omega), points(x, self._d))
        places, which = np.unique(x, return_inverse=True)
        captured = np.empty(len(places))
        for stretch, members in self._coefficients.stretches(places):
            # The triangular factor has the same column norms as the table of all a_n, in far fewer rows.
            triangle = np.linalg.qr(stretch.values, mode="r")
            captured[members] = np.linalg.norm(triangle @ _interpolation(stretch, places[members]).T, axis=0) ** 2
        norms, errors = kernel_integrals(
            self._potential,
            places,
            lambda kernel, x, y: np.abs(kernel * np.exp(self._scale * (x - y) / 2)) ** 2 / self._scale,
            lambda active, norms: 1e-3 * (norms.real - captured[active]),
        )
        tails = np.sqrt(np.abs(norms.real - captured) + errors)[which].reshape(x.shape)
        return self._times_wave(s.real, x, tails / np.sqrt(1 + 2 * s.real / self._scale))

    @clocked("Laguerre series")
    def formal_powers(self, highest: int, x: ArrayLike) -> np.ndarray:
        """φ_k(x) of q + shift for k = 0..highest, with k as the first axis. f_0 = φ_0 may have zeros."""
        highest, x = whole_number("highest", highest, MAX_POWER), points(x, self._d)
        with np.errstate(over="ignore", invalid="ignore"):
            powers = formal_powers(self._potential, highest, x.ravel())[0]
        if not np.isfinite(powers).all():
            raise ProblemError(f"the formal power of order {highest} overflows at x = {x.max():g}; ask for fewer.")
        return powers.reshape(highest + 1, *x.shape)

    @clocked("Laguerre series")
    def explicit_coefficients(self, x: ArrayLike) -> np.ndarray:
        """The same as `coefficients`, but from the paper's explicit formula in mpmath: a slow, independent check."""
        from eigensolver._paper.explicit import explicit_coefficients

        terms, x = whole_number("terms, for the explicit formula,", self._terms, MAX_EXPLICIT_TERMS), points(x, self._d)
        table = np.array([explicit_coefficients(self._potential, terms, self._scale, place) for place in x.flat])
        return (table if self._potential.dtype.kind == "c" else table.real).T.reshape(terms + 1, *x.shape)

    def transmute(self, function: Callable[[np.ndarray], ArrayLike], x: ArrayLike) -> Any:
        """A[v](x) = v(x) + ∫ A(x, y) v(y) dy for a smooth, vectorised function v on [-x, x].

        This is the operator with its whole kernel, so it does not depend on `terms`.
        """
        if not callable(function):
            raise ProblemError(f"transmute needs a function of y, such as lambda y: y**2, not {function!r:.60}.")

        def v(y: np.ndarray) -> np.ndarray:
            values = numbers("the function to transmute", function(y.ravel()))
            return np.broadcast_to(values, y.size).reshape(y.shape)

        x = points(x, self._d)
        direct = v(x)
        integrals, errors = kernel_integrals(
            self._potential,
            x.ravel(),
            lambda kernel, _, y: kernel * v(y),
            lambda active, sums: 1e-12 * (np.abs(sums) + np.abs(direct.flat[active])),
        )
        values = direct + numbers("A[v]", integrals).reshape(x.shape)
        size = np.max(np.abs(direct.ravel()) + np.abs(integrals), initial=0)
        if np.any(errors > _DOUBTFUL * size):
            message = f"A[v] may be wrong by {errors.max():.1e}, because q or v is rough or varies too fast."
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        return values[()]

    def _exponent(self, omega: ArrayLike) -> np.ndarray:
        """s = -iω, where the series converges geometrically."""
        s = np.asarray(-1j * numbers("omega", omega))
        if np.any(s.real <= -self._scale / 2):
            raise ProblemError(
                f"the series diverges unless Im omega > -scale/2 = {-self._scale / 2:g}, and Im omega = "
                f"{s.real.min():g} here; use -omega, which has the same square, or a larger scale, or a shift."
            )
        return s

    def _amplitude(self, s: np.ndarray, x: np.ndarray) -> np.ndarray:
        """e^{iωx} u_N. It warns where terms far larger than their sum have cancelled."""
        zeta, factor = s / (self._scale + s), self._scale / (self._scale + s)
        amplitude = 1 + factor * self._sum(power_sums, zeta, x)
        allowed = _DOUBTFUL * np.maximum(1, np.abs(amplitude))
        if np.any(_EPSILON * self._coefficients.largest * (self._terms + 1) * np.abs(factor) > allowed):
            sizes = self._sum(power_sums, np.abs(zeta), x, Stretch.sizes)
            if np.any(_EPSILON * np.abs(factor * sizes) > allowed):
                message = (
                    f"the terms of the series cancel, so rounding may change it by more than {_DOUBTFUL:g}; "
                    "lower the scale, or move q nearer to omega² with a shift."
                )
                warnings.warn(message, AccuracyWarning, stacklevel=3)
        return amplitude

    @clocked("Laguerre series")
    def _sum(
        self,
        sums: Sums,
        arguments: np.ndarray,
        x: np.ndarray,
        table: Callable[[Stretch], np.ndarray] = lambda stretch: stretch.values,
    ) -> np.ndarray:
        """sums(table at x, argument) for each pair of an argument and a point."""
        result = np.empty(x.size, np.result_type(arguments, self._potential.dtype))
        for stretch, members in self._coefficients.stretches(x.ravel()):
            places, place = np.unique(x.flat[members], return_inverse=True)
            distinct, argument = np.unique(arguments.flat[members], return_inverse=True)
            at = _interpolation(stretch, places)
            if len(places) <= SIZE:
                result[members] = sums(table(stretch) @ at.T, distinct)[argument, place]
            else:
                at_nodes = sums(table(stretch), distinct)
                result[members] = sum(at_nodes[argument, node] * at[place, node] for node in range(SIZE))
        return result.reshape(x.shape)

    @staticmethod
    def _times_wave(s: np.ndarray, x: np.ndarray, amplitude: np.ndarray) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.exp(s * x) * amplitude
        if not np.isfinite(values).all():
            raise ProblemError(f"the solution overflows at Im omega = {s.real.max():g}; take a smaller omega or x.")
        return values


def _interpolation(stretch: Stretch, x: np.ndarray) -> np.ndarray:
    """From the nodes to x, for functions that are exactly 0 at x = 0."""
    return stretch.panel.at(x) * (x > 0)[:, None]
