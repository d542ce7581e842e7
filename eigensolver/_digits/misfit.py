"""What stands in for a series that a cell cannot hold."""

from typing import Any, NamedTuple

from flint import arb

from eigensolver._digits import points
from eigensolver._digits.balls import Ball, as_series, is_series, norm, series


class Misfit(NamedTuple):
    """Why a cell will not do: it must shrink by `factor`, or end at one of the places t in `breaks`.

    It passes through an expression as NaN would, and so does no harm in the branch that `where` does not take.
    A term known to be vast has a `least` size, so that 1/cosh(x)^2 still has a bound far out, on a long cell.
    """

    factor: float = 0.5
    breaks: tuple[Ball, ...] = ()
    least: Ball = 0


class MisfitError(Exception):
    def __init__(self, factor: float = 0.5, breaks: tuple[Ball, ...] = ()) -> None:
        self.misfit = Misfit(factor, breaks)


def least_size(value: Any) -> Ball:
    """A lower bound on the size of a term over the cell."""
    if isinstance(value, Misfit):
        return value.least
    terms = as_series(value)
    return max((terms[0].abs_lower() - norm(terms.coeffs()[1:])).mid(), arb(0))


def passed_on(name: str, operands: tuple[Any, ...]) -> Any:
    """The result of an operation on a Misfit: another, or a ball around 0 after division by one that is vast."""
    misfits = [operand for operand in operands if isinstance(operand, Misfit)]
    misfit, least = misfits[0], 0
    if not all(each.least > 0 for each in misfits):
        return misfit._replace(least=0)
    first, last = operands[0], operands[-1]
    other = [norm(as_series(operand).coeffs()) for operand in operands if not isinstance(operand, Misfit)]
    if name == "*":
        least = least_size(first) * least_size(last)
    elif name in ("+", "-") and other:
        least = misfit.least - other[0]
    elif name == "/" and other:
        if last is misfit:
            return series([arb(0, (other[0] / misfit.least).upper())])
        least = misfit.least / other[0]
    elif name == "^" and other and first is misfit and not is_series(last) and (n := points.whole(last)):
        if n < 0:
            return series([arb(0, (misfit.least**n).upper())])
        least = misfit.least**n
    return misfit._replace(least=least if least > 0 else 0)
