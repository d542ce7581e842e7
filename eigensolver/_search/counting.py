"""How many eigenvalues lie below λ, by the zeros of solutions. It needs no first-order theory.

Each count is made twice, with every cell and both starts moved by their errors to raise the levels and to lower them.
"""

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers, Records
from eigensolver._compiled.vectors import LANES
from eigensolver._ends.endpoint import Threshold
from eigensolver._ends.start import Start
from eigensolver._errors import SolverError
from eigensolver._mesh.plan import Plan
from eigensolver._series.cells import LAGUERRE
from eigensolver._series.methods import Chain
from eigensolver._shooting.prufer import NUDGE, REPORT_SIZE, REST, TURNS, WORK_SIZE, Nudge, shoot

_SPARE_Z = 9.0  # how far past its plan the series of a cell still counts zeros
RAISED, LOWERED = Nudge(NUDGE, 1.0), Nudge(-NUDGE, -1.0)


def starts_of(plan: Plan) -> Floats:
    """A row for each side."""
    for side, end in enumerate(plan.fit.ends):
        if end.threshold is not None and plan.reaches(side):
            end.refuse_beyond_mesh(plan.hi)
    return np.array(plan.start(0) + plan.start(1)).reshape(2, -1)


def counts(plan: Plan, chain: Chain, lams: Floats, nudge: Nudge, starts: Floats) -> Integers:
    """For λ in or close to the range of the plan."""
    blocks = np.resize(lams, (-(-len(lams) // LANES), LANES))
    work, reports = np.empty((len(chain.cells) + 1, WORK_SIZE, LANES)), np.empty((len(blocks), REPORT_SIZE, LANES))
    for block, report in zip(blocks, reports, strict=True):
        shoot(*chain, starts, block, plan.spacing, nudge, work, report)
    zeros = (reports[:, TURNS] + np.ceil(reports[:, REST] / 2)).ravel()[: len(lams)]
    if not np.isfinite(zeros).all():
        raise SolverError(f"the solutions at λ = {lams[0]:g} overflow; rescale the problem.")
    return np.maximum(zeros, 0).astype(np.int64)


def count_at_threshold(plan: Plan, chain: Chain, threshold: Threshold) -> int:
    """The most eigenvalues below the threshold itself, on the cells of a plan for a λ just below it."""
    starts, cells = starts_of(plan), chain.cells.copy()
    for side, end in enumerate(plan.fit.ends):
        own = end.threshold
        if own is not None and own.value - own.margin <= threshold.value:
            starts[side] = end.start_at_threshold(plan.fit.edge(side)) if plan.reaches(side) else _level(cells, side)
    _move_to_threshold(cells, plan, threshold)
    return int(counts(plan, chain._replace(cells=cells), np.array([plan.lo]), Nudge(0.0, -1.0), starts)[0])


def _level(cells: Records, side: int) -> Start:
    """u' = 0 at a cut. A state at the threshold has not decayed there, so y = 0 could push it out."""
    cell = cells[-side]
    return Start(1.0, 0.0, (2 * side - 1) * cell["g"][side] * cell["m"][side] ** 2 / cell["length"], 0.0)


def _move_to_threshold(cells: Records, plan: Plan, threshold: Threshold) -> None:
    """Give the cells at `plan.lo` the z of the threshold, raised by its error.

    Where that error hides z, the rounding of a long tail would bind levels, so z is put just under 0. Where it hides Q
    too the cell is made exactly free, since even so slight a barrier would unbind a level within a rounding.
    """
    lam, scale, shift, error = plan.lo, cells["scale"], cells["shift"], cells["error"].T
    nudge = NUDGE * (error[0] + error[1] * abs(lam) + error[2] * abs(scale * lam - shift))
    nudge = np.minimum(nudge, 1.0 + 1e-9 * abs(scale * lam))
    wanted, noise = scale * threshold.value - shift, nudge + 2 * threshold.error * scale
    z = np.minimum(wanted, scale * lam - shift + _SPARE_Z)
    z = np.where(abs(z) <= noise, -EPS * abs(scale * lam), z + nudge)
    cells["shift"] = np.where(cells["untransformed"], shift - nudge, scale * lam - z)
    forms, owners = plan.fit.forms, cells["panel"]
    pieces = np.bincount(owners)[owners]
    spread = abs(forms["potential"]).max(axis=1)[owners] / pieces**2
    free = (np.maximum(abs(wanted), spread) <= noise) & ~cells["untransformed"]
    for name, value in (("scale", 0), ("shift", 0), ("series", LAGUERRE), ("terms", 0)):
        cells[name][free] = value
