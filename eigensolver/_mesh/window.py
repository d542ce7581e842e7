"""Which range of λ holds the wanted eigenvalues, and which panels matter for it: both by WKB estimates.

A wrong range costs only time, since the search checks every index by counting zeros. A stretch is cut off only if
it is forbidden all the way to the end, so that it can hold no eigenvalue of its own. The middle of a thick barrier is
left out in the same way: what tunnels through the rest is far below rounding.
"""

import math

from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import EPS, Array, mean
from eigensolver._compiled.vectors import Vector, largest, maximum, nodal, sqrt, where
from eigensolver._mesh.panel import Panel, Q, R, W, most_pieces

# A plain cell holds at most one zero if ∫r ∫(λw - q) stays below 4 (Lyapunov). These are its limits for the parts.
THIN_WEIGHT, THIN_POTENTIAL = 1.0, 1.4


@inline
def middle(a: float, b: float) -> float:
    """A point between a and b, halving the exponent while they differ by orders of magnitude."""
    small, large = min(abs(a), abs(b)), max(abs(a), abs(b))
    if large <= 16 * small:
        return (a + b) / 2
    return math.copysign(math.sqrt(max(small, 1e-4 * large)) * math.sqrt(large), a + b)


@inline
def _gap(panel: Panel, lam: float) -> Vector:
    return lam * nodal(panel.values, W) - nodal(panel.barrier)


@inline
def _action(panel: Panel, lam: float, sign: float) -> float:
    """The phase that the solution gains on the panel if sign is 1, and the exponent of its decay if sign is -1."""
    return (panel.hi - panel.lo) * mean(sqrt(nodal(panel.values, R) * maximum(sign * _gap(panel, lam), 0.0)))


@inline
def _actions(panels: Array, first: int, stop: int, lam: float, sign: float) -> float:
    action = 0.0
    for i in range(first, stop):
        action += _action(panels[i], lam, sign)
    return action


@inline
def _lowest_level(panel: Panel) -> float:
    w = nodal(panel.values, W)
    return -largest(where(w > 1e-290, -nodal(panel.barrier) / w, -math.inf))


@inline
def _level(panels: Array, phase: float, bottom: float, step: float) -> float:
    """The λ at which the WKB phase is about `phase`. Its square is nearly linear in λ, so false position is quick."""
    a, b, below, above = bottom, math.inf, -(phase**2), math.inf
    if -bottom > 1e4 * step * phase**2:  # a narrow dip of q/w, as at a zero of w, is no place to measure from
        at_zero = _actions(panels, 0, len(panels), 0.0, 1.0) ** 2 - phase**2
        if at_zero < 0:
            a, bottom, below = 0.0, 0.0, at_zero
    lam = bottom + step * phase**2
    for attempt in range(400):
        reached = _actions(panels, 0, len(panels), lam, 1.0)
        if abs(reached - phase) < 0.1 + 1e-14 * phase:
            break
        if reached < phase:
            a, below = lam, reached**2 - phase**2
        else:
            b, above = lam, reached**2 - phase**2
        if b == math.inf:
            growth = min(1.1 * (phase / reached) ** 2, 1e6) if reached > 0 else 1e6
            lam = bottom + max(lam - bottom, 1e-15 * abs(bottom)) * max(growth, 1.0 + attempt)
        else:
            lam = middle(a, b) if attempt % 2 == 1 else a - below * ((b - a) / (above - below))
            lam = lam if a < lam < b else middle(a, b)
        if not a < lam < b:
            return a
    return lam


@inline
def _binds(panels: Array, end: int, step: int, lam: float, pull: float) -> bool:
    """Whether an end whose condition draws the solution in, with p y'/y = -pull, may hold a state below λ."""
    decay = 0.0
    for i in range(end, len(panels) if step > 0 else -1, step):
        if pull <= 0 or decay > 40:
            return False
        if largest(_gap(panels[i], lam) / nodal(panels[i].values, R)) > -4 * pull * pull:
            return True
        decay += _action(panels[i], lam, -1.0)
    return pull > 0


@inline
def _outwards(panels: Array, i: int, step: int, lam: float, decay: float) -> int:
    """The last panel that matters, going from panel i until the solution has decayed; or one past the end."""
    i += step
    while 0 <= i < len(panels):
        decay -= _action(panels[i], lam, -1.0)
        if decay <= 0:
            break
        i += step
    return i


@inline
def _deepest(panels: Array) -> int:
    """The panel of the lowest level, but for those of an infinite tail, which may fall for ever."""
    least, deepest = math.inf, 0
    for i in range(len(panels)):
        level = _lowest_level(panels[i])
        if level <= least and panels[i].octave <= 0:
            least, deepest = level, i
    return deepest


@inline
def _kept(panels: Array, lam: float, pulls: tuple[float, float], decay: float) -> tuple[int, int]:
    first, last = len(panels), -1
    for i in range(len(panels)):
        if panels[i].pinned or largest(_gap(panels[i], lam)) > 0:
            first, last = min(first, i), i
    if _binds(panels, 0, 1, lam, pulls[0]):
        first = 0
    if _binds(panels, len(panels) - 1, -1, lam, pulls[1]):
        last = len(panels) - 1
    if first == len(panels) and last == -1:
        first = last = _deepest(panels)
    return _outwards(panels, first, -1, lam, decay), _outwards(panels, last, 1, lam, decay)


@kernel
def choose(
    panels: Array,
    indices: tuple[float, float],
    bounds: tuple[float, float, float],
    margin: float,
    pulls: tuple[float, float],
    decay: float,
) -> tuple[float, float, float, int, int, bool]:
    """A window for the eigenvalues from indices[0] to indices[1], which are known to lie within bounds[:2].

    bounds[2] is where the continuum starts, or 0. A larger `margin` widens the window, and 0 makes it the bounds.
    Returns its two limits, the level spacing in it, the first and last panel that matter (one past an end that
    matters itself), and whether it was shortened to save cells.
    """
    bottom, length = math.inf, 0.0
    for i in range(len(panels)):
        bottom = min(bottom, _lowest_level(panels[i]))
        length += (panels[i].hi - panels[i].lo) * mean(sqrt(nodal(panels[i].values, R) * nodal(panels[i].values, W)))
    lo, hi, threshold = bounds
    spacing = max(hi - lo, length**-2)
    while margin > 0:
        under, over = (indices[0] - 1.5 * margin) * math.pi, (indices[1] + 2 * margin) * math.pi
        lo, hi = _level(panels, max(under, 0.3), bottom, length**-2), _level(panels, over, bottom, length**-2)
        spacing = max(hi - lo, 1e-15 * abs(lo)) * math.pi / (over - max(under, 0.0))
        if under < 0.3:
            lo -= 0.1 * margin**2 * spacing
        lo, hi = max(lo, bounds[0]), min(hi, bounds[1])
        if lo < hi or margin > 1e100:
            break
        margin *= 4
    for attempt in range(200):
        first, last = _kept(panels, hi, pulls, decay)
        start, stop = max(first, 0), min(last + 1, len(panels))
        needed = _actions(panels, start, stop, hi, 1.0) + _actions(panels, start, stop, hi, -1.0)
        if margin == 0 or _actions(panels, start, stop, lo, -1.0) <= 200 + 4 * needed:
            return lo, hi, min(spacing, hi - lo) if hi > lo else spacing, first, last, attempt > 0
        hi = threshold + middle(lo - threshold, hi - threshold)
    return lo, hi, spacing, first, last, True


@inline
def _is_plain(panel: Panel, reach: float, cautious: bool) -> bool:
    """Thin panels go without a normal form if they have none, or if it would mostly cancel against its own gauge."""
    area = (panel.hi - panel.lo) ** 2 * mean(nodal(panel.values, R))
    weight, potential = area * mean(nodal(panel.values, W)) * reach, area * mean(abs(nodal(panel.values, Q)))
    if not (weight <= THIN_WEIGHT and potential <= THIN_POTENTIAL):
        return False
    noisy = panel.defect > 1e3 * EPS * (weight + potential) + 4 * area * panel.misfit[Q]
    return panel.frozen or not panel.normal or (cautious and (noisy or panel.g[0] ** 2 + panel.g[1] ** 2 > 60 * weight))


@inline
def _hides_a_barrier(panel: Panel) -> bool:
    """Whether w is so steep, towards a principal end, that only a normal form would show how it repels."""
    w = nodal(panel.values, W)
    return panel.principal and not panel.normal and 1e-290 < -largest(-w) < largest(w) / 30


@inline
def cells_in(panel: Panel, lo: float, hi: float, most: float) -> float:
    """How many equal cells keep z = scale λ - shift within [-9, most] for λ in [lo, hi]."""
    if panel.buried or panel.plain:
        return 0.0 if panel.buried else 1.0
    low, high = panel.shift - panel.scale * lo, panel.scale * hi - panel.shift
    if low <= 9 and high <= most:
        return 1.0
    spread = largest(abs(nodal(panel.potential)))
    return 1.0 + math.floor(min(math.sqrt(max((low + spread) / 9, (high + spread) / most)), 1e15))


@inline
def _bury(panels: Array, first: int, last: int, lam: float, depth: float) -> None:
    """Flag the panels that are parted from every allowed one, on both sides, by a decay of more than `depth`."""
    start, stop = max(first, 0), min(last + 1, len(panels))
    for side in range(2):
        decay = 0.0 if (last == len(panels) if side else first < 0) else -math.inf  # an end may hold a state too
        for step in range(stop - start):
            panel = panels[stop - 1 - step if side else start + step]
            # Only a barrier of q itself can be shortened without leaving a well at the seam.
            allowed = largest(maximum(_gap(panel, lam), lam * nodal(panel.values, W) - nodal(panel.values, Q))) > 0
            panel.buried = not (allowed or panel.pinned) and decay > depth and (side == 0 or panel.buried)
            decay = 0.0 if allowed else decay + _action(panel, lam, -1.0)


@kernel
def mark(
    panels: Array, first: int, last: int, lo: float, hi: float, most: float, cautious: bool, depth: float
) -> tuple[int, int, float, float, float]:
    """Ask for the splits that make the panels from first to last fit to be cells for λ in [lo, hi].

    Returns the number of panels after them; a panel that needs one and cannot have it, or -1; the number of cells
    if z may reach `most`, and if it may be of any size; and the share of the Liouville length in plain cells, which
    is 0 only if there are none. `depth` is the decay that is kept on each side of a barrier.
    """
    count, stuck, cells, fewest, plain, length = len(panels), -1, 0.0, 0.0, 0.0, 0.0
    _bury(panels, first, last, hi, depth)
    for i in range(max(first, 0), min(last + 1, len(panels))):
        panel = panels[i]
        if panel.buried:
            continue
        panel.plain = _is_plain(panel, max(abs(lo), abs(hi)), cautious)
        if panel.rough:
            pieces = 4.0
        elif panel.plain:
            # A solution starts from the normal form of the outermost panel.
            outermost = i in (0, len(panels) - 1) and panel.principal and not panel.normal and panel.distortion < 1e-7
            pieces = 2.0 if (outermost or _hides_a_barrier(panel)) and most_pieces(panel) > 1 else 1.0
        elif not panel.normal or panel.frozen:
            pieces = 2.0
        else:
            pieces = 1.0 if panel.load <= 1 else 1.0 + 1.05 * panel.load ** (1 / 3)
            decay = _action(panel, hi, -1.0)
            if i in (first, last):  # the cut lies somewhere inside it
                pieces = max(pieces, decay / 4)
            elif decay > 4 * depth:
                pieces = max(pieces, min(decay / depth, most_pieces(panel)))
        panel.pieces = int(min(pieces, most_pieces(panel)))
        if pieces >= 2 and panel.pieces == 1:
            stuck = i
        count += panel.pieces - 1
        cells, fewest = cells + cells_in(panel, lo, hi, most), fewest + cells_in(panel, lo, hi, math.inf)
        own = (panel.hi - panel.lo) * mean(sqrt(nodal(panel.values, R) * nodal(panel.values, W)))
        length, plain = length + own, plain + max(own, 1e-300) * panel.plain
    return count, stuck, cells, fewest, max(plain / length, 1e-300) if plain > 0 else 0.0
