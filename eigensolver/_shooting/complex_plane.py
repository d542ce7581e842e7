"""Shooting from both ends through complex cells, for LANES values of λ at once: the Wronskian and its error.

To first order, an error in a cell changes the Wronskian by its integral against the product of the two solutions.
Complex vectors are stored as a row of real parts followed by a row of imaginary parts.
"""

import math

from eigensolver._arrays import EPS, Complexes, Floats, Records
from eigensolver._compiled.complexes import imaginary_part, joined, real_part
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import LANES, Vector, binary_exponent, filled, lanes, maximum, rescaling, sqrt, store
from eigensolver._series.basis import Matrix, cosine_and_sinc
from eigensolver._series.cells import Cell
from eigensolver._series.methods import matrix
from eigensolver._shooting.crossing import enter, joint_errors, leave, mixed_error, over_joint, potential_error

# The rows of `inputs[side]`: y and the inward p y' at that end, the weights of the errors on their squares, and λ.
_Y, _V, _Y_ERROR, _V_ERROR, _LAMBDA, INPUT_SIZE = 0, 2, 4, 6, 8, 10
# The rows of `out`: the Wronskian, its exponent and its error; y and p y' of both solutions at the anchor.
_VALUE, _EXPONENT, _NOISE, _ANCHOR, OUTPUT_SIZE = 0, 2, 4, 6, 14
# The rows of `work` for each cell: its matrix, the solution from the left on entering it, and its rescaling there.
_MATRIX, _LEFT, _FACTOR, WORK_SIZE = 0, 8, 12, 13


@inline
def _load(rows: Floats, row: int, at: int) -> Vector:
    return joined(lanes(rows, row, at), lanes(rows, row + 1, at))


@inline
def _save(z: Vector, rows: Floats, row: int, at: int) -> None:
    store(real_part(z), rows, row, at)
    store(imaginary_part(z), rows, row + 1, at)


@inline
def _size(z: Vector) -> Vector:
    """|z|, to within 8% and without a square that could overflow."""
    a, b = abs(real_part(z)), abs(imaginary_part(z))
    return 0.6 * maximum(a, b) + 0.4 * (a + b)


@inline
def _matrix(cell: Cell, series: Complexes, i: int, z: Vector) -> Matrix:
    real = sqrt(maximum(0.5 * (abs(z) + real_part(z)), 0.0))
    cosine, sinc = cosine_and_sinc(z, joined(real, 0.5 * imaginary_part(z) / real), real)
    return matrix(cell, series, series, i, z, cosine, sinc)


@inline
def _step(cell: Cell, side: int, m: Matrix, y: Vector, v: Vector) -> tuple[Vector, Vector, Vector]:
    """Cross a cell from that side. Returns y and p y', and the power of two that they were multiplied by."""
    u, d = enter(cell, side, y, v)
    u, d = m[0] * u + m[1] * d, m[2] * u + m[3] * d
    factor = rescaling(_size(u) + _size(d))
    y, v = leave(cell, 1 - side, factor * u, factor * d)
    return y, v, factor


@inline
def _error_in(cell: Cell, lam: Vector, z: Vector, left: tuple[Vector, Vector], right: tuple[Vector, Vector]) -> Vector:
    """What the cell's errors do to the Wronskian, from y and p y' of both solutions at its left edge."""
    (u, d), g = enter(cell, 0, left[0], left[1]), cell.g[0]
    back, slope = enter(cell, 0, right[0], -right[1])
    u, d, back, slope = abs(u), abs(d), abs(back), abs(slope)
    product = sqrt((u * u + d * d / (z + 3.0)) * (back * back + slope * slope / (z + 3.0)))
    product = product / (1.0 + z / (z + 4.0))  # a product of waves averages to half
    error = potential_error(cell, lam, z) * product + (2 * cell.slope_error) * d * slope
    error = (error + mixed_error(cell, z) * (u * slope + d * back + (2 * abs(g)) * product)) * (1 / cell.length)
    on_y, on_v = joint_errors(cell, lam)
    return error + on_y * _size(left[0] * right[0]) + on_v * _size(left[1] * right[1])


@inline
def _error_at(end: Floats, at: int, left: tuple[Vector, Vector], right: tuple[Vector, Vector]) -> Vector:
    on_y, on_v = lanes(end, _Y_ERROR, at), lanes(end, _V_ERROR, at)
    return on_y * _size(left[0] * right[0]) + on_v * _size(left[1] * right[1])


@kernel
def wronskians(
    cells: Records, shifts: Complexes, series: Complexes, inputs: Floats, anchor: int, work: Floats, out: Floats
) -> None:
    """Fill the columns of `out`, a multiple of LANES of them. The anchor is the left edge of that cell."""
    for at in range(0, out.shape[1], LANES):
        lam, y, v = _load(inputs[0], _LAMBDA, at), _load(inputs[0], _Y, at), _load(inputs[0], _V, at)
        exponent = filled(_size(lam), 0.0)
        for i, cell in enumerate(cells):
            m = _matrix(cell, series, i, cell.scale * lam - shifts[i])
            v = over_joint(cell, lam, y, v) + (1j * cell.joint.imaginary) * y
            entries = (*m, y, v)
            for row in range(6):
                _save(entries[row], work[i], 2 * row, 0)
            y, v, factor = _step(cell, 0, m, y, v)
            store(factor, work, i, _FACTOR)
            exponent = exponent - binary_exponent(factor)
        back, slope = _load(inputs[1], _Y, at), _load(inputs[1], _V, at)
        _save(y * slope + v * back, out, _VALUE, at)
        store(math.log(2) * exponent, out, _EXPONENT, at)
        noise = _error_at(inputs[1], at, (y, v), (back, slope)) + EPS * (_size(y * slope) + _size(v * back))
        weight = filled(noise, 1.0)
        for i in range(len(cells) - 1, -1, -1):
            cell, rows = cells[i], work[i]
            m = (
                _load(rows, _MATRIX + 6, 0),
                _load(rows, _MATRIX + 2, 0),
                _load(rows, _MATRIX + 4, 0),
                _load(rows, _MATRIX, 0),
            )
            y, v = _load(rows, _LEFT, 0), _load(rows, _LEFT + 2, 0)
            back, slope, factor = _step(cell, 1, m, back, slope)
            weight = -maximum(-weight * (lanes(rows, _FACTOR) / factor), -1e260)
            z = abs(cell.scale * lam - shifts[i])
            noise = noise + weight * _error_in(cell, _size(lam), z, (y, v), (back, slope))
            if i == anchor:
                met = y, v, back, slope
                for row in range(4):
                    _save(met[row], out, _ANCHOR + 2 * row, at)
            slope = over_joint(cell, lam, back, slope) + (1j * cell.joint.imaginary) * back
        store(noise + weight * _error_at(inputs[0], at, (y, v), (back, slope)), out, _NOISE, at)
