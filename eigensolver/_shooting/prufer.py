"""Shooting from both ends through the cells, for LANES real values of λ at once.

Each solution is kept with y >= 0, and the zeros that it has passed are counted. With θ its Prüfer angle, and the
solution from the right mirrored, F = θ_left + θ_right - π grows with λ and equals kπ at the eigenvalue of index k.
The two meet in the cell where their product is largest, which is where the nearest eigenfunction lives.

Beside the solution go N = ∫ w y², which gives F', and E, the sum of all errors weighted as first-order perturbation
theory weights them, so that E/N bounds the error of an eigenvalue.
"""

import math
from typing import NamedTuple

from eigensolver._arrays import EPS, Floats, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import (
    LANES,
    Vector,
    filled,
    lanes,
    maximum,
    nearest_integer,
    rescaling,
    sqrt,
    store,
    where,
)
from eigensolver._ends.start import ERROR0, ERROR1, ERROR2, FLUX, LEVEL, MASS, SLOPE_ERROR, SPREAD, V0, V1, Y0, Y1
from eigensolver._series.basis import Matrix, free_solutions
from eigensolver._series.cells import Cell
from eigensolver._series.methods import matrix
from eigensolver._shooting.crossing import (
    arctangent,
    enter,
    joint_errors,
    leave,
    new_zeros,
    over_joint,
    potential_error,
)

# The rows of `report`: F = π TURNS + REST with |REST| <= π/2; F'; the error; how far the solution's peak stands above
# the cell of the meeting, squared; and the largest error of the angle where a solution shrank on its way there. When
# the last is not small, the computed state may not be the true one, and first-order theory says nothing.
TURNS, REST, SLOPE, NOISE, IMBALANCE, FRAGILITY, REPORT_SIZE = range(7)
# The entries of a State: y and p y' (or u and u'), zeros, N, E, the largest share of N in a cell, and the fragility.
_Y, _V, _ZEROS, _NORM, _ERROR, _PEAK, _FRAGILITY, _STATE_SIZE = range(8)
# The rows of `work` for each cell: its matrix and weights; the solution from the left as it leaves the cell, the
# cell's share of N, and the square of its rescaling.
_MATRIX, _WEIGHTS, _STATE, _MASS, _GROWTH = 0, 4, 8, 15, 16
# After the cells, the meeting: the solution from the right and its share of N; the cell, with its |z| and its length;
# and the solution from the left with its share.
_MET_MASS, _MET_CELL, _MET_Z, _MET_LENGTH, _MET_LEFT = range(_STATE_SIZE, _STATE_SIZE + 5)
WORK_SIZE = _MET_LEFT + _STATE_SIZE + 1

State = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector]
Weights = tuple[Vector, Vector, Vector, Vector]  # ω, and the weights of u², u u' and u'² in ∫u² over half a cell


_SLOWEST = 0.05  # of the level spacing: the least |z| with which angles are measured, so that F stays smooth at z = 0
_SMALL_Z = 1e-5  # below this the weights would cancel, and their limits serve
NUDGE = 8.0  # a count moves every cell by so many times its error


class Nudge(NamedTuple):
    """By how many times their errors the cells and the starts are moved, in the direction that raises the levels."""

    cells: float = 0.0
    starts: float = 0.0


@inline
def _start(end: Floats, lam: Vector, nudge: float, cell: Cell, side: int) -> State:
    """`Start.at` for real λ, scaled for its cell. One that turns with λ has passed a zero once y changes its sign."""
    y, v = end[Y0] + lam * end[Y1], end[V0] + lam * end[V1]
    norm = filled(y, end[Y1] * end[V0] - end[Y0] * end[V1] + end[MASS])
    on_y = end[ERROR0] + abs(lam) * (end[ERROR1] + abs(lam) * end[ERROR2])
    if end[FLUX]:
        decay = sqrt(maximum(end[LEVEL] - lam, 0.0))
        v, norm = v + end[FLUX] * decay, where(decay > 0.0, (0.5 * end[FLUX]) / decay, 0.0)
        on_y = on_y + (2 * end[FLUX] * end[SPREAD]) / maximum(decay, math.sqrt(end[SPREAD]) + 1e-300)
    v = v + nudge * on_y * y
    sign = where(y == 0.0, where(v < 0.0, -1.0, 1.0), where(y < 0.0, -1.0, 1.0))
    zeros, none = where(y * end[Y1] < 0.0, 0.0, filled(y, 1.0 if end[Y1] != 0 else 0.0)), filled(y, 0.0)
    factor = sign * rescaling(maximum(cell.m[side] * abs(y), (cell.length / cell.m[side]) * abs(v)))
    y, v = factor * y, factor * v
    cancelling = (4 * EPS * abs(lam)) * (abs(y * (factor * end[V1])) + abs(v * (factor * end[Y1])))  # in a0 + λ a1
    return y, v, zeros, (norm * factor) * factor, on_y * y * y + end[SLOPE_ERROR] * v * v + cancelling, none, none


@inline
def _half_cell_weights(z: Vector, omega: Vector, cosine: Vector, sinc: Vector) -> Weights:
    """∫u² as if Q were 0, taken from each edge to the middle. It need only be right to a few per cent."""
    small, inverse = abs(z) < _SMALL_Z, 0.25 / z
    return (
        omega,
        0.25 + 0.25 * sinc,
        where(small, 0.25, (2.0 - 2.0 * cosine) * inverse),
        where(small, 1 / 24, (1.0 - sinc) * inverse),
    )


@inline
def _enter(cell: Cell, side: int, state: State) -> State:
    return enter(cell, side, state[_Y], state[_V]) + state[_ZEROS:]


@inline
def _leave(cell: Cell, side: int, state: State) -> State:
    return leave(cell, side, state[_Y], state[_V]) + state[_ZEROS:]


@inline
def _over_joint(cell: Cell, lam: Vector, state: State) -> State:
    y, v, zeros, norm, error, peak, fragility = state
    (on_y, on_v), square = joint_errors(cell, abs(lam)), y * y
    norm, error = norm + cell.joint.mass * square, error + on_y * square + on_v * v * v
    return y, over_joint(cell, lam, y, v), zeros, norm, error, peak, fragility


@inline
def _cross(cell: Cell, lam: Vector, m: Matrix, weights: Weights, state: State) -> tuple[State, Vector, Vector]:
    """The state past the cell, rescaled; the cell's share of N; and the square of the factor that rescaled them."""
    u0, d0, zeros, norm, error, peak, fragility = state
    u1, d1 = m[0] * u0 + m[1] * d0, m[2] * u0 + m[3] * d0
    squares, slopes, entering, leaving = u0 * u0 + u1 * u1, d0 * d0 + d1 * d1, u0 * d0, u1 * d1
    integral = weights[1] * squares + weights[2] * (entering - leaving) + weights[3] * slopes
    z = abs(cell.scale * lam - cell.shift)
    own = potential_error(cell, abs(lam), z) * integral + cell.slope_error * slopes
    own = own + cell.rounding * (abs(entering) + abs(leaving) + (abs(cell.g[0]) + abs(cell.g[1])) * squares)
    if cell.averaged:  # only the integrals of its coefficients are right
        own = own + (z + abs(cell.barrier)) * abs(u0 * u0 - u1 * u1) + abs(d0 * d0 - d1 * d1)
    factor = rescaling(maximum(abs(u1), abs(d1)))
    square, flipped = factor * factor, u1 < 0.0
    factor = where(flipped, -factor, factor)
    u1, d1, integral = factor * u1, factor * d1, (1 / cell.length) * integral * square
    zeros = zeros + new_zeros(weights[0], d0, d1, where(flipped, 1.0, 0.0))
    norm, error = norm * square + cell.scale * integral, (error + own * (1 / cell.length)) * square
    mass, fragility = cell.weight * integral, maximum(where(entering < 0.0, cell.length * error, 0.0), fragility)
    return (u1, d1, zeros, norm, error, maximum(peak * square, mass), fragility), mass, square


@inline
def _four(work: Floats, i: int, row: int) -> Matrix:
    return lanes(work, i, row), lanes(work, i, row + 1), lanes(work, i, row + 2), lanes(work, i, row + 3)


@inline
def _cross_from(side: int, cell: Cell, lam: Vector, work: Floats, i: int, state: State) -> tuple[State, Vector, Vector]:
    c, s, dc, ds = _four(work, i, _MATRIX)
    return _cross(cell, lam, (ds, s, dc, c) if side else (c, s, dc, ds), _four(work, i, _WEIGHTS), state)


@inline
def _store_matrices(cells: Records, pairs: Floats, quads: Floats, lam: Vector, nudge: float, work: Floats) -> None:
    for i, cell in enumerate(cells):
        z = cell.scale * lam - cell.shift
        if nudge:  # but by no more than the series can still take
            size = abs(nudge) * potential_error(cell, abs(lam), abs(z))
            z = z + math.copysign(1.0, nudge) * maximum(-size, -1.0 - 1e-9 * abs(cell.scale * lam))
        omega, cosine, sinc = free_solutions(z)
        entries = matrix(cell, pairs, quads, i, z, cosine, sinc) + _half_cell_weights(z, omega, cosine, sinc)
        for row in range(8):
            store(entries[row], work, i, row)


@inline
def _from_the_left(cells: Records, state: State, lam: Vector, work: Floats) -> None:
    for i, cell in enumerate(cells):
        state, mass, square = _cross_from(0, cell, lam, work, i, _enter(cell, 0, _over_joint(cell, lam, state)))
        for row in range(_STATE_SIZE):
            store(state[row], work, i, _STATE + row)
        store(mass, work, i, _MASS)
        store(square, work, i, _GROWTH)
        state = _leave(cell, 1, state)


@inline
def _from_the_right(cells: Records, state: State, lam: Vector, work: Floats, meeting: Floats) -> None:
    """Leave in `meeting` the state on entering the best cell, then that cell's share of N and its number."""
    best, undone, length = filled(lam, -1.0), filled(lam, 1.0), cells[len(cells) - 1].length
    for i in range(len(cells) - 1, -1, -1):
        cell = cells[i]
        before = _enter(cell, 1, state)
        state, mass, square = _cross_from(1, cell, lam, work, i, before)
        # In units of the cell's length, since p may be so large that the product itself would overflow.
        ratio, length = cell.length / length, cell.length
        product, best = (length * mass) * (length * lanes(work, i, _MASS)), best * (ratio * square) * (ratio * undone)
        better = product > best
        entries = (*before, mass * rescaling(square), filled(lam, i))
        for row in range(_MET_CELL + 1):
            store(where(better, entries[row], lanes(meeting, row)), meeting, row)
        best, undone = maximum(product, best), rescaling(lanes(work, i, _GROWTH))  # the inverse of a power of two
        state = _over_joint(cell, lam, _leave(cell, 0, state))


@inline
def _gather(cells: Records, lams: Floats, spacing: float, work: Floats, meeting: Floats) -> None:
    """Add to `meeting` what each lane needs of its own cell, and of the solution from the left there."""
    for lane in range(LANES):
        i = int(meeting[_MET_CELL, lane])
        for row in range(_MASS + 1 - _STATE):
            meeting[_MET_LEFT + row, lane] = work[i, _STATE + row, lane]
        cell = cells[i]
        meeting[_MET_Z, lane] = abs(cell.scale * lams[lane] - cell.shift) + _SLOWEST * cell.weight * spacing + 1e-300
        meeting[_MET_LENGTH, lane] = cell.length


@inline
def _state_in(rows: Floats, first: int) -> State:
    return (
        lanes(rows, first + _Y),
        lanes(rows, first + _V),
        lanes(rows, first + _ZEROS),
        lanes(rows, first + _NORM),
        lanes(rows, first + _ERROR),
        lanes(rows, first + _PEAK),
        lanes(rows, first + _FRAGILITY),
    )


@inline
def _meet(meeting: Floats, report: Floats) -> None:
    """Add up the two angles, measured with the cell's own frequency."""
    left, right, frequency = _state_in(meeting, _MET_LEFT), _state_in(meeting, 0), sqrt(lanes(meeting, _MET_Z))
    u, d, mirror_u, mirror_d = frequency * left[_Y], left[_V], frequency * right[_Y], right[_V]
    sine, cosine = u * mirror_d + d * mirror_u, d * mirror_d - u * mirror_u
    rest, odd = arctangent(sine, cosine), where(cosine < 0.0, 1.0, 0.0)
    centre = 0.5 + where(d > 0.0, 0.0, 0.5) + where(mirror_d > 0.0, 0.0, 0.5)
    turns = odd + 2.0 * nearest_integer(0.5 * (centre - rest * (1 / math.pi) - odd))
    store(left[_ZEROS] + right[_ZEROS] + turns - 1.0, report, TURNS)
    store(rest, report, REST)
    a, b = 1.0 / (u * u + d * d), 1.0 / (mirror_u * mirror_u + mirror_d * mirror_d)
    norm = a * left[_NORM] + b * right[_NORM]
    store(frequency * lanes(meeting, _MET_LENGTH) * norm, report, SLOPE)
    store((a * left[_ERROR] + b * right[_ERROR]) / norm, report, NOISE)
    mass = maximum(a * lanes(meeting, _MET_LEFT + _STATE_SIZE), b * lanes(meeting, _MET_MASS))
    store(maximum(a * left[_PEAK], b * right[_PEAK]) / mass, report, IMBALANCE)
    store(maximum(left[_FRAGILITY], right[_FRAGILITY]), report, FRAGILITY)


@kernel
def shoot(
    cells: Records,
    pairs: Floats,
    quads: Floats,
    ends: Floats,
    lams: Floats,
    spacing: float,
    nudge: Nudge,
    work: Floats,
    report: Floats,
) -> None:
    """Fill `report` for lams[:LANES]. `ends` holds two Starts; `work` has the shape (cells + 1, WORK_SIZE, LANES)."""
    lam, meeting = lanes(lams), work[len(cells)]
    store(filled(lam, 0.0), meeting, _MET_CELL)
    _store_matrices(cells, pairs, quads, lam, nudge.cells, work)
    _from_the_left(cells, _start(ends[0], lam, nudge.starts, cells[0], 0), lam, work)
    _from_the_right(cells, _start(ends[1], lam, nudge.starts, cells[len(cells) - 1], 1), lam, work, meeting)
    _gather(cells, lams, spacing, work, meeting)
    _meet(meeting, report)


@kernel
def errors_by_cell(cells: Records, ends: Floats, lams: Floats, work: Floats, out: Floats) -> None:
    """After `shoot` has filled `work` for these λ: what each cell adds to E, for the solution from each side.

    out[side, i] gets four rows: the error of the start or the joint that was passed last; the cell's own error; its
    share of N; and the square of its rescaling, by which the first three have been multiplied.
    """
    lam, count = lanes(lams), len(cells)
    for side in range(2):
        state, none = _start(ends[side], lam, 0.0, cells[side * (count - 1)], side), filled(lam, 0.0)
        for step in range(count):
            i = count - 1 - step if side else step
            if step > 0:
                state = _over_joint(cells[i + side], lam, state)
            before, state = state[_ERROR], _enter(cells[i], side, (state[_Y], state[_V], none, none, none, none, none))
            state, mass, square = _cross_from(side, cells[i], lam, work, i, state)
            entries = before * square, state[_ERROR], mass, square
            for row in range(4):
                store(entries[row], out, side, i, row)
            state = _leave(cells[i], 1 - side, (state[_Y], state[_V], none, none, none, none, none))
