"""p, q and w as values at points and as power series on cells, whether they are expressions or functions."""

import math
from abc import ABC, abstractmethod
from typing import Any

from flint import arb, ctx

from eigensolver._digits import fit
from eigensolver._digits.balls import (
    Ball,
    as_series,
    from_mpmath,
    log2,
    norm,
    polynomial,
    radii,
    room,
    series,
    to_mpmath,
    two_to,
    working,
)
from eigensolver._digits.integral import Integral
from eigensolver._digits.misfit import Misfit, MisfitError
from eigensolver._digits.points import Constants, plain
from eigensolver._digits.taylor import VAST, Taylor
from eigensolver._expression.terms import Evaluator
from eigensolver._problem.coefficient import Coefficient, ConstantCoefficient, ExpressionCoefficient

EDGE_BITS = 60  # a function is compared with its series this close to the edges of a cell
_NEAR_THE_EDGE = 31 / 32  # of half a cell: where an expression is compared with its series
_GUARD = 32  # bits, for the samples of a function
_LEFT_CELL = 16  # reaches in half the cell whose series is continued past a joint
_TRIES, _SHRINKING = 8, 8  # for that cell
_WORD = 64  # bits


class Source(ABC):
    """One coefficient at the working precision."""

    @abstractmethod
    def values(self, places: list[Ball]) -> list[Ball]: ...

    @abstractmethod
    def _terms(self, centre: Ball, half: Ball, bits: int, floor: Ball) -> list[Ball]: ...

    def expand(self, centre: Ball, half: Ball, bits: int, floor: Ball) -> tuple[list[Ball], float]:
        """The series in t at x = centre + half t, and by what factor the cell could grow. Raises MisfitError.

        The series is good to `bits`, relative to its own size plus `floor`.
        """
        terms = self._terms(centre, half, bits, floor)
        factor = room(terms, ctx.cap, log2(norm(terms) + floor) - bits)
        if factor < 1:
            raise MisfitError(factor)
        return [term.mid() for term in terms], factor

    def _confirm(self, terms: list[Ball], centre: Ball, half: Ball, edge: Ball, allowed: Ball) -> None:
        """Hold a series that seems to converge against the values at t = ±edge."""
        if room(terms, ctx.cap, log2(allowed)) < 1:
            return
        function = polynomial(terms)
        for t, value in zip((-edge, edge), self.values([centre - half * edge, centre + half * edge]), strict=True):
            if not (function(t) - value).abs_lower() <= 4 * allowed:
                raise MisfitError


class Stated(Source):
    """An expression or a number."""

    def __init__(self, given: Any, constants: Constants) -> None:
        self.given, self.constants = given, constants
        for term in getattr(given, "terms", ()):
            if term.operation == "integral" and term.text not in constants.integrals:
                drift = Stated(term.text.integrand, constants)
                constants.integrals[term.text] = Integral(drift.expand, term.text.anchor)

    def values(self, places: list[Ball]) -> list[Ball]:
        return [plain(value) for value in map(self.constants.function(self.given), places)]

    def _terms(self, centre: Ball, half: Ball, bits: int, floor: Ball) -> list[Ball]:
        if not hasattr(self.given, "terms"):
            return [self.constants(self.given)]
        for precision in (ctx.prec, 2 * ctx.prec, 4 * ctx.prec):  # more, where the expression cancels
            with working(precision):
                arithmetic: Any = Taylor(bits, self.constants.operations)
                result = Evaluator(self.given.terms, arithmetic, self.constants.parameters())(series([centre, half]))
                if isinstance(result, Misfit):
                    raise MisfitError(result.factor, result.breaks)
                terms = [plain(term) for term in as_series(result).coeffs()]
                allowed = (norm(terms) + floor) * two_to(-bits)
                if allowed.is_finite() and radii(terms) <= allowed:
                    if not (arithmetic.bounded and abs(centre) > VAST):  # FLINT may have no value there
                        self._confirm(terms, centre, half, arb(_NEAR_THE_EDGE), allowed)
                    return terms
                if arithmetic.bounded:
                    break
        raise MisfitError


class Sampled(Source):
    """A Python function. It works at mpmath's global precision, which is therefore raised while it runs."""

    def __init__(self, coefficient: Coefficient) -> None:
        self.coefficient = coefficient

    def values(self, places: list[Ball]) -> list[Ball]:
        from mpmath import mp

        with mp.workprec(ctx.prec):
            return [from_mpmath(self.coefficient.exact(to_mpmath(x, ctx.prec))) for x in places]

    def _terms(self, centre: Ball, half: Ball, bits: int, floor: Ball) -> list[Ball]:
        good = bits + math.ceil(fit.LOSS * ctx.cap) + _GUARD
        with working(_rounded_up(good + EDGE_BITS + max(0, log2(centre / half)))):
            values = self.values([centre + half * t for t in fit.nodes(ctx.cap)])
            if not norm(values).is_finite():
                raise MisfitError
            terms = fit.interpolant(values, good)
            self._confirm(terms, centre, half, 1 - two_to(-EDGE_BITS), (norm(terms) + floor) * two_to(-bits))
        return terms

    def joint_near(self, place: Ball, reach: Ball, bits: int) -> Ball | None:
        """Where, within `reach` of a place, the function leaves its continuation from the left; None if it does not."""
        with working(2 * (bits + EDGE_BITS), bits // 2):
            for _ in range(_TRIES):
                half = _LEFT_CELL * reach
                centre = (place - reach - half).mid()
                try:
                    terms, _ = self.expand(centre, half, bits + EDGE_BITS, arb(0))
                except MisfitError:
                    reach = reach / _SHRINKING
                else:
                    return self._departure(terms, centre, half, bits)
        return None

    def _departure(self, terms: list[Ball], centre: Ball, half: Ball, bits: int) -> Ball | None:
        function, allowed = polynomial(terms), norm(terms) * two_to(-bits - 4)

        def follows(t: Ball) -> bool:
            return bool((function(t) - self.values([centre + half * t])[0]).abs_lower() <= allowed)

        t, step = arb(1), arb(2 / _LEFT_CELL)
        if follows(t + step):
            return None
        for _ in range(bits + EDGE_BITS):
            step = step / 2
            if follows(t + step):
                t = t + step
        return (centre + half * t).mid()


def _rounded_up(bits: float) -> int:
    """Few distinct precisions, so that the nodes of one cell serve the next."""
    return _WORD * math.ceil(bits / _WORD)


def source_of(coefficient: Coefficient, constants: Constants) -> Source:
    if isinstance(coefficient, ExpressionCoefficient):
        return Stated(coefficient.formula, constants)
    if isinstance(coefficient, ConstantCoefficient):
        return Stated(coefficient.given, constants)
    return Sampled(coefficient)
