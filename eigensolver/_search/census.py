"""How many eigenvalues lie below the continuous spectrum."""

import math
from typing import NamedTuple

from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.mesh import Mesh
from eigensolver._mesh.panel import W
from eigensolver._search.separated import Separated


class Census(NamedTuple):
    """`total` is inf if the eigenvalues never end. `doubt` says why there might be more than `total`."""

    continuum: float | None = None
    total: int | float = math.inf
    notes: tuple[str, ...] = ()
    doubt: str = ""


DISCRETE = Census()


def take_census(search: Separated) -> Census:
    if search.ceiling == math.inf:
        return DISCRETE
    start = search.threshold
    continua = [end.continuum for end in search.mesh.ends if end.continuum is not None]
    if any(continuum.crowded and continuum.start - continuum.margin <= start for continuum in continua):
        return Census(start)
    try:
        fewest, most = _count_within_budget(search, search.ceiling)
    except (ProblemError, SolverError):
        return _partial_census(search)
    notes = ()
    if most > fewest:
        notes = (f"A state sits at the threshold {start:g} to within rounding; it is not counted as an eigenvalue.",)
    return Census(start, fewest, notes)


def _count_within_budget(search: Separated, lam: float) -> tuple[int, int]:
    with search.mesh.on_trial():
        return search.count_below(lam)


def _partial_census(search: Separated) -> Census:
    """Count as close to the threshold as the tail can be resolved."""
    start, counted = search.threshold, None
    gap = _depth(search.mesh, start)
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
    doubt = (
        f"The eigenvalues were counted only up to {search.ceiling:.6g}: the tail of the potential is too long to "
        f"resolve closer to the continuous spectrum at {start:g}, and more may lie between."
    )
    return Census(start, total, (doubt,), doubt)


def _depth(mesh: Mesh, start: float) -> float:
    """How far the potential dips below the threshold."""
    w = mesh.panels["values"][:, W]
    return float(abs(start - (mesh.panels["barrier"][w > 0] / w[w > 0]).min())) or 1.0
