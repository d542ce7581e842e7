"""Which panels matter for a range of λ.

A stretch is cut off only if it is forbidden all the way to the end, so that it can hold no eigenvalue of its own.

Towards infinity, Hardy's term stands for the spreading of a solution away from the pole. So it hides no well, since
the weakest may bind, and it adds to the decay only further out than every well lies, on either side.
"""

import math

from eigensolver._arrays import Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import mean
from eigensolver._compiled.vectors import Vector, largest, maximum, nodal, sqrt
from eigensolver._ends.sampler import R
from eigensolver._mesh.liouville import hardy_term
from eigensolver._mesh.panel import Form, Panel
from eigensolver._mesh.wanted import Rules, Wanted
from eigensolver._mesh.wkb import decay_on, energy_range, excess, is_allowed, lowest_level, middle, phase_on

_NEARLY_ALL = 1 - 1e-14  # of Hardy's term, so that its rounding does not look like a well
_MOST_SHORTENINGS = 200  # enough for `middle` to cross the range of doubles
_OUT_OF_SIGHT = 40.0  # the decay behind which an end no longer feels the coefficients
# The cells for the bottom of a range may exceed those for its top by this much, and by this factor.
_SPARE_CELLS, _SPARE_FACTOR = 200.0, 4.0


@inline
def holds_anchor(panel: Panel, anchor: float) -> bool:
    return panel.origin + panel.lo <= anchor < panel.origin + panel.hi


@inline
def _binds(panels: Records, forms: Records, end: int, step: int, lam: float, depth: float) -> bool:
    """Whether an end whose condition draws the solution in, with p y'/y = -depth, may hold a state below λ."""
    decay = 0.0
    for i in range(end, len(panels) if step > 0 else -1, step):
        if depth <= 0 or decay > _OUT_OF_SIGHT:
            return False
        if largest(excess(panels[i], forms[i], lam) / nodal(panels[i].values, R)) > -4 * depth * depth:
            return True
        decay += decay_on(panels[i], forms[i], lam, 0.0)
    return depth > 0


@inline
def _reach(panel: Panel) -> float:
    """How far from the pole a panel of an infinite zone goes; 0 for any other."""
    return max(panel.hi - panel.zone.pole, panel.zone.pole - panel.lo) if panel.zone.octave > 0 else 0.0


@inline
def _bare_excess(panel: Panel, form: Form, lam: float) -> Vector:
    """`excess` without Hardy's term."""
    return excess(panel, form, lam) + _NEARLY_ALL * hardy_term(panel)


@inline
def _may_bind(panel: Panel, form: Form, lam: float) -> bool:
    return is_allowed(panel, form, lam) or (panel.zone.octave > 0 and largest(_bare_excess(panel, form, lam)) > 0)


@inline
def _decay(panel: Panel, form: Form, lam: float, wells: float) -> float:
    """`wells` is how far from the pole those reach."""
    if not 0 < _reach(panel) <= wells:
        return decay_on(panel, form, lam, 0.0)
    return (panel.hi - panel.lo) * mean(sqrt(maximum(nodal(panel.values, R) * -_bare_excess(panel, form, lam), 0.0)))


@inline
def _outwards(panels: Records, forms: Records, i: int, step: int, lam: float, decay: float, wells: float) -> int:
    """The last panel that matters, going from panel i until the solution has decayed; or one past the end."""
    i += step
    while 0 <= i < len(panels):
        decay -= _decay(panels[i], forms[i], lam, wells)
        if decay <= 0:
            break
        i += step
    return i


@inline
def _deepest(panels: Records, forms: Records) -> int:
    """The panel of the lowest level, but for those of an infinite tail, which may fall for ever."""
    least, deepest = math.inf, 0
    for i in range(len(panels)):
        level = lowest_level(panels[i], forms[i])
        if level <= least and panels[i].zone.octave <= 0:
            least, deepest = level, i
    return deepest


@inline
def _kept(panels: Records, forms: Records, lam: float, depths: tuple[float, float], rules: Rules) -> tuple[int, int]:
    first, last = len(panels), -1
    for i in range(len(panels)):
        if _may_bind(panels[i], forms[i], lam) or holds_anchor(panels[i], rules.anchor):
            first, last = min(first, i), i
    if _binds(panels, forms, 0, 1, lam, depths[0]):
        first, last = 0, max(last, 0)
    if _binds(panels, forms, len(panels) - 1, -1, lam, depths[1]):
        first, last = min(first, len(panels) - 1), len(panels) - 1
    if last < first:
        first = last = _deepest(panels, forms)
    way = lam, rules.decay, max(_reach(panels[first]), _reach(panels[last]))
    return _outwards(panels, forms, first, -1, *way), _outwards(panels, forms, last, 1, *way)


@kernel
def choose_extent(
    panels: Records, forms: Records, wanted: Wanted, rules: Rules, depths: tuple[float, float], threshold: float
) -> tuple[float, float, float, int, int, bool]:
    """The range of λ, its level spacing, the first and the last panel that matter, and whether it was shortened.

    `depths` are the Robin depths of the ends. Levels that crowd below a threshold live on very different scales, and
    the cells for the lowest would be wasted on the extent of the highest; then the range is shortened from above.
    """
    lo, hi, spacing = energy_range(panels, forms, wanted.lo, wanted.hi, wanted.first, wanted.last, wanted.margin)
    for attempt in range(_MOST_SHORTENINGS):
        first, last = _kept(panels, forms, hi, depths, rules)
        at_top = at_bottom = 0.0
        for i in range(max(first, 0), min(last + 1, len(panels))):
            at_top += phase_on(panels[i], forms[i], hi) + decay_on(panels[i], forms[i], hi, 0.0)
            at_bottom += decay_on(panels[i], forms[i], lo, 0.0)
        if wanted.margin == 0 or at_bottom <= _SPARE_CELLS + _SPARE_FACTOR * at_top:
            return lo, hi, min(spacing, hi - lo) if hi > lo else spacing, first, last, attempt > 0
        hi = threshold + middle(lo - threshold, hi - threshold)
    return lo, hi, spacing, first, last, True
