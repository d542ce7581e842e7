"""A chain: the cells for a range of λ with their series, the deltas between them, and the two starts.

A step is a cell or a delta. Frames are carried as (g Y, P Y'/g), where the gauge g² is p times the largest wave number
of the step, so that both halves are of like size.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._problem.system import lacking
from eigensolver._systems.algebra import mean
from eigensolver._systems.cells import Cells, cut, pieces_for
from eigensolver._systems.ends import Frame
from eigensolver._systems.outline import Outline
from eigensolver._systems.sampler import BLOCK
from eigensolver._systems.series import SERIES, Expansion, Potentials, Series

_WORTH_IT = 2.0  # `auto` keeps the Laguerre series while it needs at most so many times the cells of NSBF
_FEW = 8  # and this many more
_FILLED = 0.05  # the |Q - z| from which the width of a cell tells the scale of the solutions
_SAME_WEIGHT = 1e-13  # by which rounding may part the weights of channels that have one ratio w/p
_CACHED = BLOCK // 32  # entries of q that are expanded at once


class Means:
    """The means of q and of the diagonal w of `Potentials`, for each step."""

    def __init__(self, q: Numbers, w: Floats) -> None:
        self._q, self._w = q, w

    def diagonalised(self, z: Floats) -> tuple[Floats, Numbers]:
        """The eigenvalues and eigenvectors of q - z w, by step and λ."""
        if self._fixed is None:
            weights = self._w[..., None] * np.eye(self._q.shape[-1])
            return np.linalg.eigh(self._q[:, None] - z[..., None, None] * weights[:, None])
        levels, axes = self._fixed
        return levels - z[..., None], axes

    @cached_property
    def _fixed(self) -> tuple[Floats, Numbers] | None:
        """If w is 1 in all channels, z moves the levels and leaves the axes."""
        return np.linalg.eigh(self._q[:, None]) if (abs(self._w - 1) <= _SAME_WEIGHT).all() else None


class Chain(NamedTuple):
    """`owners` has for each step its cell, which for a delta is the next one; `kicks` are the deltas by step.

    `least` is the least ω² for the gauge of each cell. It keeps that of a thin cell like those around it.
    """

    cells: Cells
    series: Series
    expansion: Expansion
    frames: tuple[Frame, Frame]
    owners: Integers
    kicks: dict[int, Numbers]
    least: Floats
    means: Means

    @property
    def size(self) -> int:
        return int(self.cells.p.shape[1])

    @property
    def batch(self) -> int:
        """How many values of λ to take at once."""
        return max(BLOCK // (4 * len(self.owners) * self.size**2), 1)


class Steps(NamedTuple):
    """The first two axes are the step and λ.

    `matrices` take a frame across a step in its own gauge. `gauges` has one more item, for the last edge, and
    `starts` has the two frames in the gauges of their edges. `z` and `omega` are in the units of the cell.
    """

    matrices: Numbers
    gauges: Floats
    starts: Numbers
    z: Floats
    omega: Floats

    @property
    def regauging(self) -> Floats:
        """The factors for the 2n rows of a frame, from the gauge of each step to that of the next."""
        ratios = self.gauges[1:] / self.gauges[:-1]
        return np.concatenate([ratios, 1 / ratios], axis=-1)


def build_chain(outline: Outline, frames: tuple[Frame, Frame], lo: float, hi: float, method: str) -> Chain:
    a, b = frames[0].x, frames[1].x
    edges = np.concatenate([[a], outline.edges[(outline.edges > a) & (outline.edges < b)], [b]])
    series = SERIES[_first_choice(outline, method)]
    cells = cut(outline, edges, lo, hi, series.largest_z)
    if method == "auto" and series.name == "nsbf":
        laguerre = SERIES["laguerre"]
        if (needed := pieces_for(cells, laguerre.largest_z).sum()) <= _WORTH_IT * len(cells.p) + _FEW:
            series = laguerre
            cells = cells if needed == len(cells.p) else cut(outline, cells.edges, lo, hi, series.largest_z)
    return chain_of(outline, cells, series, frames)


def chain_of(outline: Outline, cells: Cells, series: Series, frames: tuple[Frame, Frame]) -> Chain:
    edges, kicks = cells.edges, outline.sampler.system.kicks
    places = sorted(x for x in kicks if edges[0] <= x < edges[-1])
    before = edges.searchsorted(places)
    owners = np.sort(np.concatenate([np.arange(len(cells.p)), before]))
    by_step = {int(cell) + at: kicks[x] for at, (cell, x) in enumerate(zip(before, places, strict=True))}
    potentials, least = cells.potentials, (cells.widths / _lengths(cells)) ** 2
    weights = mean(potentials.w)[..., 0] if series.name == "spps" else np.ones(cells.w.shape)
    means = Means(mean(potentials.q)[owners], weights[owners])
    return Chain(cells, series, _expanded(series, potentials), frames, owners, by_step, least, means)


def _first_choice(outline: Outline, method: str) -> str:
    if outline.sampler.has_normal_form:
        return "nsbf" if method == "auto" else method
    if method not in ("auto", "spps"):
        raise lacking(f"method {method} unless p and w are constant, with one ratio in all channels", 'use "auto"')
    return "spps"


def _lengths(cells: Cells) -> Floats:
    """The length on which solutions change in each cell: its own width, or that of the nearest well-filled cells."""
    widths, potentials = cells.widths, cells.potentials
    filled = np.flatnonzero(potentials.above + potentials.below + cells.levels[:, -1] + cells.wobble > _FILLED)
    if not len(filled):
        return np.full(len(widths), widths.max())
    at = np.arange(len(widths))
    before, after = np.maximum(filled.searchsorted(at, "right") - 1, 0), filled.searchsorted(at)
    return np.max([widths, widths[filled[before]], widths[filled[np.minimum(after, len(filled) - 1)]]], axis=0)


def _expanded(series: Series, potentials: Potentials) -> Expansion:
    """In blocks that stay within the processor's cache."""
    count = len(potentials.q)
    step = max(count * _CACHED // potentials.q.size, 1)
    parts = [series.expand(Potentials(*(each[at : at + step] for each in potentials))) for at in range(0, count, step)]
    first = parts[0].terms
    terms = np.zeros((count, max(part.terms.shape[1] for part in parts), *first.shape[2:]), first.dtype)
    for at, part in zip(range(0, count, step), parts, strict=True):
        terms[at : at + step, : part.terms.shape[1]] = part.terms
    return Expansion(terms, np.concatenate([part.rest for part in parts]))


def steps_at(chain: Chain, lams: Floats) -> Steps:
    cells, n = chain.cells, chain.size
    z = cells.scale[:, None] * (lams - cells.shift[:, None])
    load = np.maximum(abs(z), cells.levels[:, -1:] - z) + cells.wobble[:, None]
    omega = np.sqrt(load * np.minimum(load / _FILLED, 1) + chain.least[:, None])  # a thin cell acts by its ∫ q alone
    c, s, dc, ds = chain.series.blocks(chain.expansion.terms, z)
    matrices = np.empty((*z.shape, 2 * n, 2 * n), np.result_type(c, *{kick.dtype for kick in chain.kicks.values()}))
    matrices[..., :n, :n], matrices[..., :n, n:] = c, s * omega[..., None, None]
    matrices[..., n:, :n], matrices[..., n:, n:] = dc / omega[..., None, None], ds
    gauges = np.sqrt((omega / cells.widths[:, None])[..., None] * cells.p[:, None])[np.append(chain.owners, -1)]
    if chain.kicks:
        matrices, z, omega = matrices[chain.owners], z[chain.owners], omega[chain.owners]
        for step, kick in chain.kicks.items():
            matrices[step] = np.eye(2 * n)
            matrices[step, :, n:, :n] = kick / gauges[step, :, :, None] / gauges[step, :, None, :]
    outer = np.concatenate([gauges[[0, -1]], 1 / gauges[[0, -1]]], axis=-1)
    starts = np.stack([frame.at(lams) for frame in chain.frames]) * outer[..., None]
    return Steps(matrices, gauges, starts, z, omega)
