"""The places that move with a parameter, and their speeds: jumps of the coefficients, walls, deltas and ends."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._compiled.nodes import POINTS
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import LAMBDA, ONE, ZERO, Expr, X, call
from eigensolver._expression.calculus import STEPS, parts_holding
from eigensolver._expression.trees import evaluate, given_tree, tree_of
from eigensolver._integrals.samples import Sampled
from eigensolver._integrals.variation import Variation
from eigensolver._problem.equation import Equation

_SECTIONS, _ROUNDS = 65, 9  # of the search for a jump: six bits a round, down to rounding
_SAME_PLACE = 4  # times _BESIDE: places that count as one
_BESIDE = 64 * EPS  # of x, or of a typical stretch: how far from a jump its two sides are looked at
_AROUND = 1e-11  # likewise, how far a jump of a function may lie from the seam that the mesh has for it
_JUMP = 1e-7  # of the largest value of a function: the least change over that distance that is one
_SAME_SPEED, _AT_REST = 1e-9, 1e-12  # relative to each other, and to the largest


def end_speeds(variation: Variation) -> list[Expr]:
    equation = variation.equation
    pairs = zip(equation.statement.interval, equation[:2], strict=True)
    return [variation.of_given(given) if math.isfinite(end) else ZERO for given, end in pairs]


def flow_between(equation: Equation, speeds: list[Expr]) -> Expr:
    """The speed of each x when the interval is stretched evenly between its ends, or shifted with its one end."""
    if math.isinf(equation.b - equation.a):
        return speeds[0] + speeds[1]
    a, b = (given_tree(end, equation.scope) for end in equation.statement.interval)
    return (speeds[0] * (b - X) + speeds[1] * (X - a)) / (b - a)


def deltas_of(equation: Equation) -> list[tuple[float, Expr, Expr]]:
    """Each x at which p y' jumps, with its tree, and the tree in λ of the jump over y."""
    if equation.pencil is not None:
        return list(equation.pencil.deltas)
    return [(at.x, tree_of(at.given[0].terms), at.trees()[0] - LAMBDA * at.trees()[1]) for at in equation.points]


def beside(states: Sampled, x: Floats) -> Floats:
    """The distances at which the two sides of these places are looked at."""
    return _BESIDE * np.maximum(abs(x), np.median(states.bundle.grid.places[:, 2]))


def moving_places(variation: Variation, trees: list[Expr], states: Sampled) -> tuple[Floats, Numbers]:
    """The places inside at which one of the trees jumps or a delta lies, if any move, and their speeds."""
    equation, scope = variation.equation, variation.scope
    switches = dict(switch for tree in trees for switch in _switches(tree))
    deltas = [(x, variation(place) - variation.flow) for x, place, _ in deltas_of(equation)]
    if all(variation(level) == ZERO for level in switches.values()) and all(speed == ZERO for _, speed in deltas):
        return np.empty(0), np.empty(0)
    found = [(np.array([x]), speed) for x, speed in deltas]
    for switch, level in switches.items():
        speed = -variation(level) / Variation(equation, "", ONE)(level) if variation(level) != ZERO else ZERO
        found.append((_jumps_of(switch, equation, states), speed))
    x = np.concatenate([places for places, _ in found])
    speeds = np.concatenate([evaluate(speed, scope, places) + np.zeros(len(places)) for places, speed in found])
    margins = _SAME_PLACE * beside(states, x)
    kept = np.flatnonzero((x > equation.a + margins) & (x < equation.b - margins))
    kept = kept[x[kept].argsort()]
    x, speeds, repeats = x[kept], speeds[kept], np.diff(x[kept]) <= margins[kept][1:]
    together = np.isclose(speeds[1:], speeds[:-1], rtol=_SAME_SPEED, atol=_AT_REST * abs(speeds).max(initial=0.0))
    if (clash := repeats & ~together).any():
        raise ProblemError(
            f"two jumps or deltas meet at {x[1:][clash][0]:.6g} and move apart with {variation.name}, so that the "
            "eigenvalues may have a kink there; take the gradient a little to one side."
        )
    first = np.append(True, ~repeats)[: len(x)]
    return x[first], speeds[first]


def _switches(tree: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Each part that may jump, with the tree that keeps its value at the jump as that moves."""
    for part in parts_holding(tree, "x"):
        operation, operands = part.operation, part.operands
        if operation == "mod":
            yield call("floor", operands[0] / operands[1]), operands[0] / operands[1]
        elif operation.isalpha() and operation in (*STEPS, "sampled"):
            yield part, operands[0]
        elif operation in STEPS and operation not in "&|":
            yield part, operands[0] - operands[1]


def _jumps_of(switch: Expr, equation: Equation, states: Sampled) -> Floats:
    """A step is sought between all the nodes, and just past them for a wall; a function only at the seams."""

    def values(x: Floats) -> Numbers:
        return np.nan_to_num(evaluate(switch, equation.scope, x.ravel()) + 0.0).reshape(x.shape)

    origin, lo, width = states.bundle.grid.places.T
    if switch.operation == "sampled":
        seams = (origin + lo)[1:]
        reach = _AROUND / _BESIDE * beside(states, seams)
        low, high = seams - reach, seams + reach
        jumps = abs(values(high) - values(low)) > _JUMP * abs(values(low)).max(initial=0.0)
        return _narrowed(values, low[jumps], high[jumps])
    ends = np.array([rim.limit if math.isfinite(rim.limit) else rim.offset(0.0) for rim in states.rims])
    outside = ends + beside(states, ends) * [-1, 1]
    x = np.concatenate([outside[:1], (origin + (lo + width * POINTS[:, None])).T.ravel(), outside[1:]])
    jumps = np.diff(values(x)) != 0
    return _narrowed(values, x[:-1][jumps], x[1:][jumps])


def _narrowed(values: Callable[[Floats], Numbers], low: Floats, high: Floats) -> Floats:
    """The place of the largest change in each range."""
    for _ in range(_ROUNDS if len(low) else 0):
        x = np.linspace(low, high, _SECTIONS, axis=1)
        at = abs(np.diff(values(x))).argmax(axis=1)
        low, high = x[np.arange(len(x)), at], x[np.arange(len(x)), at + 1]
    return high
