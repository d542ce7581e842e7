"""A panel is a stretch of the interval on which r = 1/p, q and w are known at the Gauss nodes.

Each stage has a record of its own: PANEL is laid out by layout.py and filled by resolution.py, and FORM is written by
liouville.py. An array of `pieces` asks for splits: 0 keeps a panel as it is, and n makes n fresh ones of it.
"""

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import POINTS
from eigensolver._compiled.records import clear, copy
from eigensolver._compiled.vectors import NODES, filled, nodal, store
from eigensolver._ends.sampler import Q
from eigensolver._mesh.joint import JOINT

SAMPLES = NODES + 2  # the nodes, then a point just inside each edge
THINNEST = 1e-32  # of the span: what stops bisection towards x = 0, where doubles would not
_MOST_PIECES = 16.0  # at once; more could be wasted on a negligible stretch

Panel = np.record
Form = np.record

# What a panel knows of the graded zone that it lies in; all 0 outside the zones.
ZONE = np.dtype(
    [
        ("pole", "f8"),  # where distances are counted from
        ("hardy", "f8"),  # see Grading
        ("resolution", "f8"),  # see Zone
        ("imaginary", "f8"),  # the mean of Im q, if the panel is averaged
        ("octave", "i4"),  # a number of its own for each octave: positive in an infinite zone, negative in a finite one
        ("principal", "?"),  # the zone leads to an end that takes its principal solution
        ("anchored", "?"),  # the coefficients are evaluated from the offset to `origin`, not from x
        ("averaged", "?"),  # the panel stands for the remainder of a regular end, and holds mean values
    ],
    align=True,
)

PANEL = np.dtype(
    [
        # The panel is origin + [lo, hi]. The origin is 0, or a singular point that doubles could not approach.
        ("origin", "f8"),
        ("lo", "f8"),
        ("hi", "f8"),
        ("span", "f8"),  # the length of the region that it was cut from
        ("zone", ZONE),
        ("joint", JOINT),  # at its left edge
        ("exponent", "f8"),  # p, q and w have been divided by 2^exponent
        ("values", "f8", (3, NODES)),
        ("edges", "f8", (3, 2)),
        ("misfit", "f8", (3,)),  # by how much the polynomial may miss the coefficient
        ("noise", "f8", (3,)),  # a misfit that splitting is known not to cure
        ("lowest", "f8"),  # the least value of q that any sample showed
        ("rough", "?"),  # not resolved
    ],
    align=True,
)

# The normal form u'' = (potential + shift - scale λ) u on [0, 1], with u = m y and u' = g u + length p y' / m.
FORM = np.dtype(
    [
        ("barrier", "f8", (NODES,)),  # q as the WKB estimates should see it
        ("level", "f8"),  # the least value of barrier/w, if the form is accurate
        ("potential", "f8", (NODES,)),
        ("shift", "f8"),
        ("scale", "f8"),
        ("length", "f8"),
        ("m", "f8", (2,)),
        ("g", "f8", (2,)),
        ("load", "f8"),  # the size of the potential, in units of what one cell can take
        ("error", "f8"),  # of the potential
        ("distortion", "f8"),  # the relative error of p and w; 1 if they were not transformed
        ("accurate", "?"),
    ],
    align=True,
)


def records(count: int, kind: np.dtype) -> Records:
    """np.zeros(count, kind), without the microseconds that NumPy spends on looking through the fields."""
    return np.frombuffer(bytearray(count * kind.itemsize), kind) if 0 < count < 1000 else np.zeros(count, kind)


def joined(*parts: Records) -> Records:
    """np.concatenate for panels, whose bytes are copied many times faster than their fields."""
    return np.frombuffer(bytearray().join(part.view(np.uint8).data for part in parts), PANEL)


def centre(panel: np.void) -> float:
    return float(panel["origin"] + (panel["lo"] + panel["hi"]) / 2)


def widths(panels: Records) -> Floats:
    return panels["hi"] - panels["lo"]


@inline
def grain(panel: Panel) -> float:
    """One or two spacings of doubles at the panel."""
    return EPS * max(abs(panel.lo), abs(panel.hi))


@inline
def split_into(panel: Panel, wanted: float) -> int:
    """As many of the wanted pieces as the panel can be split into at once; 0 for no split."""
    width = panel.hi - panel.lo
    if panel.zone.averaged or width <= THINNEST * panel.span:
        return 0
    pieces = int(min(wanted, _MOST_PIECES, width / (1.25 * grain(panel))))
    return pieces if pieces > 1 else 0


@kernel
def set_constants(panels: Records, constants: tuple[float, float, float]) -> None:
    """Give every panel these values of r, q and w."""
    for panel in panels:
        for row in range(3):
            store(filled(nodal(POINTS), constants[row]), panel.values, row)
            panel.edges[row, 0] = panel.edges[row, 1] = constants[row]
        panel.lowest = constants[Q]


@inline
def _list_samples(panel: Panel, offsets: Floats, at: int) -> None:
    width = panel.hi - panel.lo
    store(panel.lo + width * nodal(POINTS), offsets, at)
    offsets[at + NODES] = panel.lo + min(EPS * max(2 * abs(panel.lo), width), width / 4)
    offsets[at + NODES + 1] = panel.hi - min(EPS * max(2 * abs(panel.hi), width), width / 4)


@kernel
def subdivide(
    old: Records, old_forms: Records, pieces: Integers, new: Records, forms: Records, fresh: Flags, offsets: Floats
) -> int:
    """Fill `new`, its `forms` and its flags `fresh`; list where the fresh want samples, and return how many that is."""
    count = at = 0
    for i in range(len(old)):
        lo, hi = old[i].lo, old[i].hi
        for piece in range(max(pieces[i], 1)):
            panel, fresh[count] = new[count], pieces[i] > 0
            copy(old[i], panel)
            if pieces[i] == 0:
                copy(old_forms[i], forms[count])
            else:
                clear(forms[count])
                panel.lo = lo + (hi - lo) * (piece / pieces[i])
                panel.hi = hi if piece == pieces[i] - 1 else lo + (hi - lo) * ((piece + 1) / pieces[i])
                panel.rough = False
                _list_samples(panel, offsets, at)
                at += SAMPLES
            if piece > 0:
                panel.joint.strength = panel.joint.imaginary = panel.joint.mass = 0.0
            count += 1
    return at
