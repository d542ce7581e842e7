"""What the general way does in NumPy, in calls that cost less."""

import math

from eigensolver._arrays import Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._mesh.layout import FIRST_PIECES
from eigensolver._mesh.panel import Panel, set_constants
from eigensolver._mesh.roles import pieces_for_load
from eigensolver._search.confirmation import FRAGILE
from eigensolver._search.roots import ERROR, PHASE_ERROR, SPACING, VALUE
from eigensolver._search.scans import count_above, count_misses

_FEW_PIECES = 16.0  # a load that asks for more may lie in a stretch that is cut off, so it waits for the plan


@kernel
def lay_out(panel: Records, a: float, b: float, constants: tuple[float, float, float], pieces: Integers) -> None:
    """Make a blank panel the whole interval, which asks for the first pieces."""
    panel[0].lo, panel[0].hi, panel[0].span = a, b, b - a
    set_constants(panel, constants)
    pieces[:] = 0
    pieces[0] = FIRST_PIECES


@inline
def _is_beyond_repair(panel: Panel, pieces: int) -> bool:
    return not math.isfinite(panel.misfit[0] + panel.misfit[1] + panel.misfit[2]) or (panel.rough and not pieces)


@kernel
def settle_splits(panels: Records, forms: Records, foresee: bool, pieces: Integers, split: Integers) -> int:
    """Move `pieces` to `split`; with `foresee`, also those that a plan would ask for, which saves a round.

    Returns the number of panels that this will make, or -1 if one is beyond repair.
    """
    count = 0
    for i in range(len(panels)):
        if _is_beyond_repair(panels[i], pieces[i]):
            return -1
        for_load = pieces_for_load(forms[i]) if foresee else 1.0
        split[i], pieces[i] = max(pieces[i], int(for_load) if 2 <= for_load <= _FEW_PIECES else 0), 0
        count += max(split[i], 1)
    return count


@kernel
def doubts(found: Floats, tol: float) -> int:
    """How many values are fragile, and how many miss the tolerance."""
    return count_above(found[PHASE_ERROR], FRAGILE) + count_misses(found[VALUE], found[ERROR], found[SPACING], tol)
