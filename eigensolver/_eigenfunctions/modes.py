"""Eigenfunctions as values of y and p y' at the nodes of a grid: arrays of shape (stretches, 2, NODES)."""

import math
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from eigensolver._arrays import EPS, Numbers
from eigensolver._eigenfunctions.collocation import Basis, Grid, basis_at, join, reach_of, shoot

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_VISITED = 0.2  # of its due share of a cluster: a place that holds more of the functions so far is not another well
_NULL = 1e-5  # the residual below which a vector solves the equations of a ring
_INDEPENDENT = 1e-3  # the least eigenvalue of the Gram matrix of unit vectors
_NUDGES = 1, -3, 16, -256  # in roundings; λ can be so exact that a pivot is 0


def scales_of(grid: Grid, lam: complex) -> tuple[Numbers, Numbers]:
    """For each stretch ∫w, and the factor that makes p y' comparable with y."""
    r, q, w = grid.integrals.T
    masses = w.real if grid.joints is None else w.real + grid.joints[:, 2].real
    return masses, reach_of(r, q - lam * w)


def _at_nodes(basis: Basis, states: Numbers) -> Numbers:
    return np.einsum("is,isrn->irn", states, basis.nodal)


def _combined(weights: Numbers, modes: list[Numbers]) -> list[Numbers]:
    """One combination for each row of weights."""
    stack = np.array(modes)
    return list((weights @ stack.reshape(len(modes), -1)).reshape(stack.shape))


def twisted(grid: Grid, lam: complex, starts: Numbers, count: int) -> list[Numbers]:
    """The solutions from the two ends, joined where their product peaks, which keeps even the tails accurate.

    For a cluster, λ lies just below it, and `count` peaks give one function in each well, from left to right.
    """
    basis, (weights, reaches) = basis_at(grid, lam), scales_of(grid, lam)
    states, logs = np.empty((2, len(weights), 2), basis.ends.dtype), np.empty((2, len(weights)))
    shoot(basis.ends, starts.astype(states.dtype), reaches, states, logs)
    heights, joined = logs[0] + logs[1], np.empty_like(states[0])
    shares = weights * np.exp(heights - heights[heights.argmax()])
    modes, explained, at = {}, 0.0, int(shares.argmax())
    for remaining in range(count - 1, -1, -1):
        join(states, logs, at, reaches[at], joined)
        modes[at] = _at_nodes(basis, joined)
        if remaining:
            masses = weights * (abs(joined[:, 0]) ** 2 + abs(reaches * joined[:, 1]) ** 2)
            explained = explained + masses / masses.sum()
            at = int((shares * (explained <= (_VISITED * count / shares.sum()) * shares)).argmax())
    return [modes[at] for at in sorted(modes)]


def carried(grid: Grid, state: Numbers, side: int) -> Numbers:
    """The solution for λ = 0 from its y and p y' at the left edge (side 1: it goes to the right), or at the right."""
    basis, states = basis_at(grid, 0j), []
    for (c, dc), (s, ds) in basis.ends if side else basis.ends[::-1]:
        before, state = state, np.array([[c, s], [dc, ds]] if side else [[ds, -s], [-dc, c]]) @ state
        states.append(before if side else state)
    return _at_nodes(basis, np.array(states if side else states[::-1]))


def standing_waves(wells: list[Numbers]) -> list[Numbers]:
    """The combinations of equal, weakly coupled wells: number j changes sign j times from one well to the next."""
    angles = np.arange(1, len(wells) + 1) * math.pi / (len(wells) + 1)
    weights = np.sin(np.outer(np.arange(1, len(wells) + 1), angles)) * math.sqrt(2 / (len(wells) + 1))
    return _combined(weights, wells)


def on_ring(grid: Grid, lam: complex, closing: Numbers, count: int) -> list[Numbers]:
    """Inverse iteration on the equations of all joints, the last of which is closing · (y(a), v(a), y(b), v(b)) = 0."""
    from scipy.sparse import csc_array, identity
    from scipy.sparse.linalg import splu

    basis, (weights, reaches) = basis_at(grid, lam), scales_of(grid, lam)
    size, scales = len(weights), np.sqrt(np.stack([1 / reaches, reaches], axis=1))
    system = _ring_system(basis, closing, scales)
    for nudge in _NUDGES:
        with suppress(RuntimeError):
            factors = splu(csc_array(system - identity(2 * size) * (nudge * EPS)))
            break
    vectors = np.random.default_rng(0).standard_normal((2 * size, count)).astype(system.dtype)
    vectors = np.linalg.qr(factors.solve(vectors, "H"))[0]
    vectors = np.linalg.qr(factors.solve(vectors))[0]
    if isinstance(lam, complex) and count > 1:  # a defective eigenvalue has fewer null vectors than its multiplicity
        _, residuals, turn = np.linalg.svd(system @ vectors, full_matrices=False)
        vectors = (vectors @ turn.conj().T)[:, residuals <= max(residuals[-1], _NULL)]
    return [_at_nodes(basis, vector.reshape(size, 2) / scales) for vector in vectors.T]


def _ring_system(basis: Basis, closing: Numbers, scales: Numbers) -> "csc_array":
    """Two equations for each joint, in (y, v) times `scales` at each left edge, and each of about size 1."""
    from scipy.sparse import csc_array

    size = len(scales)
    blocks = basis.ends.transpose(0, 2, 1).astype(np.result_type(basis.ends, closing))
    blocks[-1] = closing[:, 2:] @ blocks[-1]
    following = np.tile(-np.eye(2, dtype=blocks.dtype), (size, 1, 1))
    following[-1] = closing[:, :2]
    blocks, following = blocks / scales[:, None, :], following / np.roll(scales, -1, axis=0)[:, None, :]
    sizes = abs(following).max(axis=2, keepdims=True)
    sizes[-1] = np.maximum(sizes[-1], abs(blocks[-1]).max(axis=1, keepdims=True))
    joint, row, column = np.indices((size, 2, 2))
    rows, columns = (2 * ((joint + 1) % size) + row).ravel(), (2 * joint + column).ravel()
    shape = 2 * size, 2 * size
    own = csc_array(((blocks / sizes).ravel(), (rows, columns)), shape)
    return own + csc_array(((following / sizes).ravel(), (rows, (columns + 2) % (2 * size))), shape)


def orthonormal(modes: list[Numbers], gram: Numbers) -> list[Numbers] | None:
    """The nearest orthonormal set (Löwdin), or None if the modes are not independent."""
    norms = np.sqrt(gram.diagonal().real)
    strengths, axes = np.linalg.eigh(gram / norms / norms[:, None])
    if not strengths[0] > _INDEPENDENT:
        return None
    mixing = (axes / np.sqrt(strengths)) @ axes.conj().T / norms[:, None]
    return _combined(mixing.T, modes)
