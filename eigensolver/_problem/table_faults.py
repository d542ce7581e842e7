"""What can be seen to be wrong with a table before anything is solved."""

import re

import numpy as np

from eigensolver._arrays import Flags, Floats
from eigensolver._problem.local_fit import NEARBY, local_fit, nearby_range
from eigensolver._problem.splines import interpolant, wrapped
from eigensolver._problem.table import Table

# The nines of instruments and spreadsheets, the limits of short integers, and the fills of netCDF and its like.
_FILL = re.compile(r"-9\.9+e\+01|-?9\.99+e.*|-9\.9925e\+02|-?3\.276[78]e\+04|6\.5535e\+04|9\.96921e\+36|-?1\.e\+[23].")
_ORDINARY_NINES = re.compile(r"9+0+\.|0\.0{0,5}9+|9\.9+")  # 999000, 0.999 and 9.99 are as likely as any other number
_STANDS_OUT = 5.0  # times the steps between the good rows next to it
_MOST_FILLS = 3  # different ones in a table

_PLACES = np.linspace(0, 1, 9)[1:-1]  # at which a piece is looked at
_SLIGHT = 1e-4  # of the typical spread of the values: an overshoot too small to be worth a second solve


def fill_values(table: Table) -> list[float]:
    """Values that are customary marks of a gap, and that stand far out from all the others."""
    x, y = table.x, table.y.real
    found = []
    for _ in range(_MOST_FILLS if table.interpolation != "step" else 0):
        suspects = [value for value in (y.min(), y.max()) if _looks_like_fill(value) and _stands_out(x, y, y == value)]
        if not suspects:
            break
        found.append(float(suspects[0]))
        x, y = x[y != suspects[0]], y[y != suspects[0]]
    return found


def _looks_like_fill(value: float) -> bool:
    is_ordinary = _ORDINARY_NINES.fullmatch(np.format_float_positional(abs(value), 7, fractional=False))
    return bool(_FILL.fullmatch(np.format_float_scientific(value, 6, trim="."))) and not is_ordinary


def _stands_out(x: Floats, y: Floats, filled: Flags) -> bool:
    """A repeated x says that the jump is meant."""
    edges = np.flatnonzero((filled[1:] != filled[:-1]) & (np.diff(x) > 0))
    if not len(edges) or len(good := y[~filled]) < 2:
        return False
    neighbours = np.cumsum(~filled)[np.where(filled[edges], edges + 1, edges)] - 1
    steps = np.pad(abs(np.diff(good)), 2)
    nearby = np.max([steps[neighbours + shift] for shift in range(4)], axis=0)
    return bool((abs(np.diff(y)[edges]) > _STANDS_OUT * nearby).any())


def overshoots(table: Table) -> Floats:
    """For each piece, how far a spline goes past its two rows with nothing in the data to show for it; else 0."""
    pieces = table._pieces
    if table.interpolation not in ("cubic", "periodic") or table.y.dtype.kind == "c":
        return np.zeros(len(pieces.starts))
    x, y = wrapped(table.x, table.y, NEARBY) if table.interpolation == "periodic" else (table.x, table.y)
    gaps = np.flatnonzero((np.diff(x) > 0) & (x[:-1] >= table.x[0]) & (x[:-1] < table.x[-1]))
    with np.errstate(all="ignore"):
        values = pieces.sampled(_PLACES)
        below = np.minimum(y[gaps], y[gaps + 1]) - values.min(axis=0)
        above = values.max(axis=0) - np.maximum(y[gaps], y[gaps + 1])
        excess = np.maximum(below - _room_below(x, y)[gaps], above - _room_below(x, -y)[gaps])
        spread = abs(y - np.median(y))
        found = excess > _SLIGHT * np.median(spread[spread > 0] if spread.any() else np.inf)
        if found.any():
            second = table._once(local_fit)
            found &= abs(second.pieces.sampled(_PLACES) - values).max(axis=0) + second.errors > excess / 2
    return np.where(found, np.where(below > above, -below, above), 0.0)


def _room_below(x: Floats, y: Floats) -> Floats:
    """How far a true minimum can lie below the rows of each gap: a convex curve stays above the chords next to it."""
    h = np.diff(x)
    chords = np.pad(np.where(h > 0, np.diff(y) / h, np.nan), 1, constant_values=np.nan)
    slope = np.nan_to_num(np.fmin(-chords[:-2], chords[2:]))
    return np.clip(slope * h / 2, 0, nearby_range(y) / 2)


def without_overshoots(table: Table) -> Table:
    """The table with pchip on the pieces that overshoot. Elsewhere the spline is the more accurate."""
    tame = interpolant(table.x, table.y, "pchip")
    coefficients = np.where(table._once(overshoots) != 0, tame.coefficients, table._pieces.coefficients)
    return table._with_pieces(tame._replace(coefficients=coefficients))
