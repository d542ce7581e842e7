"""The conditions in first-order perturbation theory: what their change adds, and the adjoint states of a ring.

With the adjoint state u and v = p y', the term is W(a) - W(b), where W = u δv - p u' δy. If the conditions are
M Y = 0 on Y = (y, v at a; y, v at b), then W(a) - W(b) = c · M δY = -c · δM Y for some c.
"""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from eigensolver._arrays import Numbers
from eigensolver._compiled.nodes import AT_EDGES
from eigensolver._eigenfunctions.bundle import Bundle, OneMode
from eigensolver._eigenfunctions.collocation import basis_at
from eigensolver._eigenfunctions.modes import on_ring, scales_of
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import IMAGINARY, LAMBDA, MINUS_ONE, ZERO, E, Expr
from eigensolver._expression.trees import evaluate, given_tree, tree_of
from eigensolver._integrals.places import beside, end_speeds
from eigensolver._integrals.samples import Rim, Sampled
from eigensolver._integrals.variation import Variation
from eigensolver._pencils.operator import operator_of
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation

_FORM = np.array([[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]])  # W(a) - W(b) = U · _FORM · δY
_NEARLY_FIXED = 0.01  # of y on the last stretch: below this its value at the end says less than its slope does
_DOUBLE = 1e-11  # how nearly both solutions must meet the conditions of a ring


def condition_trees(equation: Equation) -> list[Expr]:
    """The rows of M one after the other, or the parts of the separate conditions."""
    scope = equation.scope
    if equation.joined is not None:
        return [tree_of(part.terms, LAMBDA) for row in equation.joined.parts for part in row]
    if equation.coupling is None:
        return [tree for condition in (equation.left, equation.right) if condition for tree in _parts(condition)]
    phase, rows = equation.coupling.given
    turn = E ** (IMAGINARY * given_tree(phase, scope))
    (k11, k12), (k21, k22) = ([turn * given_tree(entry, scope) for entry in row] for row in rows)
    return [k11, k12, MINUS_ONE, ZERO, k21, k22, ZERO, MINUS_ONE]


def boundary_terms(variation: Variation, adjoint: Sampled, states: Sampled, lams: Numbers) -> Numbers:
    equation, total = variation.equation, np.zeros(len(lams))
    if not equation.is_open and all(variation(tree) == ZERO for tree in condition_trees(equation)):
        return total
    if equation.joins_ends:
        return np.array([_ring_term(variation, adjoint, states, lams[0])])
    for rim, condition in zip(states.rims, (equation.left, equation.right), strict=True):
        if condition is not None and rim.end == equation[rim.side] and math.isfinite(rim.end):
            total = total - rim.outwards * _wronskian(variation, condition, rim, lams)
    return total


def pairs_on_ring(equation: Equation, bundle: Bundle, lam: complex, real: bool) -> tuple[list[Bundle], list[Bundle]]:
    """The adjoint states and the states of an eigenvalue: two of each if it is double."""
    grid, own = bundle.grid, bundle.lams.item()
    closing = _values(condition_trees(equation), equation, np.array([lam])).reshape(2, 4)
    is_whole = all(rim.reaches for rim in Sampled(bundle).rims)
    if not (is_whole or real):
        raise ProblemError("the gradient needs smooth coefficients at ends that are joined; shift the interval.")
    units = _units(bundle)
    with np.errstate(all="ignore"):
        round_trip = reduce(np.matmul, basis_at(grid, own).ends).T
        both = np.vstack([np.eye(2), round_trip]) * units[:2]
        misfit = abs(closing @ both).max(axis=1) / (abs(closing) @ units)
    count = 2 if is_whole and (misfit < _DOUBLE).all() else 1
    states = [bundle] if count == 1 else [_with_mode(bundle, mode) for mode in on_ring(grid, own, closing, 2)]
    if real:
        return [_with_mode(each, _mode_of(each).conj()) for each in states], states
    allowed = units[:, None] * np.linalg.svd(closing * units)[2][2:].conj().T
    return [_with_mode(bundle, mode) for mode in on_ring(grid, own, (_FORM @ allowed).T, count)], states


def _units(bundle: Bundle) -> Numbers:
    """Typical sizes of the entries of Y."""
    return np.array([1, 1 / np.median(scales_of(bundle.grid, bundle.lams.item())[1])] * 2)


def _mode_of(bundle: Bundle) -> Numbers:
    return np.stack([bundle.members.nodal(row, slice(None))[..., 0] for row in (0, 1)], axis=1)


def _with_mode(bundle: Bundle, mode: Numbers) -> Bundle:
    return replace(bundle, members=OneMode(mode))


def _parts(condition: Condition) -> list[Expr]:
    return [given_tree(part, condition.scope, LAMBDA) for part in condition.exact_parts]


def _values(trees: list[Expr], equation: Equation, lams: Numbers) -> Numbers:
    return np.array([evaluate(tree, equation.scope, None, lams) + np.zeros(len(lams)) for tree in trees])


def _at_end(rim: Rim) -> tuple[Numbers, Numbers]:
    """y and p y', in the scale of the grid."""
    y = rim.beyond.bases if rim.beyond is not None and rim.beyond.bases.any() else rim.at_edge(0)
    return y, AT_EDGES[rim.side] @ rim.bundle.outermost(1, rim.side)


def _wronskian(variation: Variation, condition: Condition, rim: Rim, lams: Numbers) -> Numbers:
    """W at an end with a y + b p y' = 0."""
    (y, v), parts, equation = _at_end(rim), _parts(condition), variation.equation
    if condition.outgoing:
        return y * v * _wave_rate(variation, rim, lams)
    if condition.on_slope and condition.flux_parts is None:  # it only describes the principal solution
        return np.zeros(len(lams))
    if condition.on_slope:  # b is beyond doubles, and neither part is 0
        return y * v * _values([variation.of_logarithm(parts[0]) - variation.of_logarithm(parts[1])], equation, lams)[0]
    a, b, a_rate, b_rate = _values([*parts, *map(variation, parts)], equation, lams)
    exponents = rim.bundle.grid.exponents
    scale = 1.0 if exponents is None else np.exp2(exponents[-rim.side])
    is_free = (b != 0) & ((a == 0) | (abs(y) > _NEARLY_FIXED * abs(rim.y).max(axis=0)))
    with np.errstate(all="ignore"):
        return (b_rate * a - a_rate * b) * np.where(is_free, (y / b) ** 2 / scale, (v / a) ** 2 * scale)


def _wave_rate(variation: Variation, rim: Rim, lams: Numbers) -> Numbers:
    """Of the logarithm of p y'/y = ±i √(-p G), at an outgoing end that may itself be moving."""
    equation = variation.equation
    moving = Variation(equation, variation.name, end_speeds(variation)[rim.side])
    operator, end = operator_of(equation), np.array([rim.end])
    rate = moving(operator.p) / operator.p + moving(operator.gap) / operator.gap
    return evaluate(rate, equation.scope, end - rim.outwards * beside(Sampled(rim.bundle), end), lams) / 2


def _ring_term(variation: Variation, adjoint: Sampled, states: Sampled, lam: complex) -> complex:
    trees, lams = condition_trees(variation.equation), np.array([lam], complex)
    rows, rates = _values([*trees, *map(variation, trees)], variation.equation, lams).reshape(2, 2, 4)
    u, y = (np.concatenate([part for rim in each.rims for part in _at_end(rim)]) for each in (adjoint, states))
    units = _units(states.bundle)
    sizes = abs(rows * units).max(axis=1)
    c = np.linalg.lstsq((rows * units).T / sizes, u @ _FORM * units, rcond=None)[0] / sizes
    return complex(-c @ rates @ y)
