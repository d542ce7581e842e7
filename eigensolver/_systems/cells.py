"""Cells: the pieces of the panels on which a series converges fast, for a range of λ.

With p̄ the harmonic mean of p, U = √p̄ Y and V = h P Y'/√p̄ satisfy the equation of series.py, with
z = scale (λ - shift). One shift serves all channels. It is the lowest mean level, so that an open channel does not
carry the rounding of the closed ones.
"""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers, Numbers
from eigensolver._compiled.nodes import POINTS, TO_SERIES
from eigensolver._compiled.vectors import NODES
from eigensolver._errors import ProblemError
from eigensolver._systems.algebra import largest, mean, on_nodes, scaled
from eigensolver._systems.outline import Outline
from eigensolver._systems.series import Potentials

MAX_CELLS = 40_000
MAX_ENTRIES = 2_000_000  # cells times n²; some 2 GB at work
_SPREAD = 9.0  # of the mean levels of a cell: the Laguerre series loses a digit by 16, and five by 64
_GROWTH = 16.0  # the largest level - z, so that no solution grows by more than exp(4)
_WOBBLE = 2.0  # how far Q - z w may depart from its mean, so that the mean foretells the phase
_UNEVEN = 0.4  # likewise for r
_MOST_PIECES = 16  # at once, so that a steep panel is not cut finely throughout
_ROUGH = 200 * EPS  # of an entry: a misfit that is worth a halving
_FLAT, _NOISIEST = 30.0, 1e-11  # noise falls by less over the upper half of a series, and is below this share of q
_HALVINGS = 4  # since the fit resolved only a blend of the entries
_THINNEST = 64 * EPS  # of |x|: a cell that doubles cannot split
_WIDE = 1e-3  # of |x|: in a narrower cell it is the rounding of x that shows as misfit
_SMALL_ENTRY = 1 / 64  # of the largest entry: a smaller one is resolved only as well as one of this size


class TooManyCells(ProblemError):
    pass


class Cells(NamedTuple):
    """The first axis runs over the cells. `p` is p̄, and `w` the mean of w.

    `magnitude` and `misfit` are matrices in the units of q: the size of each entry, and how far it may be from its
    polynomial. `distortion` is the relative misfit of p and w. `is_noise` marks a misfit of q that halving would
    not cure. `levels` are those of the mean of `potentials.q`.
    """

    edges: Floats
    p: Floats
    w: Floats
    scale: Floats
    shift: Floats
    potentials: Potentials
    levels: Floats
    wobble: Floats
    magnitude: Floats
    misfit: Floats
    distortion: Floats
    is_noise: Flags

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)


def cut(outline: Outline, edges: Floats, lo: float, hi: float, largest_z: float) -> Cells:
    """Split between the `edges` until each cell is within the limits for λ from lo to hi."""
    most, halvings = min(MAX_CELLS, MAX_ENTRIES // outline.size**2), _HALVINGS
    needed = len(edges) - 1.0
    while needed <= most:
        cells = _cells(outline, edges, lo, hi)
        pieces = pieces_for(cells, largest_z)
        if halvings and (pieces == 1).all():
            pieces, halvings = 1 + _is_rough(cells), halvings - 1
        pieces[cells.widths < _THINNEST * abs(edges[1:])] = 1
        if (pieces == 1).all():
            _check_growth(cells, largest_z)
            return cells
        few = np.minimum(pieces, _MOST_PIECES).astype(np.int64)
        edges, needed = _split(edges, few), max(few.sum(), pieces.sum() / _MOST_PIECES)
    advice = "" if largest_z == np.inf or not outline.sampler.has_normal_form else ', or use method "auto"'
    raise TooManyCells(
        f"λ near {hi:.6g} needs more than {most:,} cells, which is the limit for {outline.size} channels; ask for "
        f"lower indices, shorten the interval or drop the highest closed channels{advice}."
    )


def pieces_for(cells: Cells, largest_z: float) -> Floats:
    potentials, spread = cells.potentials, cells.levels[:, -1]
    loads = np.max(
        [spread / _SPREAD, (spread + potentials.below) / _GROWTH, (spread + potentials.above) / largest_z], axis=0
    )
    return np.ceil(np.max([np.sqrt(loads), np.cbrt(cells.wobble / _WOBBLE), np.ones_like(loads)], axis=0))


def _check_growth(cells: Cells, largest_z: float) -> None:
    if len(stuck := np.flatnonzero(pieces_for(cells, largest_z) > 1)):
        raise ProblemError(f"q is too large near x = {cells.edges[stuck[0]]:.6g} for doubles to resolve; shift x.")


def _is_rough(cells: Cells) -> Integers:
    lowest_level = cells.p.min(axis=1) / np.ptp(cells.edges) ** 2
    negligible = EPS * lowest_level + _ROUGH * _SMALL_ENTRY * largest(cells.magnitude)
    wide = cells.widths > _WIDE * abs(cells.edges[1:])
    rough = ((cells.misfit > _ROUGH * cells.magnitude + negligible[:, None, None]) & ~cells.is_noise).any(axis=(1, 2))
    rough &= largest(cells.misfit) * cells.widths > EPS * np.median(largest(cells.magnitude) * cells.widths)
    return (wide & (rough | (cells.distortion > _ROUGH) | (largest(cells.potentials.r - 1) > _UNEVEN))).astype(int)


def _split(edges: Floats, pieces: Integers) -> Floats:
    owner = np.repeat(np.arange(len(pieces)), pieces)
    within = np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner]
    return np.unique(np.append(edges[owner] + np.diff(edges)[owner] * (within / pieces[owner]), edges[-1]))


def _cells(outline: Outline, edges: Floats, lo: float, hi: float) -> Cells:
    widths = np.diff(edges)
    q, p, w = outline.sampler(edges[:-1, None] + widths[:, None] * POINTS)
    mean_q, mean_p, mean_w = _mean(q), p[:, 0] / _mean(p[:, :1] / p), _mean(w)
    shift = np.linalg.eigvalsh(scaled(mean_q, 1 / np.sqrt(mean_w)))[:, 0]
    slowness, one = (mean_w / mean_p).max(axis=1), np.eye(outline.size)
    scale = widths**2 * slowness
    potential = scaled(
        q - shift[:, None, None, None] * w[..., None] * one, (widths[:, None] / np.sqrt(mean_p))[:, None]
    )
    r, weight = mean_p[:, None] / p, w / mean_p[:, None] / slowness[:, None, None]
    below, above = np.maximum(scale * (shift - lo), 0), np.maximum(scale * (hi - shift), 0)
    level = mean(potential)
    departure = abs(potential - level[:, None])
    wobble = np.minimum(departure.sum(axis=-1).max(axis=-1), np.linalg.norm(departure, axis=(-2, -1))).max(axis=1)
    wobble += np.maximum(below, above) * largest(weight - _mean(weight)[:, None])
    potentials = Potentials(potential, r[..., None], weight[..., None], below, above)
    distortion = largest(_misfit(r)) + largest(_misfit(w / mean_w[:, None]))
    levels, magnitude, misfit = np.linalg.eigvalsh(level), mean(abs(q)), _misfit(q)
    is_noise = (_misfit(q, NODES // 2) < _FLAT * misfit) & (misfit < _NOISIEST * np.median(largest(magnitude)))
    return Cells(
        edges, mean_p, mean_w, scale, shift, potentials, levels, wobble, magnitude, misfit, distortion, is_noise
    )


def _mean(values: Numbers) -> Numbers:
    """Exact for a constant."""
    return values[:, 0] + mean(values - values[:, :1])


def _misfit(values: Numbers, stop: int = NODES) -> Floats:
    """The four Legendre coefficients before `stop`."""
    return abs(on_nodes(TO_SERIES[:, stop - 4 : stop], values - values[:, :1])).sum(axis=1)
