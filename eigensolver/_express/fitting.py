"""The panels of a job, split until they resolve the coefficients. Compare _mesh/sampling.py."""

import math

import numpy as np

from eigensolver._arrays import Floats, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.records import clear, copy
from eigensolver._ends.sampler import Q, R, W
from eigensolver._express.job import DONE, MOST_PANELS, UNUSUAL, Job
from eigensolver._mesh.layout import FIRST_PIECES
from eigensolver._mesh.liouville import flat_forms, liouville_forms
from eigensolver._mesh.panel import Panel, set_constants, subdivide
from eigensolver._mesh.probes import PROBES
from eigensolver._mesh.resolution import absorb, accuracy_for
from eigensolver._mesh.roles import pieces_for_load

_MOST_ROUNDS = 5  # a coefficient that needs more has a jump or a singularity
_FORESEEN_ROUNDS = 2  # after these, panels that a plan may cut off are no longer split in advance
_FEW_PIECES = 16.0  # a load that asks for more may lie in a stretch that is cut off, so it waits for the plan

End = tuple[float, float, float, bool]  # see _END in job.py


@kernel
def pose(jobs: Records, left: End, right: End, asked: int, tol: float) -> None:
    """Make the job that of a new request."""
    job = jobs[0]
    for side, given in enumerate((left, right)):
        end = job.ends[side]
        end.x, end.y, end.v, end.regular = given
    job.asked, job.tol, job.accuracy = asked, tol, accuracy_for(tol)
    job.done = job.by_laguerre = job.most_cells = job.most_terms = 0


@kernel
def begin(
    jobs: Records, left: End, right: End, asked: int, tol: float, constants: tuple[float, float, float], probes: int
) -> int:
    """Pose the job and lay out its first panels. `x` holds so many probes; if none, they are spread evenly."""
    pose(jobs, left, right, asked, tol)
    job, a, b = jobs[0], left[0], right[0]
    job.probes, job.count, job.rounds = probes or len(PROBES), 1, 0
    for i in range(0 if probes else len(PROBES)):
        job.x[i] = a + (b - a) * PROBES[i]
    whole = job.panels[0]
    clear(whole)
    whole.lo, whole.hi, whole.span, job.pieces[0] = a, b, b - a, FIRST_PIECES
    set_constants(job.panels[:1], constants)
    return split(job)


@inline
def split(job: Job) -> int:
    """Make the splits that `pieces` asks for. Returns where the places to sample end in `x`."""
    old, new = job.count, 0
    for i in range(old):
        new += max(job.pieces[i], 1)
    if new == old:
        return DONE
    if new > MOST_PANELS or job.rounds == _MOST_ROUNDS:
        return UNUSUAL
    for i in range(old):
        copy(job.panels[i], job.old_panels[i])
        copy(job.forms[i], job.old_forms[i])
    job.count, job.rounds = new, job.rounds + 1
    before, after = (job.old_panels[:old], job.old_forms[:old]), (job.panels[:new], job.forms[:new])
    stop = job.probes + subdivide(*before, job.pieces[:], *after, job.fresh.view(np.bool_), job.x[job.probes :])
    job.pieces[:new] = 0
    return stop


@inline
def _absorb(job: Job, row: int, values: Floats) -> None:
    """In the first round the values begin with those at the probes. A constant has none."""
    if len(values) == 0:
        return
    start, count, seen = job.probes if job.rounds == 1 else 0, job.count, job.seen[row]
    for i in range(start):
        seen[i] = values[i]
    samples, probes = (job.x[job.probes :], values[start:]), (job.x[: job.probes], seen)
    panels, fresh = job.panels[:count], job.fresh.view(np.bool_)
    absorb(panels, fresh, row, *samples, *probes, job.accuracy, job.pieces[:], job.scratch[:])


@inline
def _is_beyond_repair(panel: Panel, pieces: int) -> bool:
    return not math.isfinite(panel.misfit[R] + panel.misfit[Q] + panel.misfit[W]) or (panel.rough and not pieces)


@inline
def _next_round(job: Job) -> int:
    """At first, also make the splits that a plan would ask for, which saves a round."""
    for i in range(job.count):
        if _is_beyond_repair(job.panels[i], job.pieces[i]):
            return UNUSUAL
        for_load = pieces_for_load(job.forms[i]) if job.rounds <= _FORESEEN_ROUNDS else 1.0
        if 2 <= for_load <= _FEW_PIECES:
            job.pieces[i] = max(job.pieces[i], int(for_load))
    return split(job)


@kernel
def take_q(jobs: Records, q: Floats) -> int:
    """Take the samples that were asked for, when p and w are constant."""
    job, count = jobs[0], jobs[0].count
    _absorb(job, int(Q), q)
    flat_forms(job.panels[:count], job.fresh.view(np.bool_), job.pieces[:], job.accuracy, job.forms[:count])
    return _next_round(job)


@kernel
def take_all(jobs: Records, r: Floats, q: Floats, w: Floats) -> int:
    """The same for any p and w. q goes last, since its tolerance depends on r."""
    job, count = jobs[0], jobs[0].count
    for row, values in ((int(R), r), (int(W), w), (int(Q), q)):
        _absorb(job, row, values)
    liouville_forms(job.panels[:count], job.fresh.view(np.bool_), job.pieces[:], job.accuracy, job.forms[:count])
    return _next_round(job)
