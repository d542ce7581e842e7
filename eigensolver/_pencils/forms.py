"""The normal form of each stretch at each λ.

With R = (dx/dt)/p and G = gap · dx/dt the equation is y' = R v, v' = G y on 0 ≤ t ≤ 1. For m = R^-½ and g = m'/m,

    u = m y,      u' = g u + v/m,      u'' = (G R + g' + g²) u.

log m is cut off at its noise before it is differentiated, so this is the exact form of a slightly different p.
"""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats, Numbers, Records
from eigensolver._compiled.nodes import DIFFERENTIATE, SIGNS, TO_SERIES, TO_VALUES, WEIGHTS
from eigensolver._compiled.vectors import NODES
from eigensolver._expression.algebra import ONE, Expr
from eigensolver._pencils.operator import Operator, Sampled
from eigensolver._pencils.path import places_on

_THIN = 1e-3  # a G R below which g would mostly cancel against the potential, so that the form is not used
TAIL = TO_SERIES[:, -4:]  # from values to the last Legendre coefficients, which measure a misfit
EDGES = np.stack([SIGNS, np.ones(NODES)], axis=1)  # from Legendre coefficients to the values at both edges


class Gauge(NamedTuple):
    """m and g at both edges, g' + g² at the nodes, the relative misfit of R, and whether R varies at all."""

    m: Complexes
    g: Complexes
    curvature: Complexes
    misfit: Floats
    varies: Flags


class Forms(NamedTuple):
    """The first axis is that of λ, the second that of the stretches, and the third that of the nodes."""

    r: Complexes
    gap: Complexes
    potential: Complexes
    gauge: Gauge

    @property
    def z(self) -> Complexes:
        return -times(self.potential, WEIGHTS)

    def misfit(self) -> Floats:
        """That of G."""
        return abs(times(self.gap - self.gap[..., :1], TAIL)).sum(axis=2)

    def is_thin(self, size_of_r: Floats, size_of_gap: Floats) -> Flags:
        return self.gauge.varies & (size_of_r * size_of_gap < _THIN)


class Coefficients:
    """The forms of one path, as a function of λ."""

    def __init__(self, operator: Operator, path: Records) -> None:
        self.operator, self.path = operator, path
        _, self.speed = places_on(path)
        self._p, self._gap = (self.sampled(tree) for tree in (operator.p, operator.gap))
        self._fixed: tuple[Complexes, Gauge] | None = None

    def sampled(self, tree: Expr) -> Sampled:
        return Sampled(tree, self.operator.equation.scope, self.path)

    def weight(self) -> Complexes:
        """w at the nodes; 1 if the equation has none."""
        equation = self.operator.equation
        return self.sampled(ONE if equation.pencil else equation.w.tree())(np.zeros(1, complex))[0] + 0j

    def __call__(self, lams: Complexes) -> Forms:
        with np.errstate(all="ignore"):
            if self._fixed is None:
                r = self.speed / self._p(lams).astype(complex)
                gauge = _gauge_of(r)
                self._fixed = None if "lambda" in self.operator.p.holds else (r, gauge)
            else:
                r, gauge = self._fixed
            gap = self.speed * self._gap(lams) + np.zeros((len(lams), 1, 1), complex)
            return Forms(r, gap, gap * r + gauge.curvature, gauge)


def times(values: Numbers, matrix: Floats) -> Numbers:
    """Along the last axis. Not by BLAS, whose threads can stall products this small on a busy machine."""
    if matrix.ndim == 1:
        return np.einsum("...j,j->...", values, matrix)
    return np.einsum("...j,jk->...k", values.real, matrix) + 1j * np.einsum("...j,jk->...k", values.imag, matrix)


def _gauge_of(r: Complexes) -> Gauge:
    middle = r[..., NODES // 2, None]
    varies = (r != middle).any(axis=2)
    series = np.zeros(r.shape, complex)
    logarithm = -0.5 * np.log(r[varies] / middle[varies])
    whole = times(logarithm, TO_SERIES)
    rounding = 2 * EPS * (1 + abs(logarithm).max(axis=1, keepdims=True))
    noise = rounding + 2 * abs(whole[:, -2:]).max(axis=1, keepdims=True)
    kept = np.logical_or.accumulate(~(abs(whole) <= noise)[:, ::-1], axis=1)[:, ::-1]
    series[varies], misfit, curvature = whole * kept, np.zeros(varies.shape), np.zeros(r.shape, complex)
    misfit[varies] = 2 * abs(whole[:, -4:]).sum(axis=1) + abs(whole * ~kept).max(axis=1)
    g, m = np.zeros((2, *varies.shape, 2), complex)
    slope = times(series[varies], DIFFERENTIATE)
    curvature[varies] = times(slope, DIFFERENTIATE @ TO_VALUES) + times(slope, TO_VALUES) ** 2
    g[varies], m[varies] = times(slope, EDGES), times(series[varies], EDGES)
    return Gauge(np.exp(m) / np.sqrt(middle), g, curvature, misfit, varies)
