"""The doubles choose the search and give the indices, so rounding must not have changed the kind of the problem."""

import numpy as np
from flint import arb

from eigensolver._digits.balls import Ball, is_complex, norm, two_to
from eigensolver._digits.coefficients import Source
from eigensolver._digits.points import Constants, plain
from eigensolver._errors import ProblemError
from eigensolver._problem.conditions import Condition, Coupling
from eigensolver._problem.equation import Equation

_PROBES = np.arange(1, 33) * 0.6180339887 % 1  # of the body: by the golden ratio, evenly and with no symmetry
_HIDDEN_IMAGINARY = "{} is real in doubles, but not at full precision; write it without cancellation."


def check_conditions(equation: Equation, constants: Constants, bits: int, *, counted: bool) -> None:
    """Refuse conditions whose exact values pose another problem than their doubles do. `bits` are those wanted."""
    if equation.coupling:
        _check_coupling(equation.coupling, constants, bits)
    for side, condition in (("left", equation.left), ("right", equation.right)):
        if condition and condition.linear and counted:
            _check_line(condition, f"{side} = {condition.text}", constants)


def _check_line(condition: Condition, name: str, constants: Constants) -> None:
    a, b = map(constants.function, condition.exact_parts)
    terms = [a(arb(0)), a(arb(1)) - a(arb(0)), b(arb(0)), b(arb(1)) - b(arb(0))]
    pivot = max(terms, key=lambda term: term.abs_lower())
    if not pivot.contains(0) and any(is_complex(plain(term / pivot)) for term in terms):
        raise ProblemError(_HIDDEN_IMAGINARY.format(name))
    # The first term may be noise unless it stands alone; any other, however small, can add an eigenvalue far below.
    for term, rounded in zip(terms[1:], (condition.linear or ())[1:], strict=True):
        _check_zero(term, rounded, f"a term of {name}")
    if pivot.contains(0):
        _check_zero(pivot, 1, f"each term of {name}")


def _check_coupling(coupling: Coupling, constants: Constants, bits: int) -> None:
    phase, rows = coupling.given
    k11, k12, k21, k22 = (constants(entry) for row in rows for entry in row)
    if any(map(is_complex, (constants(phase), k11, k12, k21, k22))):
        raise ProblemError(_HIDDEN_IMAGINARY.format("the coupled condition"))
    if (excess := k11 * k22 - k12 * k21 - 1).abs_lower() > two_to(-bits):
        raise ProblemError(
            f"the determinant of the coupling matrix misses 1 by {abs(excess).str(2, radius=False)}, which digits "
            'would show; write its entries exactly, as "1/3" or "cos(1)".'
        )
    _check_zero(k12, coupling.matrix[0][1], "the upper right entry of the coupling matrix")


def _check_zero(exact: Ball, rounded: complex, name: str) -> None:
    if exact.contains(0) and rounded:
        raise ProblemError(f"{name} is 0, but not in doubles, and that can shift the indices; write it as 0.")
    if not (exact.contains(0) or rounded):
        raise ProblemError(
            f"{name} is 0 in doubles, but not at full precision, and that can shift the indices; write it without "
            "cancellation."
        )


def real_terms(terms: list[Ball], name: str, floor: Ball, bits: int) -> list[Ball]:
    """The series of a coefficient that the doubles took to be real."""
    if not any(map(is_complex, terms)):
        return terms
    if norm(term.imag for term in terms) > (norm(terms) + floor) * two_to(-bits):
        raise ProblemError(_HIDDEN_IMAGINARY.format(name))
    return [term.real for term in terms]


def rounding_shift(equation: Equation, sources: tuple[Source, ...], body: tuple[float, float], scale: float) -> float:
    """About how far cancellation in p, q and w, as in 1e6*(a - 1), has moved an eigenvalue in doubles."""
    x = body[0] + (body[1] - body[0]) * _PROBES
    with np.errstate(all="ignore"):
        rounded = np.array([equation.p(x), equation.q(x), equation.w(x)])
        exact = np.array([list(map(complex, source.values(list(map(arb, x))))) for source in sources])
        (p, _, w), (dp, dq, dw) = abs(exact), abs(rounded - exact)
        shifts = dq / w + scale * (dp / p + dw / w)
    return float(shifts[np.isfinite(shifts)].max(initial=0))
