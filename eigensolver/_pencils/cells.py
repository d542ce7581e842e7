"""The transfer matrices of a path's cells, for y and p y', with their errors."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats
from eigensolver._compiled.vectors import NODES
from eigensolver._pencils import kernels
from eigensolver._pencils.forms import Coefficients, Forms
from eigensolver._pencils.resolution import Sizes
from eigensolver._series.methods import NO_OPERATORS, ROOM, Method, nsbf_operators

_ROUGHEST = 1e-12  # the relative error of an expansion that is still of use
_SMALL_TERM = 1 / 64  # of the error of an expansion: its last terms are dropped while they are below this


class Cells(NamedTuple):
    """By λ and cell: c, s, c' and s'; and the errors, as in kernels.py. `thin` is the share that had no normal form."""

    matrices: Complexes
    errors: Floats
    terms: int = 1
    thin: float = 0.0


def cells_of(coefficients: Coefficients, forms: Forms, sizes: Sizes, method: Method) -> Cells:
    thin, shape = np.ascontiguousarray(forms.is_thin(sizes.r, sizes.gap)), sizes.gap.shape
    matrices, rests = np.empty((*shape, 4), complex), np.empty(shape)
    operators = nsbf_operators() if method.name == "nsbf" else NO_OPERATORS
    room = np.empty((4, ROOM // 2), complex), np.empty((2, NODES))
    inputs = forms.r, forms.gap, forms.potential, sizes.spread, thin, method.series, operators
    terms, phases = kernels.cell_matrices(*inputs, *room, matrices, rests), np.sqrt(sizes.r * sizes.gap)
    m, g = np.where(thin[..., None], 1.0, forms.gauge.m), np.where(thin[..., None], 0.0, forms.gauge.g)
    errors = _errors(forms, sizes, rests, abs(g).sum(axis=2), thin)
    _add_errors_of_jumps(coefficients, forms, errors)
    return Cells(_for_y_and_flux(matrices, m, g), errors, terms, float((phases * thin).sum() / (phases.sum() + 1e-300)))


def _errors(forms: Forms, sizes: Sizes, rests: Floats, g: Floats, thin: Flags) -> Floats:
    """In a normal form it is u that keeps its size across the cell, and y² = u² R at the edge where y is known."""
    errors, distortion = np.empty((*rests.shape, kernels.ERRORS_SIZE)), forms.gauge.misfit + EPS
    r, z = np.where(thin, sizes.r, abs(forms.r[..., 0])), np.where(thin, 0.0, abs(sizes.z))
    size = np.where(thin, sizes.r * sizes.gap, z + sizes.spread + g * g / 4)
    of_potential = rests + (2 * EPS + distortion) * size + np.where(thin, 0.0, EPS * (4 * sizes.spread + g))
    on_u = of_potential + sizes.misfit * abs(forms.r.mean(axis=2)) / 4
    errors[..., kernels.ON_Y] = np.divide(on_u, r, out=np.zeros_like(on_u), where=on_u != 0)  # a cell may be empty
    errors[..., kernels.ON_FLUX], errors[..., kernels.MIXED] = distortion * r, EPS
    errors[..., kernels.REACH] = r / np.sqrt(z + 3)
    return errors


def _add_errors_of_jumps(coefficients: Coefficients, forms: Forms, errors: Floats) -> None:
    """A jump may lie anywhere within the last bit of x."""
    path, speed = coefficients.path[1:], coefficients.speed
    slack = np.where(path["logarithmic"], 0.0, EPS * abs(path["start"]) / abs(path["stop"] - path["start"]))
    for column, part in ((kernels.ON_Y, forms.gap), (kernels.ON_FLUX, forms.r)):
        errors[:, 1:, column] += slack * abs(part[:, 1:, 0] - speed[1:, 0] / speed[:-1, -1] * part[:, :-1, -1])


def _for_y_and_flux(matrices: Complexes, m: Complexes, g: Complexes) -> Complexes:
    c, s, dc, ds = np.moveaxis(matrices, 2, 0)
    (m0, m1), (g0, g1) = np.moveaxis(m, 2, 0), np.moveaxis(g, 2, 0)
    c, dc = c + g0 * s, dc + g0 * ds
    return np.stack([c * (m0 / m1), s / (m0 * m1), (dc - g1 * c) * (m0 * m1), (ds - g1 * s) * (m1 / m0)], axis=2)


class Expansion(NamedTuple):
    """The matrices as polynomials in (λ - centre)/radius. They are a little less accurate, and far cheaper."""

    centre: complex
    radius: float
    coefficients: Complexes
    errors: Floats

    def __call__(self, lams: Complexes) -> Cells:
        matrices = np.empty((len(lams), *self.coefficients.shape[1:]), complex)
        terms = self.coefficients.reshape(len(self.coefficients), -1)
        kernels.polynomials(terms, (lams - self.centre) / self.radius, matrices.reshape(len(lams), -1))
        return Cells(matrices, np.repeat(self.errors[None], len(lams), axis=0))


def expanded(cells: Cells, centre: complex, radius: float) -> Expansion | None:
    """From the cells at even steps round a circle; None if their series do not converge there."""
    series = np.fft.fft(cells.matrices, axis=0) / len(cells.matrices)
    errors = cells.errors.max(axis=0)
    reach = errors[:, kernels.REACH]
    sizes = (abs(series) * np.stack([reach**0, 1 / reach, reach, reach**0], axis=1)).sum(axis=2)
    rest = 4 * sizes[-3:].sum(axis=0) + 4 * EPS * sizes.sum(axis=0)
    if not (rest < _ROUGHEST * sizes[0]).all():
        return None
    errors[:, : kernels.REACH] += rest[:, None] * np.stack([1 / reach, reach, reach**0], axis=1)
    terms = int(np.flatnonzero((sizes > _SMALL_TERM * rest).any(axis=1))[-1]) + 1
    return Expansion(centre, radius, np.ascontiguousarray(series[:terms]), errors)
