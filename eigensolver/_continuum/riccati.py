"""The series of level.py, compiled: its terms σ_n on the panels of a tail, and its sums for many wavenumbers."""

from typing import NamedTuple

from eigensolver._arrays import Floats
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import LANES, Vector, apply, filled, lanes, nodal, store
from eigensolver._continuum.outskirts import DERIVATIVE

# The rows of `out`: p y'/y and its error; the relative error from what is left out; the series' part of the phase.
SLOPE, SLOPE_IMAG, ERROR, DEFECT, PHASE, SUMS_SIZE = range(6)


class Rim(NamedTuple):
    """The tail at a cut. Its terms are in the `unit` of length, and the rest is as in `Outskirts`.

    `blur` is the error of the level, and `noise` that of the potential, which is felt over the length `reach`.
    """

    unit: float
    impedance: float
    drift: float
    distortion: float
    blur: float
    noise: float
    reach: float


@kernel
def fill_terms(terms: Floats, lengths: Floats) -> None:
    """σ_2, σ_3, ... from σ_1, by order, panel and node."""
    for panel in range(len(lengths)):
        for n in range(1, len(terms)):
            term = apply(DERIVATIVE, nodal(terms, n - 1, panel)) * (-1 / lengths[panel])
            for j in range(n - 1):
                term = term - nodal(terms, j, panel) * nodal(terms, n - 2 - j, panel)
            store(term, terms, n, panel)


@inline
def _horner(coefficients: Floats, first: int, step: int, x: Vector) -> Vector:
    """With coefficients[first::step]."""
    total = filled(x, 0.0)
    for n in range((len(coefficients) - first + step - 1) // step - 1, -1, -1):
        total = coefficients[first + n * step] + x * total
    return total


@kernel
def sum_series(
    wavenumbers: Floats, is_open: bool, rim: Rim, terms: Floats, integrals: Floats, defects: Floats, out: Floats
) -> None:
    """For a multiple of LANES wavenumbers. `defects` go with the powers of 1/2k, from the first."""
    for at in range(0, len(wavenumbers), LANES):
        k = lanes(wavenumbers, at)
        small = (0.5 / rim.unit) / k
        square = (-1.0 if is_open else 1.0) * small * small  # 1/(2ik)²
        odd = small * _horner(terms, 0, 2, square) * (1 / rim.unit)
        even = square * _horner(terms, 1, 2, square) * (1 / rim.unit)
        real, imaginary = (even, k - odd) if is_open else (even - k - odd, filled(k, 0.0))
        defect = 2.0 * small * _horner(defects, 0, 1, small)
        blur = rim.blur / (2.0 * k + rim.blur**0.5) + rim.noise / (2.0 * k + 1 / rim.reach)
        store(rim.impedance * (real - rim.drift), out, SLOPE, at)
        store(rim.impedance * imaginary, out, SLOPE_IMAG, at)
        store(rim.impedance * (k * (2.0 * defect + 4 * rim.distortion) + blur), out, ERROR, at)
        store(defect, out, DEFECT, at)
        store(small * square * _horner(integrals, 2, 2, square), out, PHASE, at)
