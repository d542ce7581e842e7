"""The transfer matrix of each cell at its own λ, and their product with its error."""

import cmath
import math

from eigensolver._arrays import Complexes, Flags, Floats
from eigensolver._compiled.complexes import joined
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import POINTS, integral, mean
from eigensolver._compiled.vectors import LANES, NODES, Vector, filled, lanes, nodal, total
from eigensolver._series import laguerre, nsbf, spps
from eigensolver._series.basis import Matrix, cosine_and_sinc, perturbation
from eigensolver._series.cells import LAGUERRE, NSBF

GOAL = 4e-16  # where a series is cut off, relative to the potential
# The columns of `errors`: what acts on y², on (p y')² and on y p y'; and the factor that makes p y' comparable with y.
ON_Y, ON_FLUX, MIXED, REACH, ERRORS_SIZE = range(5)


@inline
def _at_nodes(values: Complexes, scratch: Floats) -> Vector:
    for j in range(NODES):
        scratch[0, j], scratch[1, j] = values[j].real, values[j].imag
    return joined(nodal(scratch, 0), nodal(scratch, 1))


@inline
def _untransformed(r: Vector, gap: Vector) -> Matrix:
    """By Picard's iteration, which is the first term of SPPS."""
    one, distance = filled(r, 1.0), integral(r)
    f, g = one + perturbation(one, r, gap), distance + perturbation(distance, r, gap)
    return 1.0 + mean(r * integral(gap * f)), mean(r) + mean(r * integral(gap * g)), mean(gap * f), 1.0 + mean(gap * g)


@inline
def _coefficients(
    q: Vector, z: complex, size: float, series: int, operators: Floats, rows: Complexes
) -> tuple[int, float]:
    """Fill `rows` with the series. Returns the number of terms, and what those left out do to the potential."""
    goal, root = GOAL * (size + abs(z)), math.sqrt(abs(z))
    if series == NSBF:
        terms, rest = nsbf.coefficients(q, operators, nsbf.NOISE * size + 1e-300, rows)
        constant, share = nsbf.errors(terms, rest)
        return terms, constant + share * abs(z)
    if series == LAGUERRE:
        terms, rest = laguerre.coefficients(q, root / (laguerre.SCALE - root), goal, rows)
    else:
        terms, rest = spps.coefficients(filled(q, 1.0), q, filled(q, 1.0), abs(z), goal, rows)
    return terms, 2 * rest


@inline
def _summed(rows: Complexes, terms: int, value: complex, series: int) -> Matrix:
    """The sums take LANES values of z; here all are the same."""
    z = filled(joined(lanes(POINTS), lanes(POINTS)), value)
    root = cmath.sqrt(value)
    cosine, sinc = cosine_and_sinc(z, filled(z, root), filled(lanes(POINTS), root.real))
    if series == LAGUERRE:
        m = laguerre.matrix(rows, terms, z, cosine, sinc, laguerre.SCALE)
    elif series == NSBF:
        m = nsbf.matrix(rows, terms, z, cosine, sinc)
    else:
        m = spps.matrix(rows, terms, z)
    return total(m[0]) / LANES, total(m[1]) / LANES, total(m[2]) / LANES, total(m[3]) / LANES


@kernel
def cell_matrices(
    r: Complexes,
    gap: Complexes,
    potential: Complexes,
    sizes: Floats,
    thin: Flags,
    series: int,
    operators: Floats,
    rows: Complexes,
    scratch: Floats,
    matrices: Complexes,
    rests: Floats,
) -> int:
    """Fill in the matrix of each λ and cell, for u and u' or, if it is thin, for y and p y'. Returns the most terms."""
    most = 1
    for k in range(len(gap)):
        for i in range(gap.shape[1]):
            if thin[k, i]:
                m = _untransformed(_at_nodes(r[k % len(r), i], scratch), _at_nodes(gap[k, i], scratch))
                rests[k, i] = 0.0
            else:
                q = _at_nodes(potential[k, i], scratch)
                level = mean(q)
                terms, rests[k, i] = _coefficients(q - level, -level, sizes[k, i], series, operators, rows)
                m, most = _summed(rows, terms, -level, series), max(most, terms)
            for entry in range(4):
                matrices[k, i, entry] = m[entry]
    return most


@kernel
def polynomials(coefficients: Complexes, places: Complexes, out: Complexes) -> None:
    """out[k] = Σ coefficients[n] places[k]^n."""
    for k, place in enumerate(places):
        for j in range(out.shape[1]):
            out[k, j] = coefficients[len(coefficients) - 1, j]
        for n in range(len(coefficients) - 2, -1, -1):
            for j in range(out.shape[1]):
                out[k, j] = out[k, j] * place + coefficients[n, j]


@inline
def _norm(a: float, b: float) -> float:
    """√(a² + b²) for a, b ≥ 0, to within 8% and without a square that could overflow."""
    return 0.6 * max(a, b) + 0.4 * (a + b)


@inline
def _modulus(z: complex) -> float:
    return _norm(abs(z.real), abs(z.imag))


@inline
def _size(y: complex, v: complex, reach: float) -> float:
    return _norm(_modulus(y), reach * _modulus(v)) + 1e-300


@kernel
def wronskians(matrices: Complexes, errors: Floats, starts: Complexes, work: Complexes, out: Complexes) -> None:
    """For each λ the Wronskian, its exponent and its error, from matrices for y and p y'.

    To first order an error in a cell changes the Wronskian by its integral against the product of the two solutions.
    """
    count = matrices.shape[1]
    for k in range(len(matrices)):
        y, v, exponent = starts[0, 0, k], starts[0, 1, k], 0.0
        for i in range(count):
            work[i, 0], work[i, 1], work[i, 2] = y, v, exponent
            c, s, dc, ds = matrices[k, i, 0], matrices[k, i, 1], matrices[k, i, 2], matrices[k, i, 3]
            y, v = c * y + s * v, dc * y + ds * v
            bits = math.frexp(_size(y, v, errors[k, i, REACH]))[1]
            factor = math.ldexp(1.0, -bits)
            y, v, exponent = y * factor, v * factor, exponent + bits
        back, slope, weight = starts[1, 0, k], starts[1, 1, k], -exponent
        out[0, k], out[1, k] = y * slope + v * back, math.log(2) * exponent
        noise = starts[1, 2, k].real * _modulus(y * back) + starts[1, 3, k].real * _modulus(v * slope)
        noise += 2.0**-52 * (_modulus(y * slope) + _modulus(v * back))
        for i in range(count - 1, -1, -1):
            c, s, dc, ds = matrices[k, i, 0], matrices[k, i, 1], matrices[k, i, 2], matrices[k, i, 3]
            back, slope = ds * back + s * slope, dc * back + c * slope
            own = errors[k, i]
            bits = math.frexp(_size(back, slope, own[REACH]))[1]
            factor = math.ldexp(1.0, -bits)
            back, slope, weight = back * factor, slope * factor, weight + bits
            y, v, factor = work[i, 0], work[i, 1], math.ldexp(1.0, int(min(weight + work[i, 2].real, 900.0)))
            values = _size(y, v, own[REACH]) * _size(back, slope, own[REACH])
            mixed = _modulus(y * slope) + _modulus(v * back)
            noise += factor * (own[ON_Y] * values + own[ON_FLUX] * _modulus(v * slope) + own[MIXED] * mixed)
        out[2, k] = noise + factor * (
            starts[0, 2, k].real * _modulus(y * back) + starts[0, 3, k].real * _modulus(v * slope)
        )
