"""What a reader of eigenvalues should be told about the tables behind them."""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from eigensolver._arrays import Flags, Floats, Integers, Numbers
from eigensolver._errors import ProblemError, SolverError
from eigensolver._problem.equation import Equation
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._problem.table_faults import fill_values, overshoots, without_overshoots
from eigensolver._problem.table_uses import TableUse
from eigensolver._search.request import Request
from eigensolver._spectrum.interpolation import Solved
from eigensolver._spectrum.levels import Levels

_MOVED = 1e-3  # of the level spacing: a shift that is worth a word
_PRESSED = 1e-2  # of the level spacing: how far a wall must lift a state for it to press on that wall
_SAMPLES = 1000  # of the potential: so many evenly spaced, and up to so many at its rows
_WHOLE_PERIODS = 1e-3  # of a period: how far the rounding of x may leave an interval from a multiple of it


def with_table_remarks(problem: Problem, request: Request, levels: Levels) -> Levels:
    """A warning becomes a note too, so that it stays with the result."""
    equation, found = equation_of(problem), levels.found
    if not equation.tables:
        return levels
    warnings = list(_warnings(Solved(problem, request, found.indices, found.values), found.spacings))
    notes = (*levels.notes, *_notes(equation, found.indices, equation.sign * found.values), *warnings)
    return levels._replace(notes=notes, warning=" ".join(filter(None, [*warnings, levels.warning])) or None)


def _warnings(solved: Solved, spacings: Floats) -> Iterator[str]:
    """Faults that leave the values right for the interpolant, and wrong for what was measured."""
    for use in _distinct(equation_of(solved.problem).tables):
        if fills := use.table._once(fill_values):
            marks = ", ".join(f"{value:.7g}" for value in fills)
            place = use.table.x[(use.table.y == fills[0]).argmax()]
            yield (
                f"The table for {use.name} holds {marks}, first at x = {place:.6g}, which looks like a fill value but "
                f"was read as data; drop such rows with missing = [{marks}]."
            )
        elif len(solved.values) and use.table._once(overshoots).any():
            yield from _overshoot_warning(solved, spacings, use)


def _notes(equation: Equation, indices: Integers, values: Numbers) -> Iterator[str]:
    for use in _distinct(equation.tables):
        yield from (f"In the table for {use.name}, {note}" for note in use.table._notes)
        if equation.coupling is not None:
            yield from _periodicity_note(equation, use)
    if len(values) and values.dtype.kind == "f" and not equation.joins_ends:
        for side in (0, 1):
            yield from _pressing_note(equation, side, indices, values)


def _distinct(uses: tuple[TableUse, ...]) -> list[TableUse]:
    return list({use.name: use for use in uses}.values())


def _overshoot_warning(solved: Solved, spacings: Floats, use: TableUse) -> Iterator[str]:
    table = use.table
    try:
        shifts = np.nan_to_num(solved.shifts({table: table._once(without_overshoots)}))
    except (ProblemError, SolverError):
        return
    moved = shifts > _MOVED * spacings
    if not moved.any():
        return
    level, excess = np.where(moved, shifts, 0).argmax(), table._once(overshoots)
    piece = (abs(excess) * _in_interval(use, equation_of(solved.problem))).argmax()
    start, width = table._pieces.starts[piece], table._pieces.widths[piece]
    yield (
        f"The cubic spline for {use.name} overshoots its rows, by {abs(excess[piece]):.3g} between x = {start:.6g} and "
        f"{start + width:.6g}, and that moves the eigenvalue of index {solved.indices[level]} by about "
        f'{shifts[level]:.2g}; use interpolation = "pchip", or mark a jump by two rows with the same x.'
    )


def _in_interval(use: TableUse, equation: Equation) -> Flags | bool:
    """Which pieces of a table the interval reaches; all, unless the table is read at x itself."""
    starts, widths, _ = use.table._pieces
    if use.rows is None or not np.array_equal(use.rows, use.table.x) or use.table.interpolation == "periodic":
        return True
    return (starts + widths > equation.a) & (starts < equation.b)


def _periodicity_note(equation: Equation, use: TableUse) -> Iterator[str]:
    if use.table.interpolation == "cubic" and all(_ends_with(use, equation, side) for side in (0, 1)):
        yield (
            f"The ends are coupled, but the spline for {use.name} is not periodic, so it has a kink or a jump where "
            'they meet; if the rows are one period, use interpolation = "periodic".'
        )
    if use.table.interpolation == "periodic" and use.rows is not None:
        period = use.rows[-1] - use.rows[0]
        periods = (equation.b - equation.a) / period
        if abs(periods - round(periods)) > _WHOLE_PERIODS:
            yield f"The table for {use.name} has the period {period:.10g}, and the interval is {periods:.6g} of those."


def _ends_with(use: TableUse, equation: Equation, side: int) -> bool:
    """Whether the interval stops in the outermost gap of the table, and nothing says how the table goes on."""
    if use.rows is None or use.table._goes_on:
        return False
    return bool(equation.b > use.rows[-2] if side else equation.a < use.rows[1])


def _pressing_note(equation: Equation, side: int, indices: Integers, values: Floats) -> Iterator[str]:
    """An end with no stated condition, which the bottom of the well does not feel, is only where the data ran out."""
    names = [use.name for use in equation.tables if _ends_with(use, equation, side)]
    is_stated = (equation.left, equation.right)[side] is not None
    if not names or is_stated or equation.pencil or equation.system or equation.q.constant is not None:
        return
    barrier = _Barrier(equation, side)
    if not barrier.is_real or barrier.lift(barrier.bottom) > _MOVED or barrier.lift(values.max()) <= _PRESSED:
        return
    order = values.argsort()
    pressing = indices[order[bisect.bisect(values[order], _PRESSED, key=barrier.lift) :]]
    states = f"The state of index {pressing[0]} presses"
    if len(pressing) > 1:
        states = f"The states of index {pressing.min()} {'and' if len(pressing) == 2 else 'to'} {pressing.max()} press"
    word, end = ("right", equation.b) if side else ("left", equation.a)
    yield (
        f"{states} on the end of the table for {names[0]}, at x = {end:.6g}, which acts as a wall; add rows, or "
        f'widen the interval and give the table `outside`. If it is a wall, say {word} = "dirichlet".'
    )


class _Barrier:
    """The coefficients on a grid that runs inwards from one end."""

    def __init__(self, equation: Equation, side: int) -> None:
        rows = equation.breakpoints[:: len(equation.breakpoints) // _SAMPLES + 1]
        known = [point for point in (equation.a, *rows, equation.b) if math.isfinite(point)]
        edges = np.union1d(known, np.linspace(known[0], known[-1], _SAMPLES))[:: -1 if side else 1]
        x, self.widths = (edges[1:] + edges[:-1]) / 2, abs(np.diff(edges))
        self.p, self.q, self.w = equation.p(x), equation.q(x), equation.w(x)
        self.is_real = self.q.dtype.kind == "f" and bool((self.w > 0).any())
        self.bottom = (self.q.real[self.w > 0] / self.w[self.w > 0]).min(initial=np.inf)

    def lift(self, level: float) -> float:
        """How far a wall at the end raises this level, in level spacings: exp(-2 S)/2π by WKB, for the action S."""
        with np.errstate(all="ignore"):
            squares = (self.q - level * self.w) / self.p
        forbidden = np.logical_and.accumulate(squares > 0)
        return math.exp(-2 * np.sqrt(squares[forbidden]) @ self.widths[forbidden]) / (2 * math.pi)
