"""Which cells own the error of an eigenvalue, whether splitting their panels could help, and the cause in words."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers
from eigensolver._compiled.vectors import LANES
from eigensolver._ends.endpoint import SIDES
from eigensolver._ends.sampler import NAMES
from eigensolver._mesh.panel import centre, widths
from eigensolver._mesh.plan import Plan
from eigensolver._mesh.roughness import worst_row
from eigensolver._search.found import ROUNDING
from eigensolver._series.methods import Chain
from eigensolver._shooting.prufer import REPORT_SIZE, WORK_SIZE, Nudge, errors_by_cell, shoot

_ABOVE_ROUNDING = 16 * EPS  # a relative misfit that a finer panel might lower
_OWNED = 0.99  # the panels that own this much of the error are split
_FINEST = 1e-12  # the width, relative to x, of a panel that is no longer worth splitting
_PIECES = 4


class Blame(NamedTuple):
    """The cause, and what might cure it: these splits, a later cut, or less noise in the coefficients."""

    cause: str
    pieces: Integers
    at_cut: bool = False
    noisy: bool = False


def blame_for(plan: Plan, chain: Chain, starts: Floats) -> Blame:
    """For the eigenvalue that the plan was made for."""
    panels, owners = plan.fit.panels, chain.cells["panel"]
    at_ends, at_joints, in_cells = _shares(plan, chain, starts)
    in_panels, pieces = np.bincount(owners, in_cells, len(panels)), np.zeros(len(panels), np.int64)
    averaged = panels["zone"]["averaged"]
    at_ends += in_panels[[0, -1]] * averaged[[0, -1]]
    with np.errstate(all="ignore"):
        poor = (panels["misfit"] > _ABOVE_ROUNDING * abs(panels["values"]).max(axis=2)).any(axis=1)
        wide = widths(panels) > _FINEST * abs(panels["lo"])
    by_misfit = np.where(poor, in_panels, 0.0)
    order = np.argsort(-in_panels)
    owning = order[: np.searchsorted(np.cumsum(in_panels[order]), _OWNED * in_panels.sum()) + 1]
    noisy = panels["noise"].any(axis=1)  # finer panels would only fit the noise, and hide it
    pieces[owning] = _PIECES * (wide & ~averaged & ~noisy & (poor | _uneven(plan)))[owning]

    largest = max(at_ends.max(), at_joints.sum(), by_misfit.sum(), in_panels.sum() - by_misfit.sum())
    if largest == at_ends.max():
        return _blame_end(plan, int(at_ends.argmax()), 0 * pieces)
    if largest == at_joints.sum():
        x = panels["origin"][owners[at_joints.argmax()]] + panels["lo"][owners[at_joints.argmax()]]
        return Blame(f"Doubles place the jump near x = {x:.6g} no better; move it closer to x = 0.", 0 * pieces)
    if largest == by_misfit.sum():
        panel = panels[by_misfit.argmax()]
        fact = f"{NAMES[worst_row(panel)]} is noisy or rough near x = {centre(panel):.6g}"
        cause = f"The cause is that {fact}, as a formula that cancels or rounds is; see `errors`."
        return Blame(cause, pieces, noisy=True)
    return Blame(ROUNDING, pieces)


def _uneven(plan: Plan) -> np.ndarray:
    """Panels whose errors go with the largest size of a coefficient, which a state may live far from."""
    sizes = abs(plan.fit.panels["values"])
    return (sizes.max(axis=2) > _PIECES * sizes.min(axis=2)).any(axis=1)


def _blame_end(plan: Plan, side: int, pieces: Integers) -> Blame:
    end = plan.fit.ends[side]
    if not plan.reaches(side):
        return Blame(f"The states have not died away towards the {SIDES[side]} end.", pieces, at_cut=True)
    if end.grading is None:
        return Blame(f"Doubles place the {SIDES[side]} end no better; move it closer to x = 0.", pieces)
    advice = "" if plan.fit.setting.sampler.exact else " Expressions can be followed further than functions."
    return Blame(f"The coefficients cannot be followed far enough towards the {SIDES[side]} end.{advice}", pieces)


def _shares(plan: Plan, chain: Chain, starts: Floats) -> tuple[Floats, Floats, Floats]:
    """The errors of the two starts, of the joint that leads to each cell, and of each cell, in a common unit."""
    count, lams = len(chain.cells), np.full(LANES, plan.lo)
    work, out = np.empty((count + 1, WORK_SIZE, LANES)), np.empty((2, count, 4, LANES))
    shoot(*chain, starts, lams, plan.spacing, Nudge(), work, np.empty((REPORT_SIZE, LANES)))
    errors_by_cell(chain.cells, starts, lams, work, out)
    with np.errstate(all="ignore"):
        logs = np.log(out[..., 0])
        logs[0, :, :3] -= np.cumsum(logs[0, :, 3])[:, None]
        logs[1, :, :3] -= np.cumsum(logs[1, ::-1, 3])[::-1, None]
        meeting = int(np.nan_to_num(logs[0, :, 2] + logs[1, :, 2], nan=-np.inf).argmax())
        shares = np.nan_to_num(np.exp(logs[:, :, :2] - logs[:, meeting, 2, None, None]), posinf=0.0)
    at_ends = np.array([shares[0, 0, 0], shares[1, -1, 0]])
    shares[0, 0, 0] = shares[1, -1, 0] = 0.0
    at_joints, in_cells = np.concatenate([shares[0, : meeting + 1], shares[1, meeting + 1 :]]).T
    return at_ends, at_joints, in_cells
