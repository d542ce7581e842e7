"""How far eigenvalues depend on what lies between the rows of tables: the problem is solved again with other pieces.

The estimate has two parts. The shift to the local fit, which is of higher order, is the error itself where the rows
resolve the function. What that fit leaves unknown is then added to every piece with one sign, so that it cannot cancel.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers, Numbers
from eigensolver._errors import ProblemError, SolverError
from eigensolver._problem.local_fit import DEGREE, local_fit
from eigensolver._problem.problem import Problem, equation_of, with_tables
from eigensolver._problem.table import Table
from eigensolver._progress import clocked
from eigensolver._search.request import Request
from eigensolver._spectrum.levels import find_levels

_MARGIN = 3.0  # on the shift to the local fit
_UNKNOWN_MARGIN = 8.0  # on the last terms of that fit, which have been picked for being small
_ROUNDING = 32 * EPS  # of the values: pieces that differ by less need no solve
_STEPS = (1.0, 1 / 32, -1 / 32)  # parts of a change to try in turn, since all of it may make p or w negative
_PLACES = np.linspace(0, 1, 17)[1:-1]  # at which a piece is looked at


class Solved(NamedTuple):
    """Some eigenvalues of a problem with tables, and how they were asked for, so that they can be found again."""

    problem: Problem
    request: Request
    indices: Integers
    values: Numbers

    def shifts(self, changes: dict[Table, Table]) -> Floats:
        """How far each value moves. One that ceases to exist has gone at least to the continuous spectrum."""
        changed, is_complex = equation_of(with_tables(self.problem, changes)), self.values.dtype.kind == "c"
        levels = find_levels(changed, self.request, missing_ok=True)
        if not (is_complex or np.array_equal(levels.found.indices, self.indices)):
            by_index = self.request._replace(lowest=None, indices=self.indices, between=None, box=None)
            levels = find_levels(changed, by_index, missing_ok=True)
        indices, values, continuum = levels.found.indices, levels.found.values, levels.counted.continuum
        if is_complex:
            return _to_nearest(self.values, values)
        _, own, other = np.intersect1d(self.indices, indices, return_indices=True)
        shifts = abs(self.values - (np.nan if continuum is None else continuum))
        shifts[own] = abs(self.values[own] - values[other])
        return shifts


@clocked("interpolation errors")
def interpolation_errors(solved: Solved, own: Floats) -> Floats | None:
    """They include the solver's `own` errors. NaN stands for unknown: a changed problem could not be solved."""
    tables = dict.fromkeys(use.table for use in equation_of(solved.problem).tables)
    if not tables:
        return None
    errors = own.copy()
    for table in tables if len(errors) else ():
        for margin, change in _changes(table):
            errors += margin * _first_order_shifts(solved, table, change)
    errors.setflags(write=False)
    return errors


def _changes(table: Table) -> Iterator[tuple[float, Numbers]]:
    """The two changes to the coefficients of the pieces, each with its margin, unless it is lost in rounding."""
    own, (fit, unknown) = table._pieces, table._once(local_fit)
    values, fitted = own.sampled(_PLACES), fit.sampled(_PLACES)
    to_fit, bump = fit.coefficients - _padded(own.coefficients), np.zeros_like(fit.coefficients)
    distance = abs(fitted - values).max(axis=0)
    if table.y.dtype.kind == "f" and table.y.min() >= 0:  # It may be p or w, and must keep its sign.
        crossing = (fitted <= 0).any(axis=0) & (values >= 0).all(axis=0)
        to_fit[:, crossing], unknown = 0, unknown + crossing * distance / _UNKNOWN_MARGIN * _MARGIN
    bump[1], bump[2] = 4 * unknown, -4 * unknown
    rounding = _ROUNDING * abs(values).max(axis=0)
    if (distance > rounding).any():
        yield _MARGIN, to_fit
    if (unknown > rounding).any():
        yield _UNKNOWN_MARGIN, bump


def _first_order_shifts(solved: Solved, table: Table, change: Numbers) -> Floats:
    own = table._pieces
    for step in _STEPS:
        changed = table._with_pieces(own._replace(coefficients=_padded(own.coefficients) + step * change))
        try:
            return solved.shifts({table: changed}) / abs(step)
        except (ProblemError, SolverError):
            continue
    return np.full(len(solved.values), np.nan)


def _padded(coefficients: Numbers) -> Numbers:
    return np.pad(coefficients, ((0, DEGREE + 1 - len(coefficients)), (0, 0)))


def _to_nearest(values: Numbers, others: Numbers) -> Floats:
    """Complex eigenvalues have no index to know them by."""
    return np.array([abs(others - value).min() if len(others) else np.nan for value in values])
