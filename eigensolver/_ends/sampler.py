"""The only place where the solver calls the coefficients. It works with r = 1/p, q and w."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._errors import ProblemError, Unsuited
from eigensolver._expression.near import near
from eigensolver._expression.scope import Formula
from eigensolver._expression.wide import Wide, rounded, wide, widened
from eigensolver._problem.coefficient import Coefficient, ExpressionCoefficient
from eigensolver._problem.equation import Equation
from eigensolver._problem.unguarded import unguarded

R, Q, W = 0, 1, 2  # the rows of the three coefficients
NAMES = {R: "p", Q: "q", W: "w"}
POWERS = {R: -1, Q: 1, W: 1}  # how each row goes with a factor common to p, q and w
RANGE = 1e240  # what a cell can multiply without overflow, after its own scaling
_PLAIN = 1e200  # the range of a p that needs no scaling; it leaves room within RANGE for q/p and w/p
_LONG_BITS = 0.9 * np.finfo(np.longdouble).maxexp  # of exponent, with room for q/p and w/p
_BLOCK = 1 << 16  # points in one call, to bound the memory of the user's temporaries


class Continuation(NamedTuple):
    """q = a + b u + c u², with u = reach/(x - pole), where 0 < u < 1: what a formula that overflows there tends to."""

    pole: float
    reach: float
    terms: tuple[float, float, float]

    def apply(self, x: Floats, q: Numbers) -> None:
        far = (x - self.pole) / self.reach > 1
        q[far] = np.polyval(self.terms[::-1], self.reach / (x[far] - self.pole))


class Values(NamedTuple):
    """Some rows at some places. With `exponents`, the true p, q and w are 2^exponent times what the rows say."""

    rows: list[Numbers]
    exponents: Floats | None = None


class Sampler(NamedTuple):
    """Values at origin + offsets. An origin, which needs `exact`, keeps a small offset from being rounded away.

    `varying` are the rows that depend on x, with q last. `exact` says that every coefficient is an expression.
    If `extended`, those are evaluated in long doubles, which is slower and leaves less noise where they cancel.
    """

    coefficients: tuple[Coefficient, Coefficient, Coefficient]
    varying: list[int]
    exact: bool
    continuations: tuple[Continuation, ...] = ()
    extended: bool = False
    positive_tables: tuple[bool, ...] = (False, False, False)  # the rows that hold a cubic table with no negative row

    def __call__(self, row: int, offsets: Floats, origin: float | None = None) -> Numbers:
        """One row in plain doubles. q is complex only if it has an imaginary part at one of these places."""
        coefficient = self.coefficients[row]
        if type(coefficient.constant) is float and coefficient.constant > 0:
            return np.full(len(offsets), 1 / coefficient.constant if row == R else coefficient.constant)
        if self.extended and isinstance(coefficient, ExpressionCoefficient):
            with np.errstate(all="ignore"):
                values = rounded(near(coefficient.formula, origin or 0.0, offsets.astype(np.longdouble)))
        elif origin is not None and isinstance(coefficient, ExpressionCoefficient):
            values = near(coefficient.formula, origin, offsets)
        elif len(offsets) > _BLOCK:
            values = np.concatenate([coefficient(offsets[at : at + _BLOCK]) for at in range(0, len(offsets), _BLOCK)])
        else:
            values = coefficient(offsets)
        if row != Q:
            if values.dtype.kind == "c" and (abs(values.imag) > 0).any():
                raise Unsuited(f"{NAMES[row]} is complex, which only `solve` takes.")
            return self._checked(row, values.real, offsets, origin or 0.0)
        for continuation in self.continuations:
            continuation.apply(offsets + (origin or 0.0), values)
        return values if values.dtype.kind == "f" or (abs(values.imag) > 0).any() else values.real.copy()

    @property
    def is_flat(self) -> bool:
        """Whether p and w are positive constants."""
        return R not in self.varying and bool(self.coefficients[W].constant)

    @property
    def scalable(self) -> bool:
        """Whether p, q and w may share a factor that is beyond doubles, as exp(-x²) or an integrating factor is."""
        return self.exact and R in self.varying and not any(c.constant for c in self.coefficients)

    def scaled(self, rows: Sequence[int], offsets: Floats, origin: float | None = None) -> Values:
        """These rows, of which r is the first if it varies, with such a factor taken out where p is out of range."""
        values = [self(row, offsets, origin) for row in rows]
        if not self.scalable or not len(far := np.flatnonzero(~((values[0] < _PLAIN) & (values[0] > 1 / _PLAIN)))):
            return Values(values)
        parts = [self._wide(row, offsets[far], origin) for row in rows]
        known = np.isfinite(parts[0].exponent) & np.isfinite(parts[0].mantissa) & (parts[0].mantissa.real > 0)
        exponents = np.zeros(len(offsets))
        exponents[far[known]] = 2 * (parts[0].exponent[known] // 2)
        for at, (row, part) in enumerate(zip(rows, parts, strict=True)):
            with np.errstate(all="ignore"):
                mended = rounded(part.shifted(-exponents[far]))[known]
            if row != Q:
                mended = self._checked(row, mended.real, offsets[far[known]], origin or 0.0)
            values[at] = values[at].astype(np.result_type(values[at], mended))
            values[at][far[known]] = mended
        return Values(values, exponents)

    def formulas(self) -> list[Formula]:
        return [c.formula for c in self.coefficients if isinstance(c, ExpressionCoefficient)]

    def overflows(self, row: int, x: float) -> bool:
        """Whether a value that is not finite at x comes from the range of doubles, and not from a wrong formula."""
        try:
            with np.errstate(over="raise", under="raise", divide="ignore", invalid="ignore"):
                unguarded(self.coefficients[row], np.array([x, x]))
        except ArithmeticError:
            return True
        except Exception:
            return False
        return False

    def out_of_bounds(self, row: int, x: float, remedy: str = "check it there") -> ProblemError:
        value = self.coefficients[row](np.array([x]))[0]
        shown = "NaN (not a number)" if np.isnan(value) else f"{value:.6g}"
        rule = "positive and finite" if row == R else "finite"
        fact = f"{NAMES[row]}({x:.6g}) = {shown}"
        if 1 / _PLAIN < abs(value) < _PLAIN:
            fact = f"{NAMES[row]} is out of range close to x = {x:.6g}"
        return ProblemError(f"{fact}, but {NAMES[row]} must be {rule} inside the interval; {remedy}.")

    def _wide(self, row: int, offsets: Floats, origin: float | None) -> Wide:
        coefficient = self.coefficients[row]
        with np.errstate(all="ignore"):
            if not isinstance(coefficient, ExpressionCoefficient):
                return widened(coefficient(offsets))
            if origin is None:
                return wide(coefficient.formula, offsets)
            if _is_beyond_long_doubles(self.coefficients[R], origin):
                return wide(coefficient.formula, origin + offsets.astype(np.longdouble))
            return widened(near(coefficient.formula, origin, offsets.astype(np.longdouble)))

    def _checked(self, row: int, values: Floats, offsets: Floats, origin: float) -> Floats:
        """r from p, or w itself. A value that only rounding makes negative is 0."""
        negative = values < 0
        if negative.any():
            rounding = 4 * EPS * np.max(abs(values), where=np.isfinite(values), initial=0.0)
            if len(wrong := np.flatnonzero(values < -rounding)):
                at = wrong[len(wrong) // 2]
                raise self._wrong_sign(row, origin + offsets[at], values[at])
            values = np.where(negative, 0.0, values)
        if row == W:
            return np.ascontiguousarray(values)
        with np.errstate(all="ignore"):
            return 1 / abs(values)

    def _wrong_sign(self, row: int, x: float, value: float) -> ProblemError:
        name, rule = NAMES[row], "must be positive" if row == R else "must not be negative"
        fact = f"{name}({x:.6g}) = {value:.6g}, but {name} {rule} inside the interval"
        if self.positive_tables[row]:
            return ProblemError(f'{fact}; the cubic spline overshoots its rows there, so use interpolation "pchip".')
        return ProblemError(f"{fact}; check its sign.") if row == R else Unsuited(f"{fact}, except in `solve`.")


def _is_beyond_long_doubles(p: Coefficient, x: float) -> bool:
    """Whether p is neither 0 nor infinite at x, but too large or too small for `near`."""
    if not isinstance(p, ExpressionCoefficient):
        return False
    mantissa, bits = wide(p.formula, np.array([x]))
    return bool(np.isfinite(mantissa) and _LONG_BITS < abs(bits) < np.inf)


def sampler_for(equation: Equation) -> Sampler:
    p, q, w = coefficients = equation.p, equation.q, equation.w
    if isinstance(p.constant, complex) or isinstance(w.constant, complex):
        raise Unsuited("p or w is complex, which only `solve` takes.")
    varying = [row for row in (R, W, Q) if coefficients[row].constant is None]
    sampler = Sampler(coefficients, varying, p.is_expression and q.is_expression and w.is_expression)
    if not equation.tables:
        return sampler
    positive = [use.name for use in equation.tables if use.table.interpolation != "pchip" and (use.table.y >= 0).all()]
    own = (not c.is_expression and any(name == c.name or name not in "pqw" for name in positive) for c in coefficients)
    return sampler._replace(positive_tables=tuple(own))
