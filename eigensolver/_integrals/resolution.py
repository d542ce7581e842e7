"""Split cells until the factor is a polynomial on each, and find the places at which it is unbounded."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._compiled.nodes import AT_EDGES, POINTS, TO_SERIES
from eigensolver._errors import ProblemError
from eigensolver._integrals.factor import Factor

_RESOLVED = 2e-13  # of the largest value on a cell
_NEGLIGIBLE = 1e-15  # of the integral over the first cell, which is what ends the search for a jump
_PIECES, _ROUNDS = 4, 30  # into which a cell is split, and how often: down to rounding
# Once a first cell is in so many pieces at a time, a misfit of this size is taken for noise, and left.
_NOISE = ((16, 1e-10), (256, 1e-6), (4096, np.inf))
_MOST_PIECES = 25_000  # that are split in one round. Past that, the first cells that are in most pieces are left.
MAX_POLES = 500  # each needs a ladder of its own
_FEW_DOUBLES = 1e4  # in a cell that can show no more growth
_NARROW, _TALL = 2.0**-26, 2.0  # a cell this much narrower than its first cell, with values this much larger: a pole
_ZOOM = np.linspace(0, 1, 65)  # the places in each round of the search for its top
_SAME_POLE = 8  # widths of a tall cell, within which another is due to the same pole
_GRAINS = 8  # roundings of x, whose effect on the factor counts as noise
# From the values at the nodes and just inside the edges, to the last terms of the series and the misfits at the edges.
_MISFITS = np.block([[TO_SERIES[:, -3:], np.transpose(AT_EDGES) / 8], [np.zeros((2, 3)), -np.eye(2) / 8]])

Gauge = Callable[[float, Floats], Floats | None]  # the bits by which the factor is shifted at origin + offsets

_INDIVISIBLE = 16  # doubles in a cell that is not split again
_OVERFLOWING = 1e300  # a value whose sums would overflow


class Cells(NamedTuple):
    """Cell i is origin + lo[i] + [0, widths[i]]. `misfits` are the unresolved shares of the factor."""

    origin: float
    lo: Floats
    widths: Floats
    misfits: Floats


@np.errstate(all="ignore")
def resolved(factor: Factor, gauge: Gauge, origin: float, edges: Floats) -> tuple[Cells, list[float]]:
    """The cells, and the poles that were met."""
    lo, widths, parents = edges[:-1], np.diff(edges), np.arange(len(edges) - 1)
    if not factor.varies:
        return Cells(origin, lo, widths, np.zeros(len(lo))), []
    first_widths, first_sizes, parts = widths, widths, []
    spikes: list[tuple[float, float]] = []
    for step in range(_ROUNDS):
        grain = EPS * (np.maximum(abs(lo), abs(lo + widths)) + (0.0 if factor.is_exact else abs(origin)))
        values = _sampled(factor, gauge, origin, lo, widths, grain)
        sizes = abs(values[:, : len(POINTS)]).max(axis=1)
        first_sizes = first_sizes if step else sizes
        misfits = abs(values @ _MISFITS).max(axis=1)
        noise = _GRAINS * grain / widths * abs(values[:, : len(POINTS)] - values[:, :1]).max(axis=1)
        fine = (misfits <= _RESOLVED * sizes + noise) | (widths < _INDIVISIBLE * grain)
        fine |= misfits * widths <= _NEGLIGIBLE * (first_sizes * first_widths)[parents]
        narrow = (widths < _NARROW * first_widths[parents]) | (widths < _FEW_DOUBLES * grain)
        if step:
            tall = ~fine & narrow & (sizes > _TALL * first_sizes[parents]) & (first_sizes[parents] > 0)
        else:  # the grids may have closed in on it already
            tall = narrow & (sizes > _TALL * (sizes @ widths) / widths.sum())
        spikes += zip(lo[tall], np.maximum(widths, _FEW_DOUBLES * grain)[tall], strict=True)
        done, pieces = fine | (step == _ROUNDS - 1), np.bincount(parents)[parents]
        for many, level in _NOISE:
            done |= (pieces >= many) & ~(misfits > level * sizes)
        if np.count_nonzero(~done) > _MOST_PIECES:
            done |= pieces >= max(_NOISE[0][0], _MOST_PIECES / len(np.unique(parents[~done])))
        parts.append((lo[done], widths[done], np.where(fine, 0.0, np.fmin(misfits / sizes, 1.0))[done]))
        if done.all():
            break
        lo, widths, parents = *_split(lo[~done], widths[~done]), np.repeat(parents[~done], _PIECES)
    cells = Cells(origin, *map(np.concatenate, zip(*parts, strict=True)))
    return cells, _poles(factor, origin, spikes)


def _split(lo: Floats, widths: Floats) -> tuple[Floats, Floats]:
    edges = lo[:, None] + widths[:, None] * np.linspace(0, 1, _PIECES + 1)
    return edges[:, :-1].ravel(), np.diff(edges).ravel()


def _sampled(factor: Factor, gauge: Gauge, origin: float, lo: Floats, widths: Floats, grain: Floats) -> Numbers:
    """At the nodes and just inside both edges, with 0 where there is no finite value."""
    inside = np.minimum(2 * np.maximum(grain, EPS * widths), widths / 4)
    offsets = lo[:, None] + np.column_stack([widths[:, None] * POINTS, inside, widths - inside])
    bits = gauge(origin, lo + widths / 2)
    values = factor.at(origin, offsets.ravel(), None if bits is None else np.repeat(bits, offsets.shape[1]))
    return np.where(abs(values) < _OVERFLOWING, values, 0.0).reshape(offsets.shape)


def _poles(factor: Factor, origin: float, spikes: list[tuple[float, float]]) -> list[float]:
    """One for each group of tall cells. The widest come first, and hold the rest."""
    seen: list[tuple[float, float]] = []
    for lo, width in spikes:
        if not any(abs(lo - other) <= _SAME_POLE * reach for other, reach in seen):
            seen.append((lo, width))
            if len(seen) > MAX_POLES:
                raise ProblemError(
                    f"{factor.name} has more than {MAX_POLES} poles or sharp spikes, which is the limit; smooth it."
                )
    return [x for lo, width in seen for x in _pole_in(factor, origin + lo - 2 * width, origin + lo + 3 * width)]


def _pole_in(factor: Factor, low: float, high: float) -> list[float]:
    """A place that the factor names, or 0; else the double at which it is largest, unless it levels off there."""
    if named := [x for x in (0.0, *factor.places.tolist()) if low <= x <= high]:
        return named[:1]
    while True:
        x = low + (high - low) * _ZOOM
        sizes = np.nan_to_num(abs(factor.at(0.0, x)), nan=0.0, posinf=np.inf)
        at = int(sizes.argmax())
        if high - low <= len(_ZOOM) / 4 * np.spacing(abs(x[at])):
            return [float(x[at])] if np.count_nonzero(sizes[np.unique(x, True)[1]] == sizes[at]) <= 2 else []
        low, high = x[max(at - 1, 0)], x[min(at + 1, len(x) - 1)]
