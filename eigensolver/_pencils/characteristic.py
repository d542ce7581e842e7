"""The characteristic function of a pencil on a box of λ."""

import math
from functools import cached_property

import numpy as np

from eigensolver._arrays import EPS, Complexes, Floats, Records
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.wanted import FULL_DECAY
from eigensolver._pencils import kernels
from eigensolver._pencils.cells import Cells, Expansion, cells_of, expanded
from eigensolver._pencils.operator import Operator
from eigensolver._pencils.resolution import sizes_of
from eigensolver._pencils.trimmed import Trimmed
from eigensolver._search.contours import Effort, Values, round_the_edge
from eigensolver._search.wronskian import closing_terms, on_a_ring
from eigensolver._series.batched import Box
from eigensolver._series.methods import METHODS

_ROUND = 6  # values of λ along each side of the box, for which the path is made
_SLACK = 1.5  # by which a cell may exceed its bounds at another λ, before it is split
_BLOCK = 1 << 13  # cells times values of λ at once, so that the arrays stay in the processor's cache
_WORK_OF_A_CELL, _WORK_OF_AN_EXPANSION = 200, 20  # against that of a cell whose series is stored
_CIRCLE = 28  # values of λ from which the cells are expanded
_CLEAR = 1e7  # multiples of its error that a value from the expansion must have to be kept
_POINT_SIZE = 1e-3  # of |λ|: the size that stands in for that of a box which is a point
_NEAREST = 1e-6  # of the box: keeps the weights of an interpolation finite at the places where it is known
_STEP, _LEAST_STEP = 1e-7, 1e3 * EPS  # of a difference quotient: of the box, and of |λ| so that rounding spares it


class PencilWronskian:
    """Its path is split further wherever a λ needs that, which changes it by no more than rounding."""

    def __init__(self, operator: Operator, fit: Fit, path: Records, box: Box, method: str) -> None:
        self.method = METHODS["laguerre" if method == "auto" else method]
        lams = round_the_edge(box, _ROUND)
        self.trimmed = Trimmed(operator, fit, path, lams, FULL_DECAY + 1)
        self.operator, self.work, self.terms, self.thin = operator, 0, 1, 0.0
        self._size = math.hypot(box[1] - box[0], box[3] - box[2]) or _POINT_SIZE * abs(lams[0]) or 1.0
        self._rates = self._rates_at(lams)

    @property
    def cost(self) -> int:
        each = _WORK_OF_A_CELL if self.operator.singular else _WORK_OF_AN_EXPANSION
        return each * len(self.trimmed.path)

    def effort(self) -> Effort:
        return Effort(self.method.name, self.thin, len(self.trimmed.path), self.terms)

    def rate(self, lams: Complexes) -> Floats:
        nearness = 1 / (abs(lams[:, None] - self.trimmed.lams) / self._size + _NEAREST) ** 2
        return np.exp(nearness @ np.log(self._rates) / nearness.sum(axis=1))

    def newton_steps(self, lams: Complexes) -> None:
        """It has no higher precision to take them in."""

    def __call__(self, lams: Complexes) -> Values:
        out, close = np.empty((3, len(lams)), complex), np.arange(len(lams))
        if self._expansion is not None:
            for at in range(0, len(lams), size := self._block()):
                out[:, at : at + size] = self._shot(lams[at : at + size], self._expansion(lams[at : at + size]))
            self.work += len(self.trimmed.path) * _WORK_OF_AN_EXPANSION * len(lams)
            close = np.flatnonzero(~(abs(out[0]) > _CLEAR * out[2].real))
        for at in range(0, len(close), size := self._block()):
            part = close[at : at + size]
            out[:, part] = self._shot(lams[part], self._cells(lams[part]))
        return Values(out[0], out[1].real, out[2].real)

    def _block(self) -> int:
        return _BLOCK // len(self.trimmed.path) + 1

    def _cells(self, lams: Complexes) -> Cells:
        while True:
            forms = self.trimmed.coefficients(lams)
            sizes = sizes_of(forms)
            if not self.trimmed.is_refined_for(forms, sizes, _SLACK):
                break
            vars(self).pop("_expansion", None)
        cells = cells_of(self.trimmed.coefficients, forms, sizes, self.method)
        self.work += len(self.trimmed.path) * _WORK_OF_A_CELL * len(lams)
        self.terms, self.thin = max(self.terms, cells.terms), max(self.thin, cells.thin)
        return cells

    @cached_property
    def _expansion(self) -> Expansion | None:
        """Only if the coefficients are entire in λ."""
        if self.operator.singular:
            return None
        centre = complex(self.trimmed.lams[:-1].mean())
        cells = self._cells(centre + self._size / 2 * np.exp(2j * np.pi * np.arange(_CIRCLE) / _CIRCLE))
        return expanded(cells, centre, self._size / 2)

    def _rates_at(self, lams: Complexes) -> Floats:
        """How fast the WKB phase changes with λ, and at least once across the box."""
        step = _STEP * self._size + _LEAST_STEP * abs(lams)
        step = step * np.exp(1j * np.angle(lams.mean() - lams))
        z = self.trimmed.coefficients(lams).z
        slopes = abs((self.trimmed.coefficients(lams + step).z - z) / step[:, None])
        lowest = 2 * slopes / (np.sqrt(slopes).sum(axis=1, keepdims=True) ** 2 + 1e-300)
        return np.maximum((slopes / (2 * np.sqrt(abs(z) + lowest) + 1e-300)).sum(axis=1), 1 / (self._size + abs(lams)))

    def _shot(self, lams: Complexes, cells: Cells) -> Complexes:
        (matrices, errors, _, _), path, fit = cells, self.trimmed.path, self.trimmed.fit
        at = np.flatnonzero(path["point"] >= 0)
        if len(at):
            jumps = self.trimmed.jumps(lams)
            matrices[:, at, ::2] += matrices[:, at, 1::2] * jumps[..., None]
            errors[:, at, kernels.ON_Y] += 4 * EPS * abs(jumps)

        def shot(starts: Complexes) -> Complexes:
            out = np.empty((3, len(lams)), complex)
            kernels.wronskians(matrices, errors, starts, np.empty((len(path), 3), complex), out)
            return out

        starts = self.trimmed.starts(lams)
        return on_a_ring(shot, starts, *closing_terms(fit, lams)) if fit.equation.joins_ends else shot(starts)
