"""The characteristic function of a pencil on a box of λ."""

import math

import numpy as np

from eigensolver._arrays import EPS, Complexes, Floats, Records
from eigensolver._compiled.vectors import NODES
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.wanted import FULL_DECAY
from eigensolver._pencils import kernels
from eigensolver._pencils.forms import Forms
from eigensolver._pencils.operator import Operator
from eigensolver._pencils.resolution import Sizes, sizes_of
from eigensolver._pencils.trimmed import Trimmed
from eigensolver._search.contours import Effort, Values, round_the_edge
from eigensolver._search.wronskian import closing_terms, on_a_ring
from eigensolver._series.batched import Box
from eigensolver._series.methods import METHODS, ROOM, nsbf_operators

_ROUND = 6  # values of λ along each side of the box, for which the path is made
_SLACK = 1.5  # by which a cell may exceed its bounds at another λ, before it is split
_BLOCK = 1 << 13  # cells times values of λ at once, so that the arrays stay in the processor's cache
_WORK_OF_A_CELL = 200  # against that of a cell whose series is stored
_NO_OPERATORS = np.zeros((1, 3, NODES + 1, NODES))


class PencilWronskian:
    """Its path is split further wherever a λ needs that, which changes it by no more than rounding."""

    def __init__(self, operator: Operator, fit: Fit, path: Records, box: Box, method: str) -> None:
        self.method = METHODS["laguerre" if method == "auto" else method]
        lams = round_the_edge(box, _ROUND)
        self.trimmed = Trimmed(operator, fit, path, lams, self.method.name == "nsbf", FULL_DECAY + 1)
        self.operator, self.work, self.terms, self.thin = operator, 0, 1, 0.0
        self._size = math.hypot(box[1] - box[0], box[3] - box[2]) or 1e-3 * abs(lams[0]) or 1.0
        self._rates = self._rates_at(lams)

    @property
    def cost(self) -> int:
        return _WORK_OF_A_CELL * len(self.trimmed.path)

    def effort(self) -> Effort:
        return Effort(self.method.name, self.thin, len(self.trimmed.path), self.terms)

    def rate(self, lams: Complexes) -> Floats:
        nearness = 1 / (abs(lams[:, None] - self.trimmed.lams) / self._size + 1e-6) ** 2
        return np.exp(nearness @ np.log(self._rates) / nearness.sum(axis=1))

    def newton_steps(self, lams: Complexes) -> None:
        """It has no higher precision to take them in."""

    def __call__(self, lams: Complexes) -> Values:
        self.work += self.cost * len(lams)
        out, at = np.empty((3, len(lams)), complex), 0
        while at < len(lams):
            part = lams[at : at + _BLOCK // len(self.trimmed.path) + 1]
            forms = self.trimmed.coefficients(part)
            sizes = sizes_of(forms)
            if not self.trimmed.is_refined_for(forms, sizes, _SLACK):
                out[:, at : at + len(part)] = self._shot(part, forms, sizes)
                at += len(part)
        return Values(out[0], out[1].real, out[2].real)

    def _rates_at(self, lams: Complexes) -> Floats:
        """How fast the WKB phase changes with λ, and at least once across the box."""
        step = 1e-7 * self._size + 1e3 * EPS * abs(lams)
        step = step * np.exp(1j * np.angle(lams.mean() - lams))
        z = self.trimmed.coefficients(lams).z
        slopes = abs((self.trimmed.coefficients(lams + step).z - z) / step[:, None])
        lowest = 2 * slopes / (np.sqrt(slopes).sum(axis=1, keepdims=True) ** 2 + 1e-300)
        return np.maximum((slopes / (2 * np.sqrt(abs(z) + lowest) + 1e-300)).sum(axis=1), 1 / (self._size + abs(lams)))

    def _shot(self, lams: Complexes, forms: Forms, sizes: Sizes) -> Complexes:
        matrices, errors = self._cells(forms, sizes)
        path, fit = self.trimmed.path, self.trimmed.fit
        at = np.flatnonzero(path["point"] >= 0)
        if len(at):
            jumps = self.trimmed.jumps(lams)
            matrices[:, at, ::2] += matrices[:, at, 1::2] * jumps[..., None]
            errors[:, at, kernels.ON_Y] += 4 * EPS * abs(jumps)

        def shot(starts: Complexes) -> Complexes:
            out = np.empty((3, len(lams)), complex)
            kernels.wronskians(matrices, errors, starts, np.empty((len(path), 3), complex), out)
            return out

        starts = self.trimmed.starts(forms, lams)
        return on_a_ring(shot, starts, *closing_terms(fit, lams)) if fit.equation.joins_ends else shot(starts)

    def _cells(self, forms: Forms, sizes: Sizes) -> tuple[Complexes, Floats]:
        """The matrices for y and p y', and their errors."""
        thin, shape = np.ascontiguousarray(forms.is_thin(sizes.r, sizes.gap)), sizes.gap.shape
        matrices, rests = np.empty((*shape, 4), complex), np.empty(shape)
        operators = nsbf_operators() if self.method.name == "nsbf" else _NO_OPERATORS
        room = np.empty((4, ROOM // 2), complex), np.empty((2, NODES))
        inputs = forms.r, forms.gap, forms.potential, sizes.spread, thin, self.method.series, operators
        self.terms = max(self.terms, kernels.cell_matrices(*inputs, *room, matrices, rests))
        phases = np.sqrt(sizes.r * sizes.gap)
        self.thin = max(self.thin, float((phases * thin).sum() / (phases.sum() + 1e-300)))
        m, g = np.where(thin[..., None], 1.0, forms.gauge.m), np.where(thin[..., None], 0.0, forms.gauge.g)
        return _for_y_and_flux(matrices, m, g), self._errors(forms, sizes, rests, abs(g).sum(axis=2), thin)

    def _errors(self, forms: Forms, sizes: Sizes, rests: Floats, g: Floats, thin: np.ndarray) -> Floats:
        path, errors = self.trimmed.path, np.empty((*rests.shape, kernels.ERRORS_SIZE))
        # In a normal form it is u that keeps its size across the cell, and y² = u² R at the edge where y is known.
        r, z = np.where(thin, sizes.r, abs(forms.r[..., 0])), np.where(thin, 0.0, abs(sizes.z))
        size = np.where(thin, sizes.r * sizes.gap, z + sizes.spread + g * g / 4)
        distortion = forms.gauge.misfit + EPS
        of_potential = rests + (2 * EPS + distortion) * size + np.where(thin, 0.0, EPS * (4 * sizes.spread + g))
        errors[..., kernels.ON_Y] = (of_potential + sizes.misfit * abs(forms.r.mean(axis=2)) / 4) / r
        errors[..., kernels.ON_FLUX], errors[..., kernels.MIXED] = distortion * r, EPS
        errors[..., kernels.REACH] = r / np.sqrt(z + 3)
        # A jump may lie anywhere within the last bit of x.
        slack = np.where(path["logarithmic"], 0.0, EPS * abs(path["start"]) / abs(path["stop"] - path["start"]))[1:]
        ratios = (self.trimmed.coefficients.speed[1:, 0] / self.trimmed.coefficients.speed[:-1, -1]).real
        for column, part in ((kernels.ON_Y, forms.gap), (kernels.ON_FLUX, forms.r)):
            errors[:, 1:, column] += slack * abs(part[:, 1:, 0] - ratios * part[:, :-1, -1])
        return errors


def _for_y_and_flux(matrices: Complexes, m: Complexes, g: Complexes) -> Complexes:
    c, s, dc, ds = np.moveaxis(matrices, 2, 0)
    (m0, m1), (g0, g1) = np.moveaxis(m, 2, 0), np.moveaxis(g, 2, 0)
    c, dc = c + g0 * s, dc + g0 * ds
    return np.stack([c * (m0 / m1), s / (m0 * m1), (dc - g1 * c) * (m0 * m1), (ds - g1 * s) * (m1 / m0)], axis=2)
