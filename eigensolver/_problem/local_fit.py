"""A second opinion on a table: on each gap a polynomial of high degree through the smoothest rows nearby.

The stencil grows a row at a time to the side with the smaller divided difference, as in the ENO schemes of Harten,
Engquist, Osher and Chakravarthy (1987), so that it keeps clear of steps and kinks. Newton's series stops where its
terms begin to grow. The factors are empirical; tests/spectrum/test_interpolation_errors.py measures what they give.
"""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._problem.splines import Pieces, wrapped
from eigensolver._problem.table import Table

DEGREE = 7

_CENTRAL = 4.0  # a stencil stays centred, which is the most accurate, unless the other side is this much smoother
_GROWTH = 4.0  # a term this much larger than both of the two before it has met a step
NEARBY = 3  # rows on each side whose range bounds how far a piece may bend
_SETTLED = 5  # the degree from which the last two terms, and not only the last, stand for the rest of the series


class LocalFit(NamedTuple):
    """`errors` estimates how far each piece is from the function that was sampled, noise in the rows included."""

    pieces: Pieces
    errors: Floats


def local_fit(table: Table) -> LocalFit:
    """The pieces match those of the table's own interpolant one for one."""
    x, y = wrapped(table.x, table.y, DEGREE) if table.interpolation == "periodic" else (table.x, table.y)
    gaps = np.flatnonzero((np.diff(x) > 0) & (x[:-1] >= table.x[0]) & (x[:-1] < table.x[-1]))
    with np.errstate(all="ignore"):
        coefficients, errors = _newton_series(x, y, gaps)
    return LocalFit(table._pieces._replace(coefficients=coefficients), errors)


def _newton_series(x: Floats, y: Numbers, gaps: np.ndarray) -> tuple[Numbers, Floats]:
    unit = np.diff(x).max()
    width, first = x[gaps + 1] - x[gaps], gaps.copy()  # `first` is the first row of each stencil
    differences = np.where(np.diff(x) > 0, np.diff(y) / (np.diff(x) / unit), np.nan)  # NaN spreads from a jump
    series, basis = np.zeros((DEGREE + 1, len(gaps)), y.dtype), np.zeros((DEGREE + 2, len(gaps)))
    series[0], series[1], basis[1], basis[2] = y[gaps], y[gaps + 1] - y[gaps], -1, 1
    terms, errors = [nearby_range(y)[gaps] / 2], np.zeros(len(gaps))  # the size of each term in the middle of its gap
    going, middle = np.ones(len(gaps), bool), 0.5 ** np.arange(DEGREE + 2)
    for degree in range(2, min(DEGREE, len(x) - 1) + 1):
        differences = np.diff(differences) / ((x[degree:] - x[:-degree]) / unit)
        left, right = (np.pad(differences, (1, DEGREE), constant_values=np.nan)[first + side] for side in (0, 1))
        bias = np.where(2 * (gaps - first) < degree - 1, _CENTRAL, 1 / _CENTRAL)
        leftwards = np.isnan(right) | (abs(left) <= bias * abs(right))
        factor = np.where(leftwards, left, right) * (width / unit) ** degree
        term = abs(factor * (middle @ basis))
        if degree == 2:
            errors = np.where(term > _GROWTH * terms[0], terms[0], 0.0)
        going &= term <= _GROWTH * np.max(terms[-2:], axis=0)
        terms.append(term)
        series += np.where(going, factor * basis[:-1], 0)
        errors = np.where(going, _remainder(terms), errors)
        first -= leftwards & going
        added = (x[np.minimum(np.where(leftwards, first, first + degree), len(x) - 1)] - x[gaps]) / width
        basis = np.roll(basis, 1, axis=0) - added * basis
    return series, errors


def _remainder(terms: list[Floats]) -> Floats:
    """The last term may be small by chance, so the one before it counts too, shrunk at the rate of the series."""
    if len(terms) < _SETTLED:
        return terms[-1]
    rate = np.sqrt(np.maximum(terms[-1], terms[-2]) / np.maximum(terms[-3], terms[-4]))
    return np.maximum(terms[-1], terms[-2] * np.fmin(rate, 1))


def nearby_range(y: Numbers) -> Floats:
    """For each gap, how far the rows around it are from its first."""
    padded = np.pad(y, (NEARBY, NEARBY), mode="edge")
    shifts = range(2 * NEARBY + 2)
    return np.max([abs(padded[shift : shift + len(y) - 1] - y[:-1]) for shift in shifts], axis=0)
