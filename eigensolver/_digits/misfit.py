"""What stands in for a series that a cell cannot hold."""

from typing import NamedTuple

from flint import arb

from eigensolver._digits import points
from eigensolver._digits.balls import Ball, Value, as_series, is_series, norm, series

HALVED = 0.5  # the factor on a cell whose series do not say how much too long it is


class Misfit(NamedTuple):
    """Why a cell will not do: it must shrink by `factor`, or end at one of the places t in `breaks`.

    It passes through an expression as NaN would, and so does no harm in the branch that `where` does not take.
    A term known to be vast has a `least` and a `most` size, so that 1/cosh(x)^2 and exp(x)/(1 + exp(x))^2 still have
    a bound far out, on a long cell.
    """

    factor: float = HALVED
    breaks: tuple[Ball, ...] = ()
    least: Ball = 0
    most: Ball = 0  # known only where `least` is positive


class MisfitError(Exception):
    def __init__(self, factor: float = HALVED, breaks: tuple[Ball, ...] = ()) -> None:
        self.misfit = Misfit(factor, breaks)


def least_size(value: Value) -> Ball:
    """A lower bound on the size of a term over the cell."""
    if isinstance(value, Misfit):
        return value.least
    terms = as_series(value)
    return max((terms[0].abs_lower() - norm(terms.coeffs()[1:])).mid(), arb(0))


def _most_size(value: Value) -> Ball:
    return value.most if isinstance(value, Misfit) else norm(as_series(value).coeffs())


def passed_on(name: str, operands: tuple[Value, ...]) -> Value:
    """The result of an operation on a Misfit: another, or a ball around 0 after division by one that is vast."""
    misfits = [operand for operand in operands if isinstance(operand, Misfit)]
    unknown = misfits[0]._replace(least=0)
    if not all(each.least > 0 for each in misfits):
        return unknown
    first, last = operands[0], operands[-1]
    (a_least, a_most), (b_least, b_most) = ((least_size(term), _most_size(term)) for term in (first, last))
    if name == "negate":
        return first
    if name == "*":
        least, most = a_least * b_least, a_most * b_most
    elif name in ("+", "-"):
        least, most = (a_least - b_most).max(b_least - a_most), a_most + b_most
    elif name == "/":
        if isinstance(last, Misfit):
            return _around_zero(a_most / b_least, unknown)
        least, most = a_least / b_most, a_most / b_least
    elif name == "^" and not (isinstance(last, Misfit) or is_series(last)) and (n := points.whole(last)):
        if n < 0:
            return _around_zero(a_least**n, unknown)
        least, most = a_least**n, a_most**n
    else:
        return unknown
    return unknown._replace(least=least.lower(), most=most.upper()) if least > 0 else unknown


def _around_zero(size: Ball, otherwise: Misfit) -> Value:
    return series([arb(0, size.upper())]) if size < 1 else otherwise
