"""What the general way does in NumPy, on the arrays of a workspace. `count` is the number of panels in use."""

import math

from eigensolver._arrays import Floats, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import mean
from eigensolver._compiled.vectors import filled, nodal, store
from eigensolver._ends.sampler import Q, R
from eigensolver._express.workspace import BLANK, MOST_PANELS, Mesh
from eigensolver._mesh.panel import Panel, subdivide
from eigensolver._mesh.plan import slope_error_at_cut
from eigensolver._mesh.roles import pieces_for_load
from eigensolver._search.confirmation import FRAGILE
from eigensolver._search.roots import ERROR, PHASE_ERROR, SPACING, VALUE
from eigensolver._search.scans import count_above, count_misses
from eigensolver._shooting.prufer import SLOPE_ERROR, V0

_FEW_PIECES = 16.0  # a load that asks for more may lie in a stretch that is cut off, so it waits for the plan


@inline
def _fill(panel: Panel, constants: tuple[float, float, float]) -> None:
    for row in range(3):
        store(filled(nodal(panel.values, row), constants[row]), panel.values, row)
        panel.edges[row, 0] = panel.edges[row, 1] = constants[row]
    panel.lowest = constants[Q]


@kernel
def lay_out(mesh: Mesh, edges: Floats, a: float, b: float, constants: tuple[float, float, float]) -> None:
    """Blank panels from a to b, parted at the inner `edges`. Each asks to be sampled."""
    for i in range(len(edges) + 1):
        mesh.panels[i], mesh.forms[i], mesh.pieces[i] = mesh.panels[BLANK], mesh.forms[BLANK], 1
        panel = mesh.panels[i]
        panel.lo, panel.hi, panel.span = edges[i - 1] if i else a, edges[i] if i < len(edges) else b, b - a
        _fill(panel, constants)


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
def cut_off(panels: Records, at: int, start: Floats) -> None:
    """The start at a panel in which the solutions have decayed."""
    for entry in range(len(start)):
        start[entry] = 0.0
    start[V0] = 1.0
    start[SLOPE_ERROR] = slope_error_at_cut(panels[at].hi - panels[at].lo, mean(nodal(panels[at].values, R)))


@kernel
def doubts(found: Floats, tol: float) -> int:
    """How many values are fragile, and how many miss the tolerance."""
    return count_above(found[PHASE_ERROR], FRAGILE) + count_misses(found[VALUE], found[ERROR], found[SPACING], tol)
