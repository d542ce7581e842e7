"""How a solution passes a joint and a cell, and what their errors weigh. Real or complex, on vectors or on arrays.

From the right (side 1) everything is mirrored: slopes point to the left. To first order an error moves an eigenvalue,
or a Wronskian, by its integral against the product of two solutions; the functions below give its size.
"""

import math

import numpy as np

from eigensolver._compiled.jit import inline
from eigensolver._compiled.vectors import Vector, filled, maximum, nearest_integer, where
from eigensolver._ends.sampler import Q, R, W
from eigensolver._mesh.joint import kick
from eigensolver._series.cells import Cell

_TAN_EIGHTH = math.tan(math.pi / 8)
_ARCTANGENT = np.array([(-1) ** n / (2 * n + 1) for n in range(21)])  # Taylor's, enough for |t| <= tan π/8


@inline
def over_joint(cell: Cell, lam: Vector, y: Vector, v: Vector) -> Vector:
    """p y' past the joint at the cell's left edge, from either side."""
    return v + kick(cell.joint, lam) * y


@inline
def enter(cell: Cell, side: int, y: Vector, v: Vector) -> tuple[Vector, Vector]:
    """From y and p y' to u and u', coming in at the left (side 0) or the right edge."""
    u = cell.m[side] * y
    return u, ((1 - 2 * side) * cell.g[side]) * u + (cell.length / cell.m[side]) * v


@inline
def leave(cell: Cell, side: int, u: Vector, d: Vector) -> tuple[Vector, Vector]:
    """From u and u' to y and p y', going out at that edge.

    It divides by the very factor of `enter`. The product of two rounded inverses would err alike in all equal cells.
    """
    return u * (1 / cell.m[side]), (d + ((1 - 2 * side) * cell.g[side]) * u) / (cell.length / cell.m[side])


@inline
def new_zeros(omega: Vector, slope_before: Vector, slope_after: Vector, flipped: Vector) -> Vector:
    """The zeros in a cell. The angle gains about ω; its quadrants at the edges and the parity settle the rest."""
    turns = omega * (1 / math.pi) + where(slope_before > 0.0, 0.0, 0.5) - where(slope_after > 0.0, 0.0, 0.5)
    return flipped + 2.0 * maximum(nearest_integer(0.5 * (turns - flipped)), 0.0)


@inline
def arctangent(sine: Vector, cosine: Vector) -> Vector:
    """arctan(sine/cosine), by its series after folding the angle about π/4 and turning it back by π/4."""
    steep = abs(sine) > abs(cosine)
    rise, run = where(steep, abs(cosine), abs(sine)), where(steep, abs(sine), abs(cosine))
    turned = rise > _TAN_EIGHTH * run
    t = where(turned, rise - run, rise) / where(turned, rise + run, run)
    series = filled(t, 0.0)
    for n in range(len(_ARCTANGENT) - 1, -1, -1):
        series = _ARCTANGENT[n] + (t * t) * series
    angle = t * series + where(turned, math.pi / 4, 0.0)
    return where(steep, math.pi / 2 - angle, angle) * where(sine < 0.0, -1.0, 1.0) * where(cosine < 0.0, -1.0, 1.0)


@inline
def potential_error(cell: Cell, lam: Vector, z: Vector) -> Vector:
    """On u², for these sizes of λ and z."""
    return cell.error[0] + cell.error[1] * lam + cell.error[2] * z


@inline
def mixed_error(cell: Cell, z: Vector) -> Vector:
    """On u u': rounding, and the shape of the coefficients where only their integrals are right."""
    return cell.rounding + (2.0 * cell.averaged) * (z + abs(cell.barrier))


@inline
def joint_errors(cell: Cell, lam: Vector) -> tuple[Vector, float]:
    """On y² and on (p y')², for this size of λ."""
    return cell.joint_error[Q] + cell.joint_error[W] * lam, cell.joint_error[R]
