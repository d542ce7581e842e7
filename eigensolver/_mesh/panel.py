"""A panel is a stretch of the interval on which r = 1/p, q and w are known at the Gauss nodes."""

import numpy as np

from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import EPS, POINTS, Array
from eigensolver._compiled.vectors import NODES, nodal, store

R, Q, W = 0, 1, 2  # the rows of the three coefficients
SAMPLES = NODES + 2  # the nodes, then a point just inside each edge
THINNEST = 1e-32  # of the span: what stops bisection towards x = 0, where doubles would not

Panel = np.record

PANEL = np.dtype(
    [
        # The panel is origin + [lo, hi]. The origin is 0, or a singular end that doubles could not otherwise approach.
        ("origin", "f8"),
        ("lo", "f8"),
        ("hi", "f8"),
        ("span", "f8"),  # the length of the region that it was cut from
        ("pole", "f8"),  # where the distances of a graded zone are counted from
        ("hardy", "f8"),  # towards a principal end, the constant c of Hardy's term c p / distance²
        ("tremor", "f8"),  # how far x may as well be moved, since the coefficients cancel towards this end
        # The fit.
        ("values", "f8", (3, NODES)),
        ("edges", "f8", (3, 2)),
        ("misfit", "f8", (3,)),  # by how much the polynomial may miss the coefficient
        ("noise", "f8", (3,)),  # a misfit that splitting is known not to cure
        ("lowest", "f8"),  # the least value of q that any sample showed
        ("barrier", "f8", (NODES,)),  # q as the WKB estimates should see it
        # The normal form u'' = (potential + shift - scale λ) u on [0, 1], with u = m y and u' = g u + length p y' / m.
        ("potential", "f8", (NODES,)),
        ("shift", "f8"),
        ("scale", "f8"),
        ("length", "f8"),
        ("m", "f8", (2,)),
        ("g", "f8", (2,)),
        ("load", "f8"),  # the size of the potential, in units of what one cell can take
        ("defect", "f8"),  # the error of the potential
        ("distortion", "f8"),  # the relative error of p and w
        ("pieces", "i4"),  # into how many to split it next
        ("octave", "i4"),  # which octave of a graded zone it lies in; 0 outside them
        ("fresh", "?"),  # not sampled yet
        ("rough", "?"),  # not resolved
        ("principal", "?"),  # in the graded zone of an end that takes its principal solution
        ("pinned", "?"),  # is never cut off
        ("buried", "?"),  # lies so deep inside a barrier that the present window leaves it out
        ("frozen", "?"),  # stands for the rest of a weakly regular end, and holds mean values
        ("normal", "?"),  # has a normal form
        ("plain", "?"),  # is to be crossed in the user's own variables, by SPPS
    ],
    align=True,
)


def records(count: int, kind: np.dtype) -> Array:
    """np.zeros(count, kind), without the microseconds that NumPy spends on looking through the fields."""
    return np.frombuffer(bytearray(count * kind.itemsize), kind) if 0 < count < 1000 else np.zeros(count, kind)


@inline
def grain(panel: Panel) -> float:
    """One or two spacings of doubles at the panel."""
    return EPS * max(abs(panel.lo), abs(panel.hi))


@inline
def most_pieces(panel: Panel) -> int:
    """Into how many pieces the panel may be split at once. More than 16 could be wasted on a negligible stretch."""
    width = panel.hi - panel.lo
    if panel.frozen or width <= THINNEST * panel.span:
        return 1
    return int(max(1.0, min(16.0, width / (1.25 * grain(panel)))))


@kernel
def subdivide(old: Array, new: Array, offsets: Array, at: int) -> int:
    """Split each panel into its `pieces`. List from offsets[at] where the fresh ones want samples; return the end."""
    count = 0
    for i in range(len(old)):
        lo, hi, pieces = old[i].lo, old[i].hi, old[i].pieces
        for piece in range(pieces):
            new[count] = old[i]
            panel = new[count]
            count += 1
            if pieces > 1:
                panel.lo = lo + (hi - lo) * (piece / pieces)
                panel.hi = hi if piece == pieces - 1 else lo + (hi - lo) * ((piece + 1) / pieces)
                panel.fresh, panel.rough, panel.pieces = True, False, 1
            if panel.fresh:
                width = panel.hi - panel.lo
                store(panel.lo + width * nodal(POINTS), offsets, at)
                offsets[at + NODES] = panel.lo + min(EPS * max(2 * abs(panel.lo), width), width / 4)
                offsets[at + NODES + 1] = panel.hi - min(EPS * max(2 * abs(panel.hi), width), width / 4)
                at += SAMPLES
    return at
