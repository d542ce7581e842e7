"""The period of the coefficients towards an infinite end, and how fast they become periodic."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Numbers
from eigensolver._ends.endpoint import SIDES
from eigensolver._ends.sampler import Q, R, W, sampler_for
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import Expr
from eigensolver._expression.calculus import NoDerivativeError, derivative
from eigensolver._expression.trees import evaluate
from eigensolver._problem.equation import Equation

MAX_PERIODS = 1024  # from the origin to where the mesh stops
_FAR_PERIODS = 2 ** np.arange(10, 19)  # each is also held against the next cell, or half a period would pass
_SAMPLED = np.concatenate([np.arange(MAX_PERIODS), _FAR_PERIODS[1:] + 1, _FAR_PERIODS])  # the numbers of the cells
_MULTIPLES = (2, 3, 4, 6)  # of a period that is written, for a pattern over several cells, as mod(floor(x), 2) makes
_PHASES = (np.arange(97) + 0.3819660112501051) / 97  # within a cell, at no simple fraction of it
_OFFSET = 0.2360679774997897  # of a period: where its cell starts, clear of the jumps that people write
_PERIODIC = 1e-6  # the change from period to period that is left far out, beside the size of the coefficients
_PLACE_ROUNDING = 64 * EPS  # of the place within a period, for each period from the origin
_FADED = 1e-16  # by which a defect that dies away quickly has fallen at the last cell that counts
_LARGEST_DENOMINATOR = 24  # of the ratio of two periods that have a common multiple
_MOST_TRIED = 4  # of the periods that are written, on their own
_FAR_OUT, _STEADY = np.array([1e9, 1e12]), 1e-6  # An argument is linear if its slopes there agree so closely.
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


class _Cells(NamedTuple):
    """1/p, w and q/w at the _PHASES, in a row for each of _SAMPLED; and the size of q/w far out."""

    r: Floats
    w: Floats
    levels: Numbers
    size: float

    def changes(self, of: slice, to: slice | int) -> tuple[Floats, Floats]:
        """Between some rows and others, in the two parts that a Crystal has."""
        r, w, levels, size = self
        of_scale = (abs(r[of] / r[to] - 1) + abs(w[of] / w[to] - 1)).max(axis=-1)
        return abs(levels[of] - levels[to]).max(axis=-1) + size * of_scale, of_scale

    def steadiest(self) -> tuple[int, tuple[float, float]]:
        """The far row that differs least from the cell after it and from the far one before, and by how much."""
        first = len(_SAMPLED) - len(_FAR_PERIODS)
        far, before, after = slice(first + 1, None), slice(first, -1), slice(MAX_PERIODS, first)
        of_level, of_scale = np.maximum(self.changes(before, far), self.changes(after, far))
        at = int(np.nan_to_num(of_level + of_scale, nan=np.inf).argmin())
        return first + 1 + at, (of_level[at], of_scale[at])

    def swing(self, row: int) -> float:
        """How much the coefficients vary across one cell, as a change of q/w."""
        r, w = self.r[row], self.w[row]
        return np.ptp(self.levels[row].real) + self.size * (np.ptp(r) / r.max() + np.ptp(w) / w.max())


def _with_period(equation: Equation, side: int, period: float) -> Crystal | None:
    """None unless the coefficients tend to that period."""
    step = (2 * side - 1) * period
    features = [*equation.breakpoints, *(point.x for point in equation.points), min(max(0.0, equation.a), equation.b)]
    start = (max if side else min)(features) + _OFFSET * step
    with np.errstate(all="ignore"):
        if (cells := _sampled(equation, start, step)) is None:
            return None
        best, left = cells.steadiest()
        swing = cells.swing(best)
        varies = swing > _PERIODIC * cells.size or np.ptp(cells.r[best]) + np.ptp(cells.w[best]) > 0
        if not (varies and left[0] <= _PERIODIC * swing and left[1] <= _PERIODIC):
            return None
        changes = cells.changes(slice(MAX_PERIODS), best)
        of_level, of_scale = (np.maximum.accumulate(part[::-1])[::-1] for part in changes)
    rounding = _PLACE_ROUNDING * (_SAMPLED[best] + abs(start / step))
    settled = (of_level <= rounding * swing) & (of_scale <= rounding)
    if not settled[MAX_PERIODS // 2]:
        return Crystal(side, start, step, of_level + left[0], of_scale + left[1], int(_SAMPLED[best]))
    far, fading = _fading(settled)
    return Crystal(side, start, step, of_level * fading, of_scale * fading, far)


def _sampled(equation: Equation, start: float, step: float) -> _Cells | None:
    """None if q is complex, or a coefficient overflows, as one that repeats cannot."""
    sampler, x = sampler_for(equation), start + step * (_SAMPLED[:, None] + _PHASES)
    r, q, w = (sampler(row, x.ravel()).reshape(x.shape) for row in (R, Q, W))
    if not (np.isfinite(r + q + w).all() and r.all() and np.isrealobj(q)):
        return None
    levels = q / w
    size = abs(levels[MAX_PERIODS:]).max(axis=1).min()  # the least, or a q that grows would dwarf its own changes
    return _Cells(r, w, levels, size)


def _fading(settled: Flags) -> tuple[int, Floats]:
    """The cell that stands for the limit, and the factor on the changes that were measured.

    They fall below the rounding of the far cells within sight. As many cells again take them below that of the near.
    """
    far = min(2 * int(settled.argmax()) + 1, MAX_PERIODS - 1)
    falls = np.geomspace(1, _FADED, far + 1)[np.minimum(np.arange(MAX_PERIODS), far)] ** 0.5
    fading = np.where(settled, falls, 1.0)
    fading[far:] = 0.0
    return far, fading


def _periods_written(equation: Equation, side: int) -> list[float]:
    """The least common multiple of the periods that the expressions name, then each of those, then multiples."""
    trees = [coefficient.tree() for coefficient in (equation.p, equation.q, equation.w)]
    periods = sorted({period for tree in trees for period in _periods_in(tree, equation, side)}, reverse=True)
    if not periods:
        return []
    ratios = [Fraction(period / periods[0]).limit_denominator(_LARGEST_DENOMINATOR) for period in periods]
    common = periods[0] * math.lcm(*(ratio.numerator or 1 for ratio in ratios))
    return [common, *periods[:_MOST_TRIED], *(common * multiple for multiple in _MULTIPLES)]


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
        near, far = abs(evaluate(slope, equation.scope, (2 * side - 1) * _FAR_OUT) + np.zeros(2))
        if far > 0 and math.isclose(near, far, rel_tol=_STEADY):
            yield float(period / far)
