"""Blocks of rows that share one polynomial, so that a long table of rounded values as q needs few cells.

The polynomial has the end values and the first moments of the pieces that it stands for. What is left, δ, then has a
second integral D that vanishes with its slope at both edges of the block. For a constant p, and whatever λ and w are,

    ∫ δ y² = ∫ D (y²)'' = 2 ∫ (D/p) (p y'² + (q - λ w) y²).

So δ acts as relative errors of size D/p in the terms of the equation do. A block is used only if those are below their
rounding. No such identity holds for a table as p or w, whose ripples a high index would feel.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from eigensolver._arrays import EPS, Floats, Integers, Numbers
from eigensolver._problem.splines import Pieces

_DEGREE = 19  # the highest that a panel takes as resolved
_SIZES = (64, 8)  # pieces in a block; what the first size leaves is tried with the next
_FEWEST_KNOTS = 20_000  # fewer are cheap as they are
_RIPPLE = EPS / 4  # the largest D/p: half of the least that the estimates allow for the rounding of p y'²
_AT_ONCE = 1024  # pieces, so that the arrays stay in the processor's cache
_TRIAL = 16  # one block in so many is tried first, and if none of those serves, the rest are spared


class Blocks(NamedTuple):
    """Ascending stretches, each with its Legendre series (degree + 1, blocks)."""

    starts: Floats
    stops: Floats
    series: Numbers

    def laid_over(self, x: Floats, values: Numbers) -> Numbers:
        """The `values` at x, with those inside a block replaced."""
        block = np.searchsorted(self.starts[1:], x, side="right")
        inside = (self.starts[block] <= x) & (x < self.stops[block])
        block, values = block[inside], np.array(values)
        s = 2 * (x[inside] - self.starts[block]) / (self.stops[block] - self.starts[block]) - 1
        total, before = np.zeros((2, len(s)), self.series.dtype)
        for n in range(_DEGREE, -1, -1):  # Clenshaw's recurrence
            total, before = (
                self.series[n][block] + (2 * n + 1) / (n + 1) * s * total - (n + 1) / (n + 2) * before,
                total,
            )
        values[inside] = total
        return values


def condensed(pieces: Pieces, knots: Floats, p: float) -> tuple[Blocks | None, Floats]:
    """The blocks that can stand for runs of these knots, and the knots that remain."""
    if len(knots) < _FEWEST_KNOTS:
        return None, knots
    is_knot = np.isin(pieces.starts, knots)
    is_free, parts = is_knot.copy(), []
    for size in _SIZES:
        members = np.arange((len(is_knot) - 1) // size * size).reshape(-1, size)
        members = members[is_free[members].all(axis=1) & is_knot[members[:, -1] + 1]]
        if len(_serving(pieces, members[::_TRIAL], p)[0]):
            members, series = _serving(pieces, members, p)
            is_free[members] = is_knot[members[:, 1:]] = False
            parts.append((members[:, 0], members[:, -1] + 1, series))
    if not parts:
        return None, knots
    first, after, series = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = first.argsort()
    blocks = Blocks(pieces.starts[first[order]], pieces.starts[after[order]], series[order].T.copy())
    return blocks, np.setdiff1d(knots, pieces.starts[~is_knot], assume_unique=True)


def _serving(pieces: Pieces, members: Integers, p: float) -> tuple[Integers, Numbers]:
    """The blocks whose D is small enough, as rows of the numbers of their pieces, and their series."""
    series, ripples = np.empty((len(members), _DEGREE + 1), pieces.coefficients.dtype), np.empty(len(members))
    step, rule = _AT_ONCE // members.shape[1], leggauss((_DEGREE + max(len(pieces.coefficients), 2)) // 2 + 1)
    with np.errstate(all="ignore"):
        for at in range(0, len(members), step):
            series[at : at + step], ripples[at : at + step] = _fitted(pieces, members[at : at + step], *rule)
    serves = ripples <= _RIPPLE * p
    return members[serves], series[serves]


def _fitted(pieces: Pieces, members: Integers, nodes: Floats, weights: Floats) -> tuple[Numbers, Floats]:
    """The series of each block, and a bound on its |D|. The axes are block, piece and node of the Gauss rule."""
    t, count = (nodes + 1) / 2, len(members)
    starts, widths = pieces.starts[members][..., None], pieces.widths[members][..., None]
    length = pieces.starts[members[:, -1] + 1] - pieces.starts[members[:, 0]]
    offsets, dx = starts - starts[:, :1] + widths * t, widths * weights / 2

    coefficients = pieces.coefficients[:, members]
    level = coefficients[0, :, 0].copy()  # is set aside, so that rounding acts on the change across the block only
    coefficients[0] -= level[:, None]
    values = np.moveaxis(coefficients, 0, 2) @ np.vander(t, len(coefficients), increasing=True).T

    basis = legvander(2 * offsets.reshape(count, -1) / length[:, None] - 1, _DEGREE)
    moments = ((values * dx).reshape(count, 1, -1) @ basis)[:, 0]
    series = moments * (2 * np.arange(_DEGREE + 1) + 1) / length[:, None]
    _match_ends(series, coefficients[:, :, -1].sum(axis=0))

    rest = values - (basis @ series[..., None]).reshape(values.shape)
    series[:, 0] += level
    return series, _largest_second_integral(rest, offsets, dx, widths[..., 0])


def _match_ends(series: Numbers, rise: Numbers) -> None:
    """Spend the last two terms on going from 0 to `rise`, so that q has no jump where the table has none."""
    series[:, -2:] = 0
    series[:, -2] = rise / 2 - series[:, 0::2].sum(axis=1)
    series[:, -1] = rise / 2 - series[:, 1::2].sum(axis=1)


def _largest_second_integral(rest: Numbers, offsets: Floats, dx: Floats, widths: Floats) -> Floats:
    """D is known at the rows. Between two of them it leaves its chord by at most width²/8 times its D''."""
    areas, moments = (np.cumsum((part * dx).sum(axis=2), axis=1) for part in (rest, rest * offsets))
    at_rows = np.cumsum(widths, axis=1) * areas - moments
    return abs(at_rows).max(axis=1) + (abs(rest).max(axis=2) * widths**2 / 8).max(axis=1)
