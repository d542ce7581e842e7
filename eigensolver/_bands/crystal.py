"""The period of the coefficients towards an infinite end, and how fast they become periodic."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.endpoint import SIDES
from eigensolver._ends.sampler import Q, R, W, sampler_for
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import Expr
from eigensolver._expression.calculus import NoDerivativeError, derivative
from eigensolver._expression.trees import evaluate
from eigensolver._problem.equation import Equation

MAX_PERIODS = 1024  # from the origin to where the mesh stops
_FAR_PERIODS = 2 ** np.arange(10, 19)  # each is also held against the next cell, or half a period would pass
_MULTIPLES = (2, 3, 4, 6)  # of a period that is written, for a pattern over several cells, as mod(floor(x), 2) makes
_PHASES = (np.arange(97) + 0.3819660112501051) / 97
_OFFSET = 0.2360679774997897  # of a period: where its cell starts, clear of the jumps that people write
_PERIODIC = 1e-6  # the change from period to period that is left far out, beside the size of the coefficients
_PERIODS = {"sin": 2 * math.pi, "cos": 2 * math.pi, "sec": 2 * math.pi, "csc": 2 * math.pi}
_PERIODS |= {"tan": math.pi, "cot": math.pi, "floor": 1.0, "ceil": 1.0}


class Crystal(NamedTuple):
    """Cell n runs outwards from start + n · step, where step is ± the period.

    From cell n on, q/w differs from its limit by at most of_level[n] + of_scale[n] |λ|. Cell `far` stands for that.
    """

    side: int
    start: float
    step: float
    of_level: Floats
    of_scale: Floats
    far: int

    def edge(self, cell: int) -> float:
        return self.start + cell * self.step

    def cell(self, equation: Equation, cell: int) -> Equation:
        return equation.room(*sorted((self.edge(cell), self.edge(cell + 1))))._replace(left=None, right=None)

    def changes(self, lam: float) -> Floats:
        return self.of_level + self.of_scale * abs(lam)


def crystal_at(equation: Equation, side: int) -> Crystal | None:
    """None if the end is finite, or the coefficients tend to constants, or have no period that can be found."""
    x, condition = equation.end(side)
    if math.isfinite(x):
        return None
    hint = condition and condition.period
    for period in [hint] if hint else _periods_written(equation, side):
        if (crystal := _with_period(equation, side, period)) is not None:
            return crystal
    if hint:
        raise ProblemError(
            f"the coefficients do not tend to the period {hint:.15g} at the {SIDES[side]} end; check it."
        )
    return None


def has_periodic_medium(equation: Equation) -> bool:
    """Whether a period is stated, or p or w has one at an end. Then q/w may have a limit, and yet there are bands."""
    for side in (0, 1):
        x, condition = equation.end(side)
        if math.isfinite(x):
            continue
        in_medium = any(any(_periods_in(each.tree(), equation, side)) for each in (equation.p, equation.w))
        if (in_medium or (condition and condition.period)) and crystal_at(equation, side) is not None:
            return True
    return False


def _with_period(equation: Equation, side: int, period: float) -> Crystal | None:
    sampler, step = sampler_for(equation), (2 * side - 1) * period
    features = [*equation.breakpoints, *(point.x for point in equation.points), min(max(0.0, equation.a), equation.b)]
    start = (max if side else min)(features) + _OFFSET * step
    cells = np.concatenate([np.arange(MAX_PERIODS), _FAR_PERIODS[1:] + 1, _FAR_PERIODS])
    x = start + step * (cells[:, None] + _PHASES)
    with np.errstate(all="ignore"):
        r, q, w = (sampler(row, x.ravel()).reshape(x.shape) for row in (R, Q, W))
        if not (np.isfinite(r + q + w).all() and r.all()):  # what repeats cannot overflow
            return None
        levels = q / w
        size = abs(levels[MAX_PERIODS:]).max(axis=1).min()  # the least, or a q that grows would dwarf its own changes

        def changes(of: slice | int, to: slice | int) -> tuple[Floats, Floats]:
            of_scale = (abs(r[of] / r[to] - 1) + abs(w[of] / w[to] - 1)).max(axis=-1)
            return abs(levels[of] - levels[to]).max(axis=-1) + size * of_scale, of_scale

        first = len(cells) - len(_FAR_PERIODS)
        far_cells, before, after = slice(first + 1, None), slice(first, -1), slice(MAX_PERIODS, first)
        of_level, of_scale = np.maximum(changes(before, far_cells), changes(after, far_cells))
        best = first + 1 + int(np.nan_to_num(of_level + of_scale, nan=np.inf).argmin())
        swing = np.ptp(levels[best].real) + size * (np.ptp(r[best]) / r[best].max() + np.ptp(w[best]) / w[best].max())
        varies = swing > _PERIODIC * size or np.ptp(r[best]) + np.ptp(w[best]) > 0
        left = of_level[best - first - 1], of_scale[best - first - 1]
        if not (varies and left[0] <= _PERIODIC * swing and left[1] <= _PERIODIC and np.isrealobj(q)):
            return None
        of_level, of_scale = (np.maximum.accumulate(part[::-1])[::-1] for part in changes(slice(MAX_PERIODS), best))
    rounding = 64 * EPS * (cells[best] + abs(start / step))  # of the place within the period, out there
    settled = (of_level <= rounding * swing) & (of_scale <= rounding)
    if not settled[MAX_PERIODS // 2]:
        return Crystal(side, start, step, of_level + left[0], of_scale + left[1], int(cells[best]))
    # It falls below that rounding within sight; as many cells again take it below that of the cells themselves.
    far = min(2 * int(settled.argmax()) + 1, MAX_PERIODS - 1)
    fading = np.where(settled, np.geomspace(1, 1e-16, far + 1)[np.minimum(np.arange(MAX_PERIODS), far)] ** 0.5, 1.0)
    fading[far:] = 0.0
    return Crystal(side, start, step, of_level * fading, of_scale * fading, far)


def _periods_written(equation: Equation, side: int) -> list[float]:
    """The least common multiple of the periods that the expressions name, then each of those, then multiples."""
    trees = [coefficient.tree() for coefficient in (equation.p, equation.q, equation.w)]
    periods = sorted({period for tree in trees for period in _periods_in(tree, equation, side)}, reverse=True)
    if not periods:
        return []
    ratios = [Fraction(period / periods[0]).limit_denominator(24) for period in periods]
    common = periods[0] * math.lcm(*(ratio.numerator or 1 for ratio in ratios))
    return [common, *periods[:4], *(common * multiple for multiple in _MULTIPLES)]


def _periods_in(tree: Expr, equation: Equation, side: int) -> Iterator[float]:
    if not tree.varies:
        return
    for operand in tree.operands:
        yield from _periods_in(operand, equation, side)
    if tree.operation in _PERIODS or (tree.operation == "mod" and not tree.operands[1].varies):
        period = _PERIODS.get(tree.operation) or abs(evaluate(tree.operands[1], equation.scope))
        try:
            slope = derivative(tree.operands[0], piecewise=True)
        except NoDerivativeError:
            return
        near, far = abs(evaluate(slope, equation.scope, (2 * side - 1) * np.array([1e9, 1e12])) + np.zeros(2))
        if far > 0 and math.isclose(near, far, rel_tol=1e-6):
            yield float(period / far)
