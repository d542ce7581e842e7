"""A state at the edges of a chain, by inverse iteration on the equations of all steps; and the error that it feels."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._systems.algebra import adjoint, largest, scaled
from eigensolver._systems.chain import Chain, Steps, steps_at

# Roundings, in units of EPS: of an entry of q, of a step, and of the angles at the meeting. They are empirical.
_OF_ENTRY, _OF_STEP, _OF_ANGLE = 3.0, 3.0, 4.0


class Verdict(NamedTuple):
    """The first-order error of an eigenvalue, the spacing of levels of its kind, and the step where it is largest."""

    error: float
    spacing: float
    peak: int


def null_states(steps: Steps, count: int) -> Numbers:
    """So many orthonormal states for the one λ of the steps, in their gauges: the shape is (count, edges, 2n).

    Among degenerate states they are a random mixture, the same in every run.
    """
    matrices, starts = (steps.matrices * steps.regauging[..., None])[:, 0], np.linalg.qr(steps.starts[:, 0])[0]
    n, size = starts.shape[-1], 2 * starts.shape[-1] * (len(matrices) + 1)
    width = 3 * n - 1
    band = np.zeros((3 * width + 1, size), np.result_type(matrices, starts), order="F")
    step, row, column = np.ogrid[: len(matrices), : 2 * n, : 2 * n]
    sizes = np.maximum(abs(matrices).max(axis=2), 1.0)
    band[2 * width + n + row - column, 2 * n * step + column] = matrices / sizes[..., None]
    band[2 * width - n, 2 * n :] = -1 / sizes.ravel()
    row, column = np.ogrid[:n, : 2 * n]
    left, right = adjoint(np.roll(starts, n, axis=1))  # the Wronskian with each start is 0
    band[2 * width + row - column, column] = left * np.repeat([1, -1], n)
    band[2 * width + n + row - column, size - 2 * n + column] = right
    factorise, solve = get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
    factors, pivots, _ = factorise(band, width, width, overwrite_ab=True)
    diagonal = factors[2 * width]
    diagonal[abs(diagonal) < EPS / 4] = EPS / 4  # λ can be so exact that a pivot is 0
    vectors = _random(size, count).astype(band.dtype)
    for transposed in (2, 0):
        vectors = solve(factors, width, width, vectors, pivots, trans=transposed)[0]
        vectors = vectors @ np.linalg.inv(np.linalg.qr(vectors, mode="r"))  # Q itself would lose the small rows
    return vectors.T.reshape(count, -1, 2 * n)


@lru_cache(maxsize=1)
def _random(size: int, count: int) -> Floats:
    return np.random.default_rng(0).standard_normal((size, count))


def verdicts(chain: Chain, lams: Floats) -> list[Verdict]:
    found = []
    for at in range(0, len(lams), chain.batch):
        steps = steps_at(chain, lams[at : at + chain.batch])
        for i, lam in enumerate(lams[at : at + chain.batch]):
            found.append(_verdict(chain, Steps(*(part[:, i : i + 1] for part in steps)), lam))
    return found


def _verdict(chain: Chain, steps: Steps, lam: float) -> Verdict:
    cells, n, state = chain.cells, chain.size, null_states(steps, 1)[0]
    gauges, z = steps.gauges[:, 0], steps.z[:, 0]
    y, flux = abs(state[:, :n]) / gauges, abs(state[:, n:]) * gauges
    own = np.delete(np.arange(len(z)), list(chain.kicks))
    squares = _mean_squares(y, flux, own, cells.widths[:, None] / cells.p, z[own])
    densities = (cells.w * squares).sum(axis=1)
    masses = cells.widths * densities
    outer = state[[0, -1], :n] / gauges[[0, -1]]
    ends = list(zip(chain.frames, outer, strict=True))
    beyond = np.array([frame.mass_beyond(lam, edge) for frame, edge in ends])
    mass = masses.sum() + beyond.sum()

    entries, sizes = cells.misfit + _OF_ENTRY * EPS * cells.magnitude, np.sqrt(squares)
    terms, rest = chain.expansion
    if chain.series.rounding is not None:
        rest = rest + chain.series.rounding(terms, z[own, None])[:, 0]
    entries += scaled(rest, np.sqrt(cells.p) / cells.widths[:, None])
    error = cells.widths @ np.einsum("ci,cij,cj->c", sizes, entries, sizes)
    error += masses @ ((2 * EPS + cells.distortion) * (abs(lam) + abs(cells.shift) + abs(lam - cells.shift)))
    error += cells.distortion @ (cells.widths * ((flux[own] ** 2 + flux[own + 1] ** 2) / cells.p).sum(axis=1))
    error += _of_places(chain, y[np.append(own, -1)], flux[np.append(own, -1)], lam)
    error += sum(np.sum(frame.doubt * abs(edge) ** 2) for frame, edge in ends)
    error += _OF_ENTRY * EPS * beyond @ [abs(lam) + frame.magnitude_beyond(edge) for frame, edge in ends]
    reached = np.einsum("sij,sj->si", abs(steps.matrices[:, 0]), abs(state[:-1])) * steps.regauging[:, 0]
    roundings = (reached * np.roll(abs(state[1:]), n, axis=1)).sum(axis=1)
    heights = (abs(state) ** 2).sum(axis=1)
    error += EPS * (_OF_STEP * min(roundings.sum(), 6 * np.linalg.norm(roundings)) + _OF_ANGLE * heights.max())

    densest = densities.argmax()
    wave = math.pi * cells.widths[densest] * densities[densest] / mass  # of the lowest state that is as wide
    spacing = wave * (wave + math.sqrt(max(z[own[densest]], 0))) / cells.scale[densest]
    return Verdict(float(error / mass), float(spacing), int(heights[:-1].argmax()))


def _mean_squares(y: Floats, flux: Floats, own: Numbers, lengths: Floats, z: Floats) -> Floats:
    """|Y|² by cell and channel, to within a factor of two, from the values and slopes at the edges."""
    z = np.maximum(z, 0)[:, None]
    values, slopes = (y[own] ** 2 + y[own + 1] ** 2) / 2, lengths**2 * (flux[own] ** 2 + flux[own + 1] ** 2) / 2
    return values * (1 + 1 / (1 + z)) / 2 + slopes / (2 * np.maximum(z, 10)) * (z / (1 + z) + 0.1) / 1.1


def _of_places(chain: Chain, y: Floats, flux: Floats, lam: float) -> float:
    """What the rounding of x does: at the nodes, at jumps and deltas, and at the ends."""
    cells, slack = chain.cells, EPS * abs(chain.cells.edges)
    squares, slopes = (y**2).sum(axis=1), flux**2
    changes = largest(np.diff(cells.magnitude, axis=0, append=cells.magnitude[-1:]))[:-1]
    changes = np.maximum(changes, abs(np.diff(cells.shift)) * cells.w[1:].max(axis=1))
    inner = changes * squares[1:-1] + (abs(lam * np.diff(cells.w, axis=0)) * y[1:-1] ** 2).sum(axis=1)
    inner += (abs(np.diff(1 / cells.p, axis=0)) * slopes[1:-1]).sum(axis=1)
    ends = (slopes[[0, -1]] / cells.p[[0, -1]]).sum(axis=1)
    ends += abs(lam - cells.shift[[0, -1]]) * (cells.w[[0, -1]] * y[[0, -1]] ** 2).sum(axis=1)
    return float(2 * slack[1:-1] @ inner + slack[[0, -1]] @ ends / 2)
