"""WKB estimates on the adiabatic curves: how many levels lie below λ, and where the solutions for it have died away.

No solution decays more slowly than the lowest curve says (Agmon's bound), so a cut by that curve is safe.
"""

import math

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._compiled.vectors import NODES
from eigensolver._problem.system import lacking
from eigensolver._systems.ends import FITTED_OCTAVES, End, Frame, has_powers, principal_frame, wall
from eigensolver._systems.outline import Outline

_STRIDE = 5 * NODES  # between the places at which a start beside a singular end is tried
DECAY = 21.0  # e-folds after which a wall moves no eigenvalue: exp(-42) is 6e-19
_LEAST_STEP = 1e-3  # of the way from one node to the next, so that a cut does not lie on the node before it


def levels_below(outline: Outline, lam: float) -> float:
    phases = np.sqrt(np.maximum(lam - outline.curves, 0) * outline.slowness).sum(axis=1)
    return float(outline.weights @ phases) / math.pi


def frames_for(outline: Outline, hi: float, decay: float = DECAY, tails: bool = True) -> tuple[Frame, Frame]:
    """The starts for any λ up to `hi`. With `tails`, one may stand where q has become constant, or a power."""
    return frame_at(outline, outline.ends[0], hi, decay, tails), frame_at(outline, outline.ends[1], hi, decay, tails)


def core(outline: Outline, hi: float) -> tuple[float, float]:
    """The span of all places that can hold a state: wells, deltas, and ends that attract."""
    lowest = outline.curves[:, 0]
    allowed = outline.x[lowest <= hi]
    holding = [end.x for end in outline.ends if end.nature == "regular" and (end.ratios.prod(axis=0) < 0).any()]
    places = [*allowed[:1], *allowed[-1:], *outline.sampler.system.kicks, *holding]
    if not places:
        bottoms = outline.x[lowest == lowest.min()]
        places = [bottoms[abs(bottoms - outline.fit.setting.domain.pole).argmin()]]
    return min(places), max(places)


def binding_depths(outline: Outline) -> list[float]:
    """How far below the curves each end that attracts would bind a state on a half-line, the deepest first."""
    depths: list[float] = []
    for end in outline.ends:
        if end.nature == "regular" and (attracts := end.ratios.prod(axis=0) < 0).any():
            _, p, w = (part[0, attracts] for part in outline.sampler(outline.x[[-end.side]]))
            y, flux = end.ratios[:, attracts]
            depths += ((flux / y) ** 2 / (p * w)).tolist()
    return sorted(set(depths), reverse=True)


def frame_at(outline: Outline, end: End, hi: float, decay: float = DECAY, tails: bool = True) -> Frame:
    outwards = 2 * end.side - 1
    beyond = np.flatnonzero(outwards * (outline.x - core(outline, hi)[end.side]) > 0)[::outwards]
    x, edge = outline.x[beyond], float(outline.edges[-end.side])
    with np.errstate(invalid="ignore"):
        rates = np.sqrt(np.maximum(outline.curves[beyond, 0] - hi, 0) * outline.slowness[beyond].min(axis=1))
    with np.errstate(over="ignore", invalid="ignore"):  # a step counts with the lesser of its two rates
        actions = np.append(0.0, np.cumsum(np.nan_to_num(np.minimum(rates[1:], rates[:-1])) * abs(np.diff(x))))
    cut = _where_decayed(x, actions, decay)
    if tails and (frame := outline.tails[end.side]) and (cut is None or outwards * (frame.x - cut) < 0):
        return frame
    if tails and end.nature == "singular":
        for at in range(_STRIDE, int(actions.searchsorted(decay)), _STRIDE):
            if frame := _early_start(outline, end, float(x[at]), hi, math.exp(2 * (actions[at] - decay))):
                return frame
    if cut is not None:
        return wall(cut, outline.size)
    if end.nature == "singular":
        return principal_frame(outline.sampler, end, edge, outline.nearest[end.side], hi)
    if end.nature == "regular":
        return Frame(edge, end.ratios)
    raise lacking(f"states that have not decayed by x = {edge:.3g}, as near λ = {hi:.6g}", "give a finite interval")


def _where_decayed(x: Floats, actions: Floats, decay: float) -> float | None:
    if actions[-1] < decay:
        return None
    at = int(actions.searchsorted(decay)) - 1
    share = (decay - actions[at]) / (actions[at + 1] - actions[at])
    return float(x[at] + (x[at + 1] - x[at]) * max(share, _LEAST_STEP))


def _early_start(outline: Outline, end: End, x: float, hi: float, allowed: float) -> Frame | None:
    """The principal start at x, if its relative error is allowed, and nothing but powers lies closer to the end."""
    assert end.mesh is not None
    zone = end.mesh.zone
    if abs(x - end.x) > zone.first / 2 ** FITTED_OCTAVES[0] or not has_powers(
        outline.sampler, end, outline.nearest[end.side]
    ):
        return None
    frame = principal_frame(outline.sampler, end, x, outline.nearest[end.side], hi)
    p = outline.sampler(np.array([x])).p[0]
    return frame if np.max(frame.doubt * abs(x - end.x) / p) <= allowed else None
