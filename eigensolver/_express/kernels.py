"""What the general way does in NumPy, on the arrays of a workspace. `count` is the number of panels in use."""

import math

from eigensolver._arrays import Floats
from eigensolver._compiled.jit import inline, kernel
from eigensolver._express.workspace import BLANK, MOST_PANELS, Mesh
from eigensolver._mesh.layout import FIRST_PIECES
from eigensolver._mesh.panel import Panel, set_constants, subdivide
from eigensolver._mesh.roles import pieces_for_load
from eigensolver._search.confirmation import FRAGILE
from eigensolver._search.roots import ERROR, PHASE_ERROR, SPACING, VALUE
from eigensolver._search.scans import count_above, count_misses

_FEW_PIECES = 16.0  # a load that asks for more may lie in a stretch that is cut off, so it waits for the plan


@kernel
def lay_out(mesh: Mesh, a: float, b: float, constants: tuple[float, float, float]) -> None:
    """One blank panel, which asks for the first pieces."""
    mesh.panels[0], mesh.forms[0], mesh.pieces[0] = mesh.panels[BLANK], mesh.forms[BLANK], FIRST_PIECES
    mesh.panels[0].lo, mesh.panels[0].hi, mesh.panels[0].span = a, b, b - a
    set_constants(mesh.panels[:1], constants)


@inline
def _is_beyond_repair(panel: Panel, pieces: int) -> bool:
    return not math.isfinite(panel.misfit[0] + panel.misfit[1] + panel.misfit[2]) or (panel.rough and not pieces)


@kernel
def split(mesh: Mesh, count: int, foresee: bool) -> tuple[int, int]:
    """Make the pieces that are asked for, and with `foresee` those that a plan would ask for, which saves a round.

    Returns the number of panels, or 0 if they are too many or beyond repair; and that of the `offsets` to sample.
    """
    new = asked = 0
    for i in range(count):
        if _is_beyond_repair(mesh.panels[i], mesh.pieces[i]):
            return 0, 0
        pieces = pieces_for_load(mesh.forms[i]) if foresee else 1.0
        if 2 <= pieces <= _FEW_PIECES:
            mesh.pieces[i] = max(mesh.pieces[i], int(pieces))
        new, asked = new + max(mesh.pieces[i], 1), asked + mesh.pieces[i]
    if new > MOST_PANELS or not asked:
        return 0 if asked else count, 0
    panels, forms = mesh.panels[MOST_PANELS:], mesh.forms[MOST_PANELS:]
    for i in range(new):
        forms[i] = mesh.forms[BLANK]
    samples = subdivide(mesh.panels[:count], mesh.forms, mesh.pieces, panels, forms, mesh.fresh, mesh.offsets)
    for i in range(new):
        mesh.panels[i], mesh.forms[i], mesh.pieces[i] = panels[i], forms[i], 0
    return new, samples


@kernel
def doubts(found: Floats, tol: float) -> int:
    """How many values are fragile, and how many miss the tolerance."""
    return count_above(found[PHASE_ERROR], FRAGILE) + count_misses(found[VALUE], found[ERROR], found[SPACING], tol)
