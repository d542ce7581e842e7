"""A solution from each end through all cells, for LANES real values of λ at once, and what errors do to the two.

The cells are real, so a complex solution is two real ones. The `first` solution is kept with Re y >= 0, and the zeros
of that part are counted. To first order an error changes the Wronskian by its integral against the product of the two
solutions, and the direction in which one of them arrives by its integral against the square of that one.
"""

from eigensolver._arrays import Floats, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import (
    LANES,
    Vector,
    binary_exponent,
    filled,
    lanes,
    maximum,
    rescaling,
    sqrt,
    store,
    where,
)
from eigensolver._series.basis import Matrix, free_solutions
from eigensolver._series.cells import Cell
from eigensolver._series.methods import matrix
from eigensolver._shooting.crossing import (
    enter,
    joint_errors,
    leave,
    mixed_error,
    new_zeros,
    over_joint,
    potential_error,
)

# The rows of `starts[side]`: y, the inward p y' and their imaginary parts; the weights of the errors on their squares.
# Those of `arrivals[side]`: the same four at the other end, over 2^BITS; and the errors weighted by their squares.
Y, V, Y_IMAG, V_IMAG, Y_ERROR, V_ERROR, START_SIZE = range(7)
ERROR, BITS, ARRIVAL_SIZE = range(4, 7)
# The rows of `shared`: the zeros; the relative error of the Wronskian; and the same for an error of 100% in q and λ w.
ZEROS, NOISE, SENSITIVITY, SHARED_SIZE = range(4)
# The rows of `work` for each cell: its matrix, its wavenumber, and u and u' of the first solution on entering it.
_MATRIX, _WAVENUMBER, _FIRST, WORK_SIZE = 0, 4, 5, 9

Solution = tuple[Vector, Vector, Vector, Vector]  # y and p y', or u and u'; then their imaginary parts
Sizes = tuple[Vector, Vector]


@inline
def _hypot(a: Vector, b: Vector) -> Vector:
    """To within 8%, and never too small by more than 2%."""
    return 0.6 * maximum(abs(a), abs(b)) + 0.4 * (abs(a) + abs(b))


@inline
def _sizes(s: Solution) -> Sizes:
    return _hypot(s[0], s[2]), _hypot(s[1], s[3])


@inline
def _wronskian(a: Solution, b: Solution) -> Vector:
    """Its size, for two solutions whose slopes point opposite ways."""
    real = a[0] * b[1] + a[1] * b[0] - a[2] * b[3] - a[3] * b[2]
    return _hypot(real, a[0] * b[3] + a[1] * b[2] + a[2] * b[1] + a[3] * b[0])


@inline
def _product(a: Sizes, b: Sizes, wavenumber: Vector) -> Vector:
    """∫ |u| |u| over a cell. Two waves average to half the product of their envelopes."""
    inverse = 1.0 / wavenumber
    return _hypot(a[0], a[1] * inverse) * _hypot(b[0], b[1] * inverse) * (0.5 + 1.5 * inverse * inverse)


@inline
def _cell_error(cell: Cell, lam: Vector, product: Vector, a: Sizes, b: Sizes) -> Vector:
    z = abs(cell.scale * lam - cell.shift)
    mixed = a[0] * b[1] + a[1] * b[0] + (abs(cell.g[0]) + abs(cell.g[1])) * product
    error = potential_error(cell, abs(lam), z) * product + (2 * cell.slope_error) * a[1] * b[1]
    return error + mixed_error(cell, z) * mixed


@inline
def _is_plain(cell: Cell) -> bool:
    """Whether the joint before the cell is the identity, without error."""
    errors = cell.joint_error[0] + cell.joint_error[1] + cell.joint_error[2]
    return errors == 0 and cell.joint.strength == 0 and cell.joint.mass == 0


@inline
def _weighed(weights: tuple[Vector, Vector], a: Solution, b: Solution) -> Vector:
    first, second = _sizes(a), _sizes(b)
    return weights[0] * first[0] * second[0] + weights[1] * first[1] * second[1]


@inline
def _over_joint(cell: Cell, lam: Vector, s: Solution, error: Vector) -> tuple[Solution, Vector]:
    if _is_plain(cell):
        return s, error
    error = error + _weighed(joint_errors(cell, abs(lam)), s, s)
    return (s[0], over_joint(cell, lam, s[0], s[1]), s[2], over_joint(cell, lam, s[2], s[3])), error


@inline
def _enter(cell: Cell, side: int, s: Solution) -> Solution:
    return enter(cell, side, s[0], s[1]) + enter(cell, side, s[2], s[3])


@inline
def _leave(cell: Cell, side: int, s: Solution) -> Solution:
    return leave(cell, side, s[0], s[1]) + leave(cell, side, s[2], s[3])


@inline
def _times(factor: Vector, s: Solution) -> Solution:
    return factor * s[0], factor * s[1], factor * s[2], factor * s[3]


@inline
def _four(rows: Floats, row: int, at: int) -> Solution:
    return lanes(rows, row, at), lanes(rows, row + 1, at), lanes(rows, row + 2, at), lanes(rows, row + 3, at)


@inline
def _store_four(s: Solution, rows: Floats, row: int, at: int) -> None:
    store(s[0], rows, row, at)
    store(s[1], rows, row + 1, at)
    store(s[2], rows, row + 2, at)
    store(s[3], rows, row + 3, at)


@inline
def _cross(
    cell: Cell, side: int, lam: Vector, m: Matrix, wavenumber: Vector, s: Solution, error: Vector
) -> tuple[Solution, Vector, Vector]:
    """u and u' past the cell, and the error on their squares, both rescaled; and the factor that did so."""
    c, ds = (m[3], m[0]) if side else (m[0], m[3])
    after = c * s[0] + m[1] * s[1], m[2] * s[0] + ds * s[1], c * s[2] + m[1] * s[3], m[2] * s[2] + ds * s[3]
    entering, leaving = _sizes(s), _sizes(after)
    sizes = maximum(entering[0], leaving[0]), maximum(entering[1], leaving[1])
    error = error + _cell_error(cell, lam, _product(sizes, sizes, wavenumber), sizes, sizes) * (1 / cell.length)
    factor = rescaling(leaving[0] + leaving[1])
    return _times(factor, after), error * factor * factor, factor


@inline
def _start(start: Floats, at: int) -> tuple[Solution, tuple[Vector, Vector]]:
    return _four(start, Y, at), (lanes(start, Y_ERROR, at), lanes(start, V_ERROR, at))


@inline
def _arrive(s: Solution, error: Vector, bits: Vector, arrival: Floats, at: int) -> None:
    _store_four(s, arrival, Y, at)
    store(error, arrival, ERROR, at)
    store(bits, arrival, BITS, at)


@kernel
def cross_both_ways(
    cells: Records,
    pairs: Floats,
    quads: Floats,
    lams: Floats,
    starts: Floats,
    first: int,
    work: Floats,
    arrivals: Floats,
    shared: Floats,
) -> None:
    """Fill `arrivals` and `shared` for `lams`, a multiple of LANES of them. `work` is (cells, WORK_SIZE, LANES)."""
    count, second = len(cells), 1 - first
    for at in range(0, len(lams), LANES):
        lam = lanes(lams, at)
        (start, start_errors), (b, other_errors) = _start(starts[first], at), _start(starts[second], at)
        a, error, bits, zeros = start, _weighed(start_errors, start, start), filled(lam, 0.0), filled(lam, 0.0)
        for step in range(count):
            i = count - 1 - step if first else step
            cell, z = cells[i], cells[i].scale * lam - cells[i].shift
            if step > 0:
                a, error = _over_joint(cells[i + first], lam, a, error)
            omega, cosine, sinc = free_solutions(z)
            m, wavenumber = matrix(cell, pairs, quads, i, z, cosine, sinc), sqrt(abs(z) + 3.0)
            entering = _enter(cell, first, a)
            _store_four(m, work[i], _MATRIX, 0)
            _store_four(entering, work[i], _FIRST, 0)
            store(wavenumber, work, i, _WAVENUMBER)
            a, error, factor = _cross(cell, first, lam, m, wavenumber, entering, error)
            flipped = where(a[0] < 0.0, 1.0, 0.0)
            a, bits = _times(1.0 - 2.0 * flipped, a), bits - binary_exponent(factor)
            zeros = zeros + new_zeros(omega, entering[1], a[1], flipped)
            a = _leave(cell, second, a)
        _arrive(a, error + _weighed(other_errors, a, a), bits, arrivals[first], at)

        noise, sensitivity = _weighed(other_errors, a, b) / _wronskian(a, b), filled(lam, 0.0)
        error, bits = _weighed(other_errors, b, b), filled(lam, 0.0)
        for step in range(count):
            i = count - 1 - step if second else step
            cell, wavenumber, a = cells[i], lanes(work, i, _WAVENUMBER), _four(work[i], _FIRST, 0)
            m = _four(work[i], _MATRIX, 0)
            b, error, factor = _cross(cell, second, lam, m, wavenumber, _enter(cell, second, b), error)
            sizes, inverse = (_sizes(a), _sizes(b)), 1.0 / _wronskian(a, b)
            product = _product(sizes[0], sizes[1], wavenumber)
            noise = noise + _cell_error(cell, lam, product, sizes[0], sizes[1]) * inverse
            sensitivity = sensitivity + (abs(cell.scale * lam) + abs(cell.shift)) * product * inverse
            b, bits = _leave(cell, first, b), bits - binary_exponent(factor)
            if step < count - 1 and not _is_plain(cells[i + 1 - second]):
                joint, a = cells[i + 1 - second], _leave(cell, first, (a[0], -a[1], a[2], -a[3]))
                noise = noise + _weighed(joint_errors(joint, abs(lam)), a, b) * (cell.length * inverse)
                b, error = _over_joint(joint, lam, b, error)
        _arrive(b, error + _weighed(start_errors, b, b), bits, arrivals[second], at)
        store(zeros, shared, ZEROS, at)
        store(noise + _weighed(start_errors, start, b) / _wronskian(start, b), shared, NOISE, at)
        store(sensitivity, shared, SENSITIVITY, at)
