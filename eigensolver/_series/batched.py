"""The same three series in NumPy, on all cells at once, for complex potentials and complex λ.

Here every panel is one cell, and its shift is the complex mean of its potential.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Floats, Records
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._ends.sampler import Q, R, W
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import refined
from eigensolver._mesh.liouville import LARGEST, liouville_forms
from eigensolver._mesh.panel import FORM, widths
from eigensolver._mesh.plan import Plan, plan_for
from eigensolver._mesh.roles import SKIPPED, THIN_POTENTIAL, THIN_WEIGHT, UNTRANSFORMED
from eigensolver._mesh.wanted import WHOLE, Rules, Wanted
from eigensolver._series import laguerre, nsbf, spps
from eigensolver._series.cells import SPPS
from eigensolver._series.methods import METHODS, ROOM, cut, matrix, nsbf_operators, series_goal

Box = tuple[float, ...]  # re_min, re_max, im_min, im_max

REACH = 9.0  # the largest |z| for Laguerre and SPPS; NSBF needs only |Im √z| below its square root
# A cut multiplies the characteristic function by a factor, so its error goes unreported and must be negligible.
_FEW_CELLS = 128  # up to so many, `auto` does not leave the Laguerre series


class Batch(NamedTuple):
    """Cells for every λ in a box. series[i] holds the rows of the series of cell i."""

    plan: Plan
    box: Box
    method: str
    cells: Records
    shifts: Complexes
    series: Complexes

    @property
    def terms(self) -> int:
        return int(self.cells["terms"].max())

    def matrices(self, lams: Complexes) -> Complexes:
        """The entries c, s, c', s' for each cell and λ, in the precision of `lams`: shape (4, cells, len(lams))."""
        entries = np.empty((4, len(self.cells), len(lams)), lams.dtype)
        for kind in np.unique(self.cells["series"]):
            at = np.flatnonzero(self.cells["series"] == kind)
            z = self.cells["scale"][at, None] * lams - self.shifts[at, None]
            rows, root = self.series[at].transpose(1, 2, 0)[None, ..., None], np.sqrt(z) + 1e-150
            cell = self.cells.view(np.recarray)[at[self.cells["terms"][at].argmax()]]
            entries[:, at] = matrix(cell, rows, rows, 0, z, np.cos(root), np.sin(root) / root)
        return entries


def _areas(panels: Records) -> Floats:
    return widths(panels) ** 2 * (panels["values"][:, R] @ WEIGHTS)


def _imaginary_potential(plan: Plan, at: np.ndarray) -> Floats:
    """The imaginary part of these panels' potentials with their shifts, or of their scaled q if untransformed."""
    fit, panels = plan.fit, plan.fit.panels[at]
    imaginary = fit.imaginary_parts(panels)
    scaled = _areas(panels)[:, None] * imaginary
    if fit.setting.sampler.is_flat or not fit.is_complex:
        return scaled
    pair, forms = np.array([panels, panels]), np.zeros((2, len(at)), FORM)
    pair["values"][0, :, Q], pair["values"][1, :, Q] = imaginary, 0.0
    every = np.ones(pair.size, np.bool_)
    liouville_forms(pair.ravel(), every, np.zeros(pair.size, np.int64), fit.setting.accuracy, forms.ravel())
    whole = forms["potential"] + forms["shift"][:, :, None]  # linear in q, so the curvature drops out of a difference
    return np.where(plan.roles[at, None] == UNTRANSFORMED, scaled, whole[0] - whole[1])


def _pieces(plan: Plan, at: np.ndarray, imaginary: Floats, box: Box) -> tuple[Floats, Floats]:
    """The pieces that these panels need for a series with limited z, and for NSBF."""
    panels, forms = plan.fit.panels[at], plan.fit.forms[at]
    corners = np.add.outer(box[:2], 1j * np.array(box[2:])).ravel()
    mean = imaginary @ WEIGHTS
    z = forms["scale"][:, None] * corners - (forms["shift"] + 1j * mean)[:, None]
    size = ((abs(imaginary - mean[:, None]).max(axis=1) / LARGEST + forms["load"]) / 1.5) ** (1 / 3)
    weight = _areas(panels) * (panels["values"][:, W] @ WEIGHTS) * abs(corners).max() / THIN_WEIGHT
    thin = np.sqrt(np.maximum(weight, abs(imaginary).max(axis=1) / THIN_POTENTIAL) / 4)
    needs = np.sqrt(abs(z).max(axis=1) / REACH), abs(np.sqrt(z).imag).max(axis=1) / math.sqrt(REACH)
    limited, free = (np.where(plan.roles[at] == UNTRANSFORMED, thin, np.maximum(need, size)) for need in needs)
    return np.where(limited <= 1, 1, np.ceil(1.1 * limited)), np.where(free <= 1, 1, np.ceil(1.1 * free))


def build_batch(fit: Fit, box: Box, method: str, rules: Rules = WHOLE) -> Batch:
    while True:
        plan = plan_for(fit, Wanted(box[0], box[1]), rules)
        at = plan.kept.start + np.flatnonzero(plan.roles[plan.kept] != SKIPPED)
        imaginary = _imaginary_potential(plan, at)
        limited, free = _pieces(plan, at, imaginary, box)
        if method == "auto":
            method = "laguerre" if limited.sum() <= max(2 * free.sum(), _FEW_CELLS) else "nsbf"
        needed = free if method == "nsbf" else limited
        if needed.sum() > fit.most_panels:
            raise ProblemError(
                f"method {method} needs {needed.sum():,.0f} cells for λ up to {max(map(abs, box)):g} here, and the "
                f"limit is {fit.most_panels:,}; ask for a smaller region."
            )
        if needed.max() == 1:
            return _expanded(plan, box, method, plan.fit.panels[at], imaginary)
        if (needed[plan.fit.panels["zone"]["averaged"][at]] > 1).any():
            raise ProblemError("doubles cannot come close enough to an end for so large a λ; ask for a smaller region.")
        pieces = np.zeros(len(plan.roles), np.int64)
        pieces[at] = np.where(needed > 1, needed, 0)
        fit = refined(plan.fit, pieces)


def _expanded(plan: Plan, box: Box, method: str, panels: Records, imaginary: Floats) -> Batch:
    cells, potentials = cut(plan, METHODS["nsbf"])  # one cell for each panel
    goal = series_goal(plan.fit.setting.accuracy)
    thin = cells["untransformed"]
    mean = np.where(thin, 0.0, imaginary @ WEIGHTS)
    q = (potentials[~thin] + 1j * (imaginary - mean[:, None])[~thin]).T
    series = np.zeros((4, ROOM // 2, q.shape[1]), complex)
    powers = np.zeros((4, ROOM // 4, len(cells) - q.shape[1]), complex)
    terms, rest, thin_terms = 1, 0.0, 1
    if q.size and method == "laguerre":
        terms, rest = laguerre.coefficients(q, laguerre.ratio(REACH, REACH), goal / 4, series)
    elif q.size and method == "nsbf":
        terms, _ = nsbf.coefficients(q, nsbf_operators(), max(goal, nsbf.NOISE) * abs(q).max(), series)
        last = abs(series[:2, terms - 2 : terms]).sum(axis=1)
        cells["error"][~thin, ::2] += np.transpose(nsbf.errors(terms, last[0] + last[1] / terms))
    elif q.size:
        terms, rest = spps.coefficients(np.ones_like(q), q, np.ones_like(q), REACH, goal / 4, series)
    if thin.any():
        r, real, w = panels["values"][thin].transpose(1, 2, 0)[[R, Q, W]]
        scaled = widths(panels)[thin] * cells["length"][thin] * real + 1j * imaginary[thin].T
        r, w = r / (WEIGHTS @ r), w / np.maximum(WEIGHTS @ w, 1e-300)
        thin_terms, _ = spps.coefficients(r, scaled, w, 4 * THIN_WEIGHT, EPS / 8, powers)
    size = abs(potentials).max(axis=1, where=~thin[:, None], initial=0.0) + np.ptp(imaginary, axis=1)
    rounding = EPS * (2 * abs(mean) + 8 * abs(imaginary - mean[:, None]).max(axis=1))
    cells["error"][:, 0] += rounding + 2 * rest * np.minimum(size, 1) * ~thin
    table = np.zeros((len(cells), 4, max(terms, thin_terms)), complex)
    table[~thin, :, :terms], table[thin, :, :thin_terms] = (
        series[:, :terms].transpose(2, 0, 1),
        powers[:, :thin_terms].transpose(2, 0, 1),
    )
    cells["series"], cells["terms"] = np.where(thin, SPPS, METHODS[method].series), np.where(thin, thin_terms, terms)
    return Batch(plan, box, method, cells, cells["shift"] + 1j * mean, table)
