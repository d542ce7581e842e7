"""The transfer matrix once round a ring of cells that a coupling matrix K closes, as an angle and a stretch.

Write N = K⁻¹M, in variables scaled by the local frequency, as a turn by ψ and a symmetric part of size |β|, so that
trace N = 2 √(1 + |β|²) cos ψ. The zeros of one solution say how many whole turns ψ holds.

The two columns of M would become parallel in a barrier, and each would be rounded in its own way. So the first is kept
as a multiple of the second plus a perpendicular part, and the result is exact for slightly different cells.
"""

import math

from eigensolver._arrays import Floats, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import LANES, Vector, filled, lanes, maximum, rescaling, sqrt, store, where
from eigensolver._mesh.joint import kick
from eigensolver._series.basis import Matrix, free_solutions
from eigensolver._series.cells import Cell
from eigensolver._series.methods import matrix
from eigensolver._shooting.crossing import joint_errors, mixed_error, new_zeros, potential_error

# The rows of the result: ψ = π HALF_TURNS + ANGLE; |β|; and what 1 has become in the units of |β|.
HALF_TURNS, ANGLE, STRETCH, UNIT = range(4)


@inline
def _times(a: Matrix, b: Matrix) -> Matrix:
    return a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2], a[2] * b[1] + a[3] * b[3]


@inline
def _upright(m: Matrix, unit: Vector) -> tuple[Matrix, Vector, Vector]:
    """The matrix with its second column rescaled and turned to y >= 0; the new unit; and 1 where it turned."""
    factor = rescaling(maximum(abs(m[1]), abs(m[3])))
    signed = where(m[1] < 0.0, -factor, factor)
    return (signed * m[0], signed * m[1], signed * m[2], signed * m[3]), factor * unit, where(m[1] < 0.0, 1.0, 0.0)


@inline
def _square(m: Matrix, frequency: Vector) -> tuple[Matrix, Vector]:
    """The first column made perpendicular to the second, with determinant 1; and how much of the second it held."""
    u, d = frequency * m[1], m[3] / frequency
    inverse = 1.0 / (u * m[1] + d * m[3])
    return (d * inverse, m[1], -u * inverse, m[3]), (u * m[0] + d * m[2]) * inverse


@inline
def _frequency(cell: Cell, lam: Vector, spacing: float) -> Vector:
    return sqrt(abs(cell.scale * lam - cell.shift) + (0.05 * cell.weight * spacing + 1e-300))


@inline
def _errors_at_joint(cell: Cell, lam: Vector, spacing: float, nudge: float) -> Matrix:
    """The errors of a cell that do not act like a change of q, as two shears that move all eigenvalues one way."""
    frequency, square = _frequency(cell, lam, spacing), cell.m[0] ** 2
    mixed, (on_y, on_v) = mixed_error(cell, frequency * frequency), joint_errors(cell, abs(lam))
    on_u = mixed * (frequency + 2 * abs(cell.g[0])) + on_y * (cell.length / square)
    on_slope = mixed / frequency + (2 * cell.slope_error + on_v * square / cell.length)
    return 1.0 - (nudge * on_slope) * (nudge * on_u), -nudge * on_slope, nudge * on_u, filled(lam, 1.0)


@inline
def _round_the_ring(
    cells: Records,
    pairs: Floats,
    quads: Floats,
    ring: Floats,
    first: int,
    lam: Vector,
    spacing: float,
    nudge: float,
    out: Floats,
) -> None:
    """Leave the four entries, the zeros and the unit in `out`, in the variables of the first cell's left edge."""
    zeros, unit = filled(lam, 0.0), filled(lam, 1.0)
    m, shear = (unit, zeros, zeros, unit), zeros
    for step in range(len(cells)):
        i = (first + step) % len(cells)
        cell, following = cells[i], cells[(i + 1) % len(cells)]
        z = cell.scale * lam - cell.shift
        z = z - nudge * potential_error(cell, abs(lam), abs(z))
        omega, cosine, sinc = free_solutions(z)
        slope, weight = m[3], unit * unit * (cell.length / cells[first].length)  # the determinant so far
        m = _times(_errors_at_joint(cell, lam, spacing, nudge), m) if step > 0 else m
        m, unit, flipped = _upright(_times(matrix(cell, pairs, quads, i, z, cosine, sinc), m), unit)
        zeros = zeros + new_zeros(omega, slope, m[3], flipped)
        force = cell.m[1] / cell.length
        m = _times((1 / cell.m[1], 0.0, -cell.g[1] * force, force), m)
        if i == len(cells) - 1:
            m, unit, flipped = _upright(_times((ring[0], ring[1], ring[2], ring[3]), m), unit)
            zeros = zeros + flipped
        m = _times((1.0, 0.0, kick(following.joint, lam), 1.0), m)
        m = _times((following.m[0], 0.0, following.g[0] * following.m[0], following.length / following.m[0]), m)
        m, share = _square(m, _frequency(following, lam, spacing))
        shear = shear + weight * share
    m = shear * m[1] + unit * (unit * m[0]), m[1], shear * m[3] + unit * (unit * m[2]), m[3]
    entries = (*_times(_errors_at_joint(cells[first], lam, spacing, nudge), m), zeros, unit)
    for row in range(6):
        store(entries[row], out, row)
    store(_frequency(cells[first], lam, spacing), out, 6)


@kernel
def monodromy(
    cells: Records,
    pairs: Floats,
    quads: Floats,
    ring: Floats,
    first: int,
    lams: Floats,
    spacing: float,
    nudge: float,
    work: Floats,
    out: Floats,
) -> None:
    """Fill the columns of `out` for `lams`, a multiple of LANES of them, going round from cell `first`.

    `ring` is K⁻¹ by rows. The cells' errors are added `nudge` times, in the direction that raises the eigenvalues.
    """
    for at in range(0, len(lams), LANES):
        _round_the_ring(cells, pairs, quads, ring, first, lanes(lams, at), spacing, nudge, work)
        for lane in range(LANES):
            a, d = work[0, lane], work[3, lane]
            b, c = work[1, lane] * work[6, lane], work[2, lane] / work[6, lane]
            angle, column = math.atan2(b - c, a + d), math.atan2(abs(b), d)
            out[HALF_TURNS, at + lane] = work[4, lane] + 2 * math.floor((column - angle) / (2 * math.pi) + 0.5)
            out[ANGLE, at + lane], out[UNIT, at + lane] = angle, work[5, lane]
            out[STRETCH, at + lane] = math.hypot(a - d, b + c) / 2
