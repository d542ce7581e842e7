"""WKB estimates on the adiabatic curves: how many levels lie below λ, and where the solutions for it have died away.

No solution decays more slowly than the lowest curve says (Agmon's bound), so a cut by that curve is safe.
"""

import math

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._problem.system import lacking
from eigensolver._systems.ends import End, Frame, principal_frame, wall
from eigensolver._systems.outline import Outline

DECAY = 21.0  # e-folds after which a wall moves no eigenvalue: exp(-42) is 6e-19


def levels_below(outline: Outline, lam: float) -> float:
    phases = np.sqrt(np.maximum(lam - outline.curves, 0) * outline.slowness).sum(axis=1)
    return float(outline.weights @ phases) / math.pi


def frames_for(outline: Outline, hi: float, decay: float = DECAY, tails: bool = True) -> tuple[Frame, Frame]:
    """The two starts for any λ up to `hi`. With `tails`, one may stand where the potential has become constant."""
    return frame_at(outline, outline.ends[0], hi, decay, tails), frame_at(outline, outline.ends[1], hi, decay, tails)


def core(outline: Outline, hi: float) -> tuple[float, float]:
    """The span of all places that can hold a state: wells, deltas, and ends that are not walls."""
    lowest = outline.curves[:, 0]
    allowed = outline.x[lowest <= max(hi, lowest.min())]
    holding = [end.x for end in outline.ends if end.nature == "regular" and end.ratios[0].any()]
    places = [allowed[0], allowed[-1], *outline.sampler.system.kicks, *holding]
    return min(places), max(places)


def frame_at(outline: Outline, end: End, hi: float, decay: float = DECAY, tails: bool = True) -> Frame:
    outwards = 2 * end.side - 1
    beyond = np.flatnonzero(outwards * (outline.x - core(outline, hi)[end.side]) > 0)[::outwards]
    x, edge = outline.x[beyond], float(outline.edges[-end.side])
    with np.errstate(invalid="ignore"):
        rates = np.sqrt(np.maximum(outline.curves[beyond, 0] - hi, 0) * outline.slowness[beyond].min(axis=1))
    cut = _where_decayed(x, np.nan_to_num(rates), decay)
    if tails and (frame := outline.tails[end.side]) and (cut is None or outwards * (frame.x - cut) < 0):
        return frame
    if cut is not None:
        return wall(cut, outline.size)
    if end.nature == "singular":
        return principal_frame(outline.sampler, end, edge, outline.nearest[end.side], hi)
    if end.nature == "regular":
        return Frame(edge, end.ratios)
    raise lacking(f"states that have not decayed by x = {edge:.3g}, as near λ = {hi:.6g}", "give a finite interval")


def _where_decayed(x: Floats, rates: Floats, decay: float) -> float | None:
    """Each step between two nodes counts with the lesser of their rates."""
    with np.errstate(over="ignore"):
        steps = np.minimum(rates[1:], rates[:-1]) * abs(np.diff(x))
        actions = np.cumsum(steps)
    if not len(steps) or actions[-1] < decay:
        return None
    at = int(actions.searchsorted(decay))
    missing = decay - (actions[at - 1] if at else 0.0)
    return float(x[at] + (x[at + 1] - x[at]) * max(missing / steps[at], 1e-3))
