"""Level tails. Where R and G have become constant, the solution is an exponential, and the path can stop."""

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats, Records
from eigensolver._compiled.nodes import DIFFERENTIATE, TO_SERIES
from eigensolver._compiled.vectors import NODES
from eigensolver._ends.endpoint import Endpoint
from eigensolver._pencils.forms import EDGES, TAIL, Forms, times

_LEVEL = 4 * EPS  # the relative change of R or G that rounding alone makes
_FARTHEST = 1e6  # radians: a tail that is level only from there on has merely faded into rounding
_SEEN = 1e-11  # the least relative step at an edge that is not put down to the noise of a formula
_MISFITS = 100.0  # a step must also exceed so many misfits of the stretches beside it
_VALUES, _SLOPES = TO_SERIES @ EDGES, TO_SERIES @ DIFFERENTIATE @ EDGES


def level_from(end: Endpoint, path: Records, forms: Forms) -> int | None:
    """The first stretch, counted towards the end, from which on nothing changes; None if even the last one does."""
    outwards = slice(None, None, 1 if end.side else -1)
    steady = ~path["logarithmic"] & (path["angle"] == 0)
    with np.errstate(all="ignore"):
        for part in (forms.r, forms.gap):
            values = part / (path["stop"] - path["start"])[:, None]
            limit = values[:, -end.side, -end.side][:, None, None]
            steady &= (abs(values - limit) <= _LEVEL * abs(limit)).all(axis=(0, 2))
    deltas = path["point"] >= 0  # each at the left edge of its stretch
    steady &= ~np.roll(deltas, -1) if end.side else ~deltas
    lasting = np.logical_and.accumulate(steady[outwards][::-1])[::-1]
    usable = lasting & (_radians_out(end, path, forms) < _FARTHEST)[outwards]
    return int(usable.argmax()) if usable.any() else None


def _radians_out(end: Endpoint, path: Records, forms: Forms) -> Floats:
    """From the origin to the inner edge of each stretch, at the wavenumber there."""
    with np.errstate(all="ignore"):
        k = np.sqrt(abs(forms.potential[:, :, 0]).max(axis=0)) / abs(path["stop"] - path["start"])
        return k * abs(path["start" if end.side else "stop"])


def stopped_at(end: Endpoint, path: Records, forms: Forms, first: int) -> Records:
    """The path up to that level stretch, of which it keeps a radian at most: a wave that grows would lose digits."""
    at = first if end.side else len(path) - 1 - first
    phase = float(np.sqrt(abs(forms.potential[:, at]).max()))
    path = (path[: at + 1] if end.side else path[at:]).copy()
    last, (inner, outer) = path[-end.side], ("start", "stop") if end.side else ("stop", "start")
    if phase > 1:
        last[outer] = last[inner] + (last[outer] - last[inner]) / phase
    last["level"] = True
    return path


def breaks_between(path: Records, forms: Forms) -> Flags:
    """For each two neighbours, whether R or G has a jump or a kink just between them, where no bisection shows it."""
    widths, broken = abs(path["stop"] - path["start"]), np.zeros(len(path) - 1, bool)
    with np.errstate(all="ignore"):
        for part in (forms.r[0], forms.gap[0]):
            values = part / widths[:, None]
            noise = _SEEN * abs(values).max(axis=1) + _MISFITS * abs(times(values, TAIL)).sum(axis=1)
            broken |= _steps(times(values, _VALUES), noise)
            broken |= _steps(times(values, _SLOPES) / widths[:, None], NODES**2 * noise / widths)
    return broken & ~path["logarithmic"][1:] & ~path["logarithmic"][:-1]


def _steps(edges: Complexes, noise: Floats) -> Flags:
    return abs(edges[1:, 0] - edges[:-1, 1]) > noise[1:] + noise[:-1]
