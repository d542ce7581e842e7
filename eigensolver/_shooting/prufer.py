"""Shooting from both ends through the cells, for LANES values of λ at once.

Each solution is kept with y >= 0, and the zeros that it has passed are counted. With θ its Prüfer angle, and the
solution from the right mirrored, F = θ_left + θ_right - π grows with λ and equals kπ at the eigenvalue of index k.
The two meet in the cell where their product is largest, which is where the nearest eigenfunction lives.

Beside the solution go N = ∫ w y², which gives F', and E, the sum of all errors weighted as first-order perturbation
theory weights them, so that E/N bounds the error of an eigenvalue.
"""

import math

from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import Array
from eigensolver._compiled.vectors import (
    LANES,
    Vector,
    filled,
    lanes,
    maximum,
    nearest_integer,
    rescaling,
    store,
    where,
)
from eigensolver._mesh.panel import Q, R, W
from eigensolver._series.basis import Matrix, free_solutions
from eigensolver._series.cells import Cell
from eigensolver._series.methods import matrix

# A row of `ends` starts a solution as y = Y0 + λ Y1 and p y' = V0 + λ V1, pointing inwards. Its error acts on y²
# with the weight DOUBT[0] + DOUBT[1] |λ| + DOUBT[2] λ², and on (p y')² with the weight SLOPE_DOUBT.
Y0, Y1, V0, V1, DOUBT, SLOPE_DOUBT, END_SIZE = 0, 1, 2, 3, 4, 7, 8
# The rows of `report`: F = π TURNS + REST with |REST| <= π/2; F'; the error; and how far the solution's peak stands
# above the cell of the meeting, squared.
TURNS, REST, SLOPE, NOISE, IMBALANCE, REPORT_SIZE = 0, 1, 2, 3, 4, 5
# The rows of `work` for each cell: its matrix and weights, then the solution from the left as it leaves the cell.
_MATRIX, _WEIGHTS, _STATE, _MASS, _GROWTH, WORK_SIZE = 0, 4, 8, 14, 15, 16

State = tuple[Vector, Vector, Vector, Vector, Vector, Vector]  # y, p y' (or u, u'), zeros, N, E, the largest cell's N
Weights = tuple[Vector, Vector, Vector, Vector]  # ω, and the weights of u², u u' and u'² in ∫u² over half a cell


@inline
def start(end: Array, lam: Vector) -> State:
    y, v = end[Y0] + lam * end[Y1], end[V0] + lam * end[V1]
    sign = where(y == 0.0, where(v < 0.0, -1.0, 1.0), where(y < 0.0, -1.0, 1.0))
    zeros = where(y * end[Y1] < 0.0, 0.0, filled(y, 1.0 if end[Y1] != 0 else 0.0))
    norm = filled(y, end[Y1] * end[V0] - end[Y0] * end[V1])
    error = (end[DOUBT] + abs(lam) * (end[DOUBT + 1] + abs(lam) * end[DOUBT + 2])) * y * y + end[SLOPE_DOUBT] * v * v
    return sign * y, sign * v, zeros, norm, error, filled(y, 0.0)


@inline
def half_cell_weights(z: Vector, omega: Vector, cosine: Vector, sinc: Vector) -> Weights:
    """∫u² as if Q were 0, taken from each edge to the middle. It need only be right to a few per cent."""
    small, inverse = abs(z) < 1e-5, 0.25 / z
    return (
        omega,
        0.25 + 0.25 * sinc,
        where(small, 0.25, (2.0 - 2.0 * cosine) * inverse),
        where(small, 1 / 24, (1.0 - sinc) * inverse),
    )


@inline
def new_zeros(omega: Vector, slope_before: Vector, slope_after: Vector, flipped: Vector) -> Vector:
    """The zeros in a cell. The angle gains about ω; its quadrants at the edges and the parity settle the rest."""
    turns = omega * (1 / math.pi) + where(slope_before > 0.0, 0.0, 0.5) - where(slope_after > 0.0, 0.0, 0.5)
    return flipped + 2.0 * maximum(nearest_integer(0.5 * (turns - flipped)), 0.0)


@inline
def enter(cell: Cell, side: int, state: State) -> State:
    """From y and p y' to u and u' at the left (side 0) or the right edge; from the right, slopes are mirrored."""
    y, v, zeros, norm, error, peak = state
    u = cell.m[side] * y
    return u, (1 - 2 * side) * cell.g[side] * u + (cell.length / cell.m[side]) * v, zeros, norm, error, peak


@inline
def leave(cell: Cell, side: int, state: State) -> State:
    u, d, zeros, norm, error, peak = state
    v = (d + (1 - 2 * side) * cell.g[side] * u) * (cell.m[side] / cell.length)
    return u * (1 / cell.m[side]), v, zeros, norm, error, peak


@inline
def _over_joint(cell: Cell, lam: Vector, state: State) -> State:
    y, v, zeros, norm, error, peak = state
    error = error + (cell.joint[Q] + cell.joint[W] * abs(lam)) * y * y + cell.joint[R] * v * v
    return y, v, zeros, norm, error, peak


@inline
def _cross(cell: Cell, lam: Vector, m: Matrix, weights: Weights, state: State) -> tuple[State, Vector, Vector]:
    """The state past the cell, rescaled; the cell's share of N; and the square of the factor that rescaled them."""
    u0, d0, zeros, norm, error, peak = state
    u1, d1 = m[0] * u0 + m[1] * d0, m[2] * u0 + m[3] * d0
    squares, slopes = u0 * u0 + u1 * u1, d0 * d0 + d1 * d1
    integral = weights[1] * squares + weights[2] * (u0 * d0 - u1 * d1) + weights[3] * slopes
    z = abs(cell.scale * lam - cell.shift)
    own = (cell.doubt[0] + cell.doubt[1] * abs(lam) + cell.doubt[2] * z) * integral + cell.slope_doubt * slopes
    own = own + cell.rounding * (abs(u0 * d0) + abs(u1 * d1) + (abs(cell.g[0]) + abs(cell.g[1])) * squares)
    if cell.frozen:  # only the integrals of its coefficients are right
        own = own + (z + abs(cell.barrier)) * abs(u0 * u0 - u1 * u1) + abs(d0 * d0 - d1 * d1)
    factor = rescaling(maximum(abs(u1), abs(d1)))
    square, flipped = factor * factor, u1 < 0.0
    factor = where(flipped, -factor, factor)
    u1, d1, mass = factor * u1, factor * d1, (cell.scale / cell.length) * integral * square
    zeros = zeros + new_zeros(weights[0], d0, d1, where(flipped, 1.0, 0.0))
    error = (error + own * (1 / cell.length)) * square
    return (u1, d1, zeros, norm * square + mass, error, maximum(peak * square, mass)), mass, square


@inline
def _from_the_left(cells: Array, pairs: Array, quads: Array, end: Array, lam: Vector, work: Array) -> None:
    for i, cell in enumerate(cells):
        z = cell.scale * lam - cell.shift
        omega, cosine, sinc = free_solutions(z)
        entries = matrix(cell, pairs, quads, i, z, cosine, sinc) + half_cell_weights(z, omega, cosine, sinc)
        for row in range(8):
            store(entries[row], work, i, row)
    state = start(end, lam)
    for i, cell in enumerate(cells):
        state = enter(cell, 0, _over_joint(cell, lam, state))
        state, mass, square = _cross(cell, lam, _four(work, i, _MATRIX), _four(work, i, _WEIGHTS), state)
        for row in range(6):
            store(state[row], work, i, _STATE + row)
        store(mass, work, i, _MASS)
        store(square, work, i, _GROWTH)
        state = leave(cell, 1, state)


@inline
def _four(work: Array, i: int, row: int) -> Matrix:
    return lanes(work, i, row), lanes(work, i, row + 1), lanes(work, i, row + 2), lanes(work, i, row + 3)


@inline
def _from_the_right(cells: Array, end: Array, lam: Vector, work: Array, meeting: Array) -> None:
    """Leave in `meeting` the state on entering the best cell, then that cell's share of N and its number."""
    state, best = start(end, lam), filled(lam, -1.0)
    for i in range(len(cells) - 1, -1, -1):
        cell = cells[i]
        c, s, dc, ds = _four(work, i, _MATRIX)
        before = enter(cell, 1, state)
        state, mass, square = _cross(cell, lam, (ds, s, dc, c), _four(work, i, _WEIGHTS), before)
        product, best = mass * lanes(work, i, _MASS), best * square
        better = product > best
        entries = (*before, mass / square, filled(lam, i))
        for row in range(8):
            store(where(better, entries[row], lanes(meeting, row)), meeting, row)
        best = maximum(product, best) / lanes(work, i, _GROWTH)
        state = _over_joint(cell, lam, leave(cell, 0, state))


@inline
def _meet(cell: Cell, left: Array, right: Array, lane: int, lam: float, spacing: float, report: Array) -> None:
    """Add up the two angles, measured with the cell's own frequency."""
    frequency = math.sqrt(abs(cell.scale * lam - cell.shift) + 0.05 * cell.scale * spacing + 1e-300)
    u, d = frequency * left[_STATE, lane], left[_STATE + 1, lane]
    mirror_u, mirror_d = frequency * right[0, lane], right[1, lane]
    sine, cosine = u * mirror_d + d * mirror_u, d * mirror_d - u * mirror_u
    rest, odd = math.atan(sine / cosine), math.copysign(0.5, -cosine) + 0.5
    centre = 0.5 * (1 + (d <= 0) + (mirror_d <= 0))
    turns = odd + 2 * math.floor(0.5 * (centre - rest / math.pi - odd) + 0.5)
    a, b = 1 / (u * u + d * d), 1 / (mirror_u * mirror_u + mirror_d * mirror_d)
    norm = a * left[_STATE + 3, lane] + b * right[3, lane]
    report[TURNS, lane], report[REST, lane] = left[_STATE + 2, lane] + right[2, lane] + turns - 1, rest
    report[SLOPE, lane] = frequency * cell.length * norm
    report[NOISE, lane] = (a * left[_STATE + 4, lane] + b * right[4, lane]) / norm
    peak = max(a * left[_STATE + 5, lane], b * right[5, lane])
    report[IMBALANCE, lane] = peak / max(a * left[_MASS, lane], b * right[6, lane])


@kernel
def sweep(
    cells: Array, pairs: Array, quads: Array, ends: Array, lams: Array, spacing: float, work: Array, report: Array
) -> None:
    """Fill `report` for lams[:LANES]. `work` has the shape (cells + 1, WORK_SIZE, LANES)."""
    lam, meeting = lanes(lams), work[len(cells)]
    store(filled(lam, 0.0), meeting, 7)
    _from_the_left(cells, pairs, quads, ends[0], lam, work)
    _from_the_right(cells, ends[1], lam, work, meeting)
    for lane in range(LANES):
        i = int(meeting[7, lane])
        _meet(cells[i], work[i], meeting, lane, lams[lane], spacing, report)
