"""WKB estimates on the panels: the phase that a solution gains, its decay, and the range of λ for some indices.

A wrong range costs only time, since the search checks every index by counting zeros.
"""

import math

from eigensolver._arrays import Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import mean
from eigensolver._compiled.vectors import Vector, largest, maximum, nodal, sqrt, where
from eigensolver._ends.sampler import R, W
from eigensolver._mesh.joint import kick
from eigensolver._mesh.panel import Form, Panel

_LEAST_PHASE = 0.3  # what stands for the bottom of the spectrum
_PHASE_TOLERANCE, _PHASE_ROUNDING = 0.1, 1e-14  # absolute, and relative for the highest indices
_OVERSHOOT, _MOST_GROWTH = 1.1, 1e6  # of a step up in λ: a little far, to get a bracket, but not blindly so
_MOST_ATTEMPTS = 400  # enough for such steps to cross the range of doubles, and then to close in
_LEAST_STEP = 1e-15  # of λ: a few roundings
_APART = 1.0  # the decay between two wells
_FEW_LEVELS = 100  # above this index a second try at the range costs little beside the search
_DISTANT_BOTTOM = 1e4  # in units of the expected level


@inline
def middle(a: float, b: float) -> float:
    """A point between a and b, halving the exponent while they differ by orders of magnitude."""
    small, large = min(abs(a), abs(b)), max(abs(a), abs(b))
    if large <= 16 * small:
        return (a + b) / 2
    return math.copysign(math.sqrt(max(small, 1e-4 * large)) * math.sqrt(large), a + b)


@inline
def excess(panel: Panel, form: Form, lam: float) -> Vector:
    """λ w - q, which is positive where solutions oscillate."""
    return lam * nodal(panel.values, W) - nodal(form.barrier)


@inline
def is_allowed(panel: Panel, form: Form, lam: float) -> bool:
    """Whether the panel, or the joint before it, may hold a state below λ."""
    return largest(excess(panel, form, lam)) > 0 or kick(panel.joint, lam) < 0


@inline
def _length_of_mass(panel: Panel) -> float:
    return math.sqrt(panel.joint.mass * (panel.hi - panel.lo) * panel.values[R, 0])


@inline
def phase_on(panel: Panel, form: Form, lam: float) -> float:
    if form.accurate and lam <= form.level and not panel.joint.mass:
        return 0.0
    phase = (panel.hi - panel.lo) * mean(sqrt(nodal(panel.values, R) * maximum(excess(panel, form, lam), 0.0)))
    if panel.joint.mass:  # it adds up to one level, but a string of masses alone must reach every phase
        own = _length_of_mass(panel) * math.sqrt(max(lam, 0.0))
        phase += min(own, 1.0) if panel.values[W, 0] else own
    return phase


@inline
def decay_on(panel: Panel, form: Form, lam: float, height: float = 0.0) -> float:
    """The exponent by which a solution decays across the panel: ∫ Re √((q - λ w)/p), with Im λ = height."""
    square = nodal(panel.values, R) * -excess(panel, form, lam)
    if height:
        imaginary = height * nodal(panel.values, R) * nodal(panel.values, W)
        square = 0.5 * (square + sqrt(square * square + imaginary * imaginary))
    return (panel.hi - panel.lo) * mean(sqrt(maximum(square, 0.0)))


@inline
def length_of(panel: Panel, form: Form) -> float:
    """Its Liouville length."""
    if form.accurate and 0 < form.scale < math.inf:
        return math.sqrt(form.scale)
    length = (panel.hi - panel.lo) * mean(sqrt(nodal(panel.values, R) * nodal(panel.values, W)))
    return length if length else _length_of_mass(panel)


@inline
def lowest_level(panel: Panel, form: Form) -> float:
    w = nodal(panel.values, W)
    level = form.level if form.accurate else -largest(where(w > 1e-290, -nodal(form.barrier) / w, -math.inf))
    return min(level, 0.0) if panel.joint.mass else level


@inline
def _level_of_delta(panel: Panel, form: Form) -> float:
    """Four times as far below the panel as an attracting delta binds on its own; inf if there is none."""
    strength, w = panel.joint.strength, panel.values[W, 0]
    if not (strength < 0 and w > 0 and panel.exponent == 0):
        return math.inf
    return (form.barrier[0] - strength * strength * panel.values[R, 0]) / w


@kernel
def _phase(panels: Records, forms: Records, lam: float) -> float:
    phase = 0.0
    for i in range(len(panels)):
        phase += phase_on(panels[i], forms[i], lam)
    return phase


@inline
def _wells(panels: Records, forms: Records, lam: float) -> int:
    """The allowed stretches that barriers keep apart."""
    wells, decay = 0, math.inf
    for i in range(len(panels)):
        if phase_on(panels[i], forms[i], lam) > 0:
            wells, decay = wells + (decay > _APART), 0.0
        if decay <= _APART:
            decay += decay_on(panels[i], forms[i], lam)
    return wells


@kernel
def _level(panels: Records, forms: Records, phase: float, bottom: float, unit: float) -> float:
    """The λ at which the WKB phase is about `phase`. Its square is nearly linear in λ, so false position is quick."""
    a, b, below, above = bottom, math.inf, -(phase**2), math.inf
    lam = bottom + unit * phase**2
    if -bottom > _DISTANT_BOTTOM * unit * phase**2:  # a narrow dip of q/w, as at a zero of w, is no place to start
        at_zero = _phase(panels, forms, 0.0) ** 2 - phase**2
        if at_zero < 0:
            a, bottom, below, lam = 0.0, 0.0, at_zero, unit * phase**2
        else:
            b, above, lam = 0.0, at_zero, -_DISTANT_BOTTOM * unit * phase**2
    for attempt in range(_MOST_ATTEMPTS):
        reached = _phase(panels, forms, lam)
        if abs(reached - phase) < _PHASE_TOLERANCE + _PHASE_ROUNDING * phase:
            break
        if reached < phase:
            a, below = lam, reached**2 - phase**2
        else:
            b, above = lam, reached**2 - phase**2
        if b == math.inf:
            growth = min(_OVERSHOOT * (phase / reached) ** 2, _MOST_GROWTH) if reached > 0 else _MOST_GROWTH
            lam = bottom + max(lam - bottom, _LEAST_STEP * abs(bottom)) * max(growth, 1.0 + attempt)
        else:
            lam = middle(a, b) if attempt % 2 == 1 else a - below * ((b - a) / (above - below))
            lam = lam if a < lam < b else middle(a, b)
        if not a < lam < b:
            return a
    return lam


@inline
def energy_range(
    panels: Records, forms: Records, lo: float, hi: float, first: float, last: float, margin: float
) -> tuple[float, float, float]:
    """The part of [lo, hi] that should hold the indices from first to last, and the level spacing in it.

    A larger margin widens it, and 0 makes it all of [lo, hi].
    """
    bottom, bound, length = math.inf, math.inf, 0.0
    for i in range(len(panels)):
        bottom, length = min(bottom, lowest_level(panels[i], forms[i])), length + length_of(panels[i], forms[i])
        bound = min(bound, _level_of_delta(panels[i], forms[i]))
    unit = 1 / (length * length)
    low, high, spacing = lo, hi, max(hi - lo, unit)
    while margin > 0:
        under, over = (first - 1.5 * margin) * math.pi, (last + 2 * margin) * math.pi
        low = _level(panels, forms, max(under, _LEAST_PHASE), bottom, unit)
        high = _level(panels, forms, over, bottom, unit)
        wells = _wells(panels, forms, high) if last < _FEW_LEVELS else 1
        if wells > 2:  # each takes π/2 before its first level
            over += (wells - 2) * math.pi / 2
            high = _level(panels, forms, over, bottom, unit)
        spacing = max(high - low, _LEAST_STEP * abs(low)) * math.pi / (over - max(under, 0.0))
        if under < _LEAST_PHASE:
            low = min(low - 0.1 * margin**2 * spacing, bound)
        low, high = max(low, lo), min(high, hi)
        if low < high or margin > 1e100:
            break
        margin *= 4
    return low, high, spacing
