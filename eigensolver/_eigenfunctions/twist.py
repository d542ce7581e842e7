"""`modes.twisted` for LANES real eigenvalues at a time, from transfer matrices that are polynomials in u."""

import math

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import (
    LANES,
    Vector,
    binary_exponent,
    filled,
    lanes,
    maximum,
    rescaling,
    store,
    where,
)
from eigensolver._eigenfunctions.collocation import Grid, reach_of

# The rows of the work on a stretch. Each side has y and p y' at the left edge, and the power of two that scaled them.
_MATRIX, _LEFT, _RIGHT, _ROWS = 0, 4, 7, 10
_LARGEST = 1e130  # of a state over its value at the join, so that its square is a double
_NO_JOINTS = np.empty((0, 3))


@inline
def _store_matrix(far: Floats, joints: Floats, i: int, u: Vector, lam: Vector, work: Floats) -> None:
    """c, p c', s and p s' past the joint that follows stretch i."""
    for column in range(2):
        y = v = filled(u, 0.0)
        for k in range(far.shape[1] - 1, -1, -1):
            y, v = far[i, k, column, 0] + u * y, far[i, k, column, 1] + u * v
        if len(joints):
            factor, strength, mass = joints[i, 0], joints[i, 1], joints[i, 2]
            y, v = y * factor, (v + (strength - lam * mass) * y) / factor
        store(y, work, i, _MATRIX + 2 * column)
        store(v, work, i, _MATRIX + 2 * column + 1)


@inline
def _matrix(work: Floats, i: int) -> tuple[Vector, Vector, Vector, Vector]:
    return (
        lanes(work, i, _MATRIX),
        lanes(work, i, _MATRIX + 1),
        lanes(work, i, _MATRIX + 2),
        lanes(work, i, _MATRIX + 3),
    )


@inline
def _scaled(y: Vector, v: Vector, reach: float, work: Floats, i: int, side: int) -> tuple[Vector, Vector]:
    scale = rescaling(maximum(abs(y), abs(reach * v)))
    store(scale * y, work, i, side)
    store(scale * v, work, i, side + 1)
    store(scale, work, i, side + 2)
    return scale * y, scale * v


@inline
def _shoot_right(y: Vector, v: Vector, reaches: Floats, work: Floats) -> None:
    sign = where(where(y == 0.0, v, y) < 0.0, -1.0, 1.0)
    y, v = sign * y, sign * v
    for i in range(len(work)):
        y, v = _scaled(y, v, reaches[i], work, i, _LEFT)
        c, dc, s, ds = _matrix(work, i)
        y, v = c * y + s * v, dc * y + ds * v


@inline
def _shoot_left(y: Vector, v: Vector, reaches: Floats, work: Floats) -> None:
    for i in range(len(work) - 1, -1, -1):
        c, dc, s, ds = _matrix(work, i)
        y, v = _scaled(ds * y - s * v, c * v - dc * y, reaches[i], work, i, _RIGHT)


@inline
def _peak(levels: Floats, reaches: Floats, work: Floats) -> tuple[Vector, Vector]:
    """The stretch at which ∫w times the two solutions is largest, and the factor that matches them there."""
    peak = match = bits = filled(lanes(work, 0, _LEFT), 0.0)
    highest = filled(peak, -math.inf)
    for i in range(len(work)):
        y, v = lanes(work, i, _LEFT), reaches[i] * lanes(work, i, _LEFT + 1)
        z, dz = lanes(work, i, _RIGHT), reaches[i] * lanes(work, i, _RIGHT + 1)
        bits = bits - binary_exponent(lanes(work, i, _LEFT + 2))
        higher = bits + levels[i] > highest
        peak, highest = where(higher, float(i), peak), where(higher, bits + levels[i], highest)
        match = where(higher, (y * z + v * dz) / (z * z + dz * dz), match)
        bits = bits + binary_exponent(lanes(work, i, _RIGHT + 2))
    return peak, match


@inline
def _join(peak: Vector, match: Vector, work: Floats, edges: Floats, first: int) -> None:
    """Undo the scaling outwards from the peak: the left solution before it, and the right one from there on."""
    factor = filled(peak, 0.0)
    for i in range(len(work) - 1, -1, -1):
        store(factor * lanes(work, i, _LEFT), edges, i, 0, first)
        store(factor * lanes(work, i, _LEFT + 1), edges, i, 1, first)
        factor = where(peak == float(i), 1.0, factor) * lanes(work, i, _LEFT + 2)
        factor = where(factor > _LARGEST, _LARGEST, factor)
    factor = filled(peak, 0.0)
    for i in range(len(work)):
        factor = where(peak == float(i), 1.0, factor)
        for row in range(2):
            store(lanes(edges, i, row, first) + factor * match * lanes(work, i, _RIGHT + row), edges, i, row, first)
        factor = factor * lanes(work, i, _RIGHT + 2)
        factor = where(factor > _LARGEST, _LARGEST, factor)


@kernel
def _twist(
    integrals: Floats,
    joints: Floats,
    far: Floats,
    u: Floats,
    lams: Floats,
    starts: Floats,
    scales: Floats,
    work: Floats,
    edges: Floats,
) -> None:
    levels, reaches = scales[0], scales[1]
    for i in range(len(work)):
        r, q, w = integrals[i, 0], integrals[i, 1], integrals[i, 2]
        levels[i] = np.log2(abs(w + joints[i, 2] if len(joints) else w))
        reaches[i] = reach_of(r, q - (lams[0] + lams[-1]) / 2 * w)
    for first in range(0, len(u), LANES):
        for i in range(len(work)):
            _store_matrix(far, joints, i, lanes(u, first), lanes(lams, first), work)
        _shoot_right(lanes(starts, 0, 0, first), lanes(starts, 0, 1, first), reaches, work)
        _shoot_left(lanes(starts, 1, 0, first), -lanes(starts, 1, 1, first), reaches, work)
        peak, match = _peak(levels, reaches, work)
        _join(peak, match, work, edges, first)


def twisted_in_lanes(grid: Grid, far: Floats, u: Floats, lams: Floats, starts: Floats) -> Floats:
    """y and p y' at each left edge, in the shape (stretches, 2, states). Each state is positive at first."""
    size, joints = len(far), _NO_JOINTS if grid.joints is None else grid.joints
    edges, work = np.empty((size, 2, len(u))), np.empty((size, _ROWS, LANES))
    _twist(grid.integrals, joints, far, u, lams, starts, np.empty((2, size)), work, edges)
    return edges
