"""How many eigenvalues lie below the continuous spectrum."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.faults import centre
from eigensolver._mesh.mesh import Mesh
from eigensolver._mesh.panel import Q, W
from eigensolver._search.separated import Separated


class Census(NamedTuple):
    """`total` is inf if the eigenvalues never end. `doubt` says why there might be more than `total`."""

    continuum: float | None = None
    total: int | float = math.inf
    notes: tuple[str, ...] = ()
    doubt: str = ""


DISCRETE = Census()
_SHARP = 2e-9  # a start of the continuum that is known less well than this gets a note
_BLIND = 1e-7  # of the depth of the potential: a wider gap below the threshold than this is owned up to


def refuse_weightless_wells(search: Separated) -> None:
    """Where w is 0 and q < 0, every solution may have zeros whatever λ is; then zeros no longer tell the index."""
    values = search.mesh.panels["values"]
    wells = search.mesh.panels[((values[:, W] == 0) & (values[:, Q] < 0)).all(axis=1)]
    try:
        if len(wells):
            search.find(np.zeros(1, np.int64))
    except (ProblemError, SolverError):
        raise ProblemError(
            f"w is 0 near x = {centre(wells[len(wells) // 2]):.6g}, and q is so negative there that solutions "
            "oscillate for every λ, which is not supported; give w a small positive value there."
        ) from None


def take_census(search: Separated) -> Census:
    if search.ceiling == math.inf:
        return DISCRETE
    start = search.threshold
    continua = [end.continuum for end in search.mesh.ends if end.continuum is not None]
    lowest = [continuum for continuum in continua if continuum.start - continuum.margin <= start]
    doubt = max(max(continuum.doubt, continuum.blind * continuum.unsettled) for continuum in lowest)
    notes = []
    if doubt > _SHARP * abs(start):
        notes.append(f"The start of the continuous spectrum is known only to within {4 * doubt:.1g}.")
    if any(continuum.crowded for continuum in lowest):
        return Census(start, notes=tuple(notes))
    try:
        fewest, most = _count_within_budget(search, search.ceiling)
    except (ProblemError, SolverError):
        return _partial_census(search)
    depth = _depth(search.mesh, start)
    wide = depth > 0 and start - search.ceiling > _BLIND * max(depth, abs(start))
    if most > fewest + 1 or wide or any(continuum.blind for continuum in lowest):
        return _doubtful(search, fewest, *notes)
    if most > fewest:
        notes.append(f"A state sits at the threshold {start:g} to within rounding; it is not counted as an eigenvalue.")
    return Census(start, fewest, tuple(notes))


def _count_within_budget(search: Separated, lam: float) -> tuple[int, int]:
    with search.mesh.on_trial():
        return search.count_below(lam)


def _partial_census(search: Separated) -> Census:
    """Count as close to the threshold as the tail can be resolved."""
    start, counted = search.threshold, None
    gap = abs(_depth(search.mesh, start)) or 1.0
    while gap > start - search.ceiling:
        try:
            counted = _count_within_budget(search, start - gap)[0], start - gap
        except (ProblemError, SolverError):
            if counted is None:
                raise
            break
        gap /= 8
    if counted is None:
        raise SolverError("the eigenvalues below the continuous spectrum could not be counted; give a finite interval.")
    total, search.ceiling = counted
    return _doubtful(search, total)


def _doubtful(search: Separated, total: int, *notes: str) -> Census:
    start = search.threshold
    doubt = (
        f"The eigenvalues were counted only up to {search.ceiling:.6g}: the tail of the potential is too long to "
        f"resolve closer to the continuous spectrum at {start:g}, and more may lie between."
    )
    return Census(start, total, (*notes, doubt), doubt)


def _depth(mesh: Mesh, start: float) -> float:
    """How far the potential dips below the threshold."""
    w = mesh.panels["values"][:, W]
    return float(start - (mesh.panels["barrier"][w > 0] / w[w > 0]).min())
