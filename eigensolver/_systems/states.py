"""The states of a system at the nodes of a chain's cells."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._errors import SolverError
from eigensolver._systems.algebra import integral
from eigensolver._systems.chain import Chain, build_chain, steps_at
from eigensolver._systems.extent import frames_for
from eigensolver._systems.modes import null_states
from eigensolver._systems.outline import Outline
from eigensolver._systems.prufer import angles_at
from eigensolver._systems.series import picard

_DECAY = 37.0  # e-folds after which a state is below rounding
_INDEPENDENT = 1e-6  # the least eigenvalue of the Gram matrix of a cluster
_NOTICEABLE = 1e-3  # of the peak: the first value this large sets the sign
_AS_LARGE = 1 - 1e-6  # of the largest channel: the first of those that tie is taken, whatever rounding says


class Nodal(NamedTuple):
    """Y and P Y' with the shape (states, cells, NODES, n); p and w have no first axis.

    `lowest` is the lowest mean level of each cell.
    """

    edges: Floats
    y: Numbers
    flux: Numbers
    p: Floats
    w: Floats
    lowest: Floats


def states_of(outline: Outline, groups: list[Floats]) -> Nodal:
    """Orthonormal states for close eigenvalues, in groups of those that cannot be told apart."""
    lo, hi = float(groups[0][0]), float(groups[-1][-1])
    method = "laguerre" if outline.sampler.has_normal_form else "spps"  # whose cells are short enough for nodes
    chain = build_chain(outline, frames_for(outline, hi, _DECAY, tails=False), lo, hi, method)
    cells = chain.cells
    y, flux = map(np.concatenate, zip(*(_at_nodes(chain, group) for group in groups), strict=True))
    w = cells.potentials.w[..., 0] * (cells.p * (cells.scale / cells.widths**2)[:, None])[:, None]
    measure = w * (cells.widths[:, None] * WEIGHTS)[..., None]
    mixing = _orthonormalising(y.reshape(len(y), -1), measure.ravel())
    y, flux = np.tensordot(mixing, y, 1), np.tensordot(mixing, flux, 1)
    p = cells.p[:, None] / cells.potentials.r[..., 0]
    phases = np.array([_phase(state) for state in y])[:, None, None, None]
    return Nodal(cells.edges, y / phases, flux / phases, p, w, cells.shift)


def indices_at(outline: Outline, lo: float, hi: float) -> range:
    """Those of all the eigenvalues between two close values."""
    chain = build_chain(outline, frames_for(outline, hi), lo, hi, "auto")
    return range(*angles_at(chain, np.array([lo, hi]), np.full(2, len(chain.owners) // 2)).counts)


def _at_nodes(chain: Chain, lams: Floats) -> tuple[Numbers, Numbers]:
    """From the left edge of each cell, by Picard's iteration."""
    cells, n, steps = chain.cells, chain.size, steps_at(chain, lams.mean(keepdims=True))
    own = np.delete(np.arange(len(chain.owners)), list(chain.kicks))
    edges = null_states(steps, len(lams)).transpose(1, 2, 0)[own, None]
    root_p, gauges = np.sqrt(cells.p)[:, None, :, None], steps.gauges[own][..., None]
    to_slope = cells.widths[:, None, None, None] / root_p
    u, v = edges[:, :, :n] / gauges * root_p, edges[:, :, n:] * gauges * to_slope
    q, r, w, *_ = cells.potentials
    gap = q - steps.z[own][..., None, None] * w * np.eye(n)
    u = u + integral(r) * v
    u = u + picard(u, lambda u: integral(r * integral(gap @ u)))
    return np.moveaxis(u / root_p, -1, 0), np.moveaxis((v + integral(gap @ u)) / to_slope, -1, 0)


def _orthonormalising(states: Numbers, measure: Floats) -> Numbers:
    """The combinations that are nearest to the states, and orthonormal (Löwdin)."""
    gram = (states * measure) @ states.conj().T
    norms = np.sqrt(gram.diagonal().real)
    strengths, axes = np.linalg.eigh(gram / np.outer(norms, norms))
    if not strengths[0] > _INDEPENDENT:
        raise SolverError("the eigenfunctions of a cluster could not be told apart; solve for fewer of them.")
    return (axes / np.sqrt(strengths)) @ axes.conj().T / norms


def _phase(state: Numbers) -> complex:
    """That of the largest channel, where it is first noticeable."""
    sizes = abs(state).max(axis=(0, 1))
    channel = state[..., (sizes >= _AS_LARGE * sizes.max()).argmax()].ravel()
    first = channel[(abs(channel) > _NOTICEABLE * sizes.max()).argmax()]
    return first / abs(first)
