"""The Liouville normal form of each panel, from the panel's own polynomials.

With t ∝ ∫ √(r w) dx running over [0, 1], T the full integral, m = (p w)^¼ and G = log m, the function u = m y solves

    u'' = (T² q/w + G'' + G'² - T² λ) u.

G is cut off at its noise before it is differentiated. The result is the exact normal form of slightly different
p and w, so the second derivative costs no accuracy as long as y and p y' are matched at the joints.
The rows `potential` and `barrier` of a form serve as scratch until they are set.
"""

import math

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import (
    DEGREES,
    DIFFERENTIATE,
    POINTS,
    SIGNS,
    TO_VALUES,
    evaluate,
    integral,
    mean,
    series_of,
)
from eigensolver._compiled.vectors import NODES, Vector, apply, filled, largest, maximum, nodal, sqrt, store, total
from eigensolver._ends.sampler import Q, R, W
from eigensolver._mesh.panel import Form, Panel, grain
from eigensolver._mesh.resolution import CONVERGED, tail

# What one cell can take. The series keep full accuracy up to the first two; the count of zeros needs the third.
LARGEST, ROUGHEST, LARGEST_MEAN = 6.0, 8.0, 4.5
_ROUGHNESS = np.minimum(2.0 ** (DEGREES - 1), 256.0)  # a high degree in the potential costs more terms
_WIDENING = np.diff(POINTS, append=1.0) / np.diff(POINTS, prepend=0.0)  # the gap after each node, over that before
_CONTRAST = 100.0  # of r or w within a panel; beyond it their small values are known too poorly
_NOISIEST = 1e-4  # of a coefficient whose shape still shows: of r and w, for a transformation to be tried
_SWINGING = 1e-2  # the misfit of a w whose nodes are mere samples of it
_FIT_FOR_WKB = 1e-7  # the distortion up to which a form shows how p and w repel, even if it is not accurate


@inline
def _set_potential(form: Form, potential: Vector) -> None:
    form.shift = mean(potential)
    rest = potential - form.shift
    store(rest, form.potential)
    roughness = total(nodal(_ROUGHNESS) * abs(series_of(rest)))
    form.load = max(largest(abs(rest)) / LARGEST, roughness / ROUGHEST, mean(abs(rest)) / LARGEST_MEAN)


@inline
def _level_at_edge(panel: Panel, side: int, nearest: float) -> float:
    """q/w there, but no less than at the nearest node, which then stands for a well between the two."""
    level = panel.edges[Q, side] / panel.edges[W, side]
    return level if nearest < level < math.inf else nearest


@inline
def _with_dips(panel: Panel, scratch: Floats) -> Vector:
    """q, lowered at each minimum of q/w by as much as a narrow well between the nodes may lie deeper.

    A convex well lies above the chords from both neighbours, carried on; half of their fall is ample for a smooth one.
    """
    store(nodal(panel.values, Q) / nodal(panel.values, W), scratch)
    before, last = _level_at_edge(panel, 0, scratch[0]), _level_at_edge(panel, 1, scratch[NODES - 1])
    for j in range(NODES):
        level, after = scratch[j], scratch[j + 1] if j + 1 < NODES else last
        fall = max((before - level) * _WIDENING[j], (after - level) / _WIDENING[j])
        dip = fall / 2 if level <= min(before, after) else 0.0
        before, scratch[j] = level, panel.values[Q, j] - (dip * panel.values[W, j] if dip < math.inf else 0.0)
    return nodal(scratch)


@inline
def hardy_term(panel: Panel) -> Vector:
    """At a critical end it cancels q. A little more of it keeps their rounding from looking like a well."""
    distance = (panel.lo - panel.zone.pole) + (panel.hi - panel.lo) * nodal(POINTS)
    rounding = (grain(panel) + panel.zone.resolution) / abs(distance)
    return panel.zone.hardy * (1.0001 + 16 * rounding) / (nodal(panel.values, R) * distance * distance)


@inline
def _set_barrier(panel: Panel, form: Form, curvature: Vector) -> None:
    """A lower bound for q. Towards a principal end, add the repulsion of p and w themselves, and Hardy's term."""
    barrier = nodal(panel.values, Q)
    spread = largest(barrier) - panel.lowest
    swings = panel.misfit[W] > _SWINGING * largest(nodal(panel.values, W))  # the dips of q/w would be those of w
    if panel.rough and (swings or not panel.misfit[Q] < _NOISIEST * spread):  # the nodes do not show the shape of q/w
        barrier = filled(barrier, panel.lowest - min(abs(panel.lowest), spread) / 4)
    elif panel.rough:
        barrier = _with_dips(panel, form.barrier) - 2 * panel.misfit[Q]
    elif form.load > 1 or form.distortion == 1:
        barrier = _with_dips(panel, form.barrier)
    if panel.zone.principal and (form.accurate or form.distortion < _FIT_FOR_WKB):
        barrier = barrier + maximum(curvature + hardy_term(panel), 0.0) + 16 * panel.misfit[Q]
    store(barrier, form.barrier)
    form.level = -largest(-barrier / nodal(panel.values, W))


@inline
def _set_averaged(panel: Panel, form: Form) -> None:
    form.accurate, form.distortion = False, 1.0
    store(nodal(panel.values, Q), form.barrier)


@kernel
def flat_forms(panels: Records, fresh: Flags, pieces: Integers, accuracy: float, forms: Records) -> int:
    """Write the forms of the fresh panels when p and w are constant. Returns how many panels `pieces` would add."""
    added = 0
    for i, panel in enumerate(panels):
        form, width = forms[i], panel.hi - panel.lo
        added += max(pieces[i] - 1, 0)
        if panel.zone.averaged:
            _set_averaged(panel, form)
        elif fresh[i]:
            form.length = width * panel.values[R, 0]
            form.scale = width * form.length * panel.values[W, 0]
            form.m[0] = form.m[1] = 1.0
            form.error, form.accurate = width * form.length * panel.misfit[Q], True
            _set_potential(form, width * form.length * nodal(panel.values, Q))
            _set_barrier(panel, form, filled(nodal(POINTS), 0.0))
    return added


@inline
def _resampled(scratch: Floats, values: Vector, places: Vector) -> Vector:
    store(series_of(values), scratch)
    return evaluate(scratch, places)


@inline
def _places_of_nodes(form: Form, t: Vector, speed: Vector) -> Vector:
    """Where t(s) reaches the Gauss nodes, by Newton's method."""
    store(series_of(t - nodal(POINTS)), form.potential)
    store(series_of(speed), form.barrier)
    s = nodal(POINTS)
    for _ in range(12):
        step = (evaluate(form.potential, s) + (s - nodal(POINTS))) / evaluate(form.barrier, s)
        s = -maximum(-maximum(s - step, 0.0), -1.0)
        if largest(abs(step)) < 1e-9:
            break
    return s


@inline
def _log_amplitude(panel: Panel, scratch: Floats) -> Vector:
    """G at the nodes, less its value at the first."""
    for j in range(NODES):
        ratio = (panel.values[W, j] / panel.values[W, 0]) * (panel.values[R, 0] / panel.values[R, j])
        scratch[j] = math.log(ratio) / 4
    return nodal(scratch)


@inline
def _chopped(scratch: Floats, series: Vector, noise: float) -> Vector:
    store(series, scratch)
    for n in range(NODES - 1, 0, -1):
        if abs(scratch[n]) > noise:
            break
        scratch[n] = 0.0
    return nodal(scratch)


@inline
def _transform(panel: Panel, form: Form, noise: float, accuracy: float) -> Vector:
    """Fill in the normal form, and say whether it is accurate. Returns w (G'' + G'²)/T² at the nodes."""
    r, w, scratch = nodal(panel.values, R), nodal(panel.values, W), form.barrier
    speed, ratio = sqrt(r) * sqrt(w), nodal(panel.values, Q) / w
    form.length = (panel.hi - panel.lo) * mean(speed)
    form.scale = form.length**2
    speed = speed / mean(speed)
    t = integral(speed)
    s, logarithm = _places_of_nodes(form, t, speed), _log_amplitude(panel, scratch)
    whole = series_of(_resampled(scratch, logarithm, s))
    series = _chopped(scratch, whole, noise + EPS * (0.5 + largest(abs(logarithm))))
    slope = apply(DIFFERENTIATE, series)
    first = (panel.values[W, 0] ** 0.25) / (panel.values[R, 0] ** 0.25)
    form.m[0], form.m[1] = first * math.exp(total(nodal(SIGNS) * series)), first * math.exp(total(series))
    form.g[0], form.g[1] = total(nodal(SIGNS) * slope), total(slope)
    g, bend = apply(TO_VALUES, slope), apply(TO_VALUES, apply(DIFFERENTIATE, slope))
    smooth = form.scale * _resampled(scratch, ratio, s) + g * g
    _set_potential(form, smooth + bend)

    map_misfit = tail(whole) + tail(series_of(logarithm)) + tail(series_of(speed))
    misfit = tail(series_of(smooth)) + form.scale * tail(series_of(ratio))
    inherited, magnitude = form.scale * panel.misfit[Q] * largest(1.0 / w), largest(abs(smooth))
    allowed = accuracy + 32 * noise
    form.accurate = map_misfit <= allowed and misfit <= allowed * (magnitude + 8 * largest(abs(g))) + 32 * inherited
    form.distortion = noise + CONVERGED * (map_misfit + total(abs(whole - series))) + EPS
    magnitude = max(magnitude, largest(g * g))  # q may cancel a strong drift, but not its distortion
    form.error = inherited + CONVERGED * misfit + form.distortion * magnitude + 4 * EPS * largest(abs(bend) + g * g)
    return w * _resampled(scratch, bend + g * g, t) / form.scale


@kernel
def liouville_forms(panels: Records, fresh: Flags, pieces: Integers, accuracy: float, forms: Records) -> int:
    """The same for any p and w."""
    added = 0
    for i, panel in enumerate(panels):
        form = forms[i]
        added += max(pieces[i] - 1, 0)
        if panel.zone.averaged:
            _set_averaged(panel, form)
        elif fresh[i]:
            r, w = nodal(panel.values, R), nodal(panel.values, W)
            least_r, least_w = -largest(-r), -largest(-w)
            noise = panel.misfit[R] / least_r + panel.misfit[W] / least_w
            even = largest(r) < _CONTRAST * least_r and largest(w) < _CONTRAST * least_w and least_w > 1e-290
            form.accurate, form.distortion = False, 1.0
            curvature = _transform(panel, form, noise, accuracy) if even and noise < _NOISIEST else filled(r, 0.0)
            _set_barrier(panel, form, curvature)
    return added
