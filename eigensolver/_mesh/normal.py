"""The Liouville normal form of each panel, from the panel's own polynomials.

With t ∝ ∫ √(r w) dx running over [0, 1], T the full integral, m = (p w)^¼ and G = log m, the function u = m y solves

    u'' = (T² q/w + G'' + G'² - T² λ) u.

G is cut off at its noise before it is differentiated. The result is the exact normal form of slightly different
p and w, so the second derivative costs no accuracy as long as y and p y' are matched at the joints.
"""

import math

import numpy as np

from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import DEGREES, DIFFERENTIATE, EPS, POINTS, TO_VALUES, Array, evaluate, integral, mean
from eigensolver._compiled.vectors import NODES, Vector, apply, filled, largest, maximum, nodal, sqrt, store, total
from eigensolver._mesh.fit import CONVERGED, SIGNS, series_of, tail
from eigensolver._mesh.panel import Panel, Q, R, W, grain

# What one cell can take. The series keep full accuracy up to the first two; the count of zeros needs the third.
LARGEST, ROUGHEST, LARGEST_MEAN = 6.0, 8.0, 4.5
_ROUGHNESS = np.minimum(2.0 ** (DEGREES - 1), 256.0)  # a high degree in the potential costs more terms
_CONTRAST = 100.0  # of r or w within a panel; beyond it their small values are known too poorly
_NOISIEST = 1e-4


@inline
def _set_potential(panel: Panel, potential: Vector) -> None:
    panel.shift = mean(potential)
    rest = potential - panel.shift
    store(rest, panel.potential)
    roughness = total(nodal(_ROUGHNESS) * abs(series_of(rest)))
    panel.load = max(largest(abs(rest)) / LARGEST, roughness / ROUGHEST, mean(abs(rest)) / LARGEST_MEAN)


@inline
def _with_dips(panel: Panel) -> Vector:
    """q, lowered at each minimum of q/w by as much as a narrow well between the nodes may lie deeper."""
    store(nodal(panel.values, Q) / nodal(panel.values, W), panel.barrier)
    before = panel.barrier[0]
    for j in range(NODES):
        level, after = panel.barrier[j], panel.barrier[min(j + 1, NODES - 1)]
        dip = (max(before, after) - level) / 2 if level <= min(before, after) else 0.0
        before, panel.barrier[j] = level, panel.values[Q, j] - (dip * panel.values[W, j] if dip < math.inf else 0.0)
    return nodal(panel.barrier)


@inline
def _set_barrier(panel: Panel, curvature: Vector) -> None:
    """Towards a principal end, add the repulsion of p and w themselves and Hardy's term (Langer's correction)."""
    barrier = nodal(panel.values, Q)
    if panel.rough:
        barrier = filled(barrier, panel.lowest - min(abs(panel.lowest), largest(barrier) - panel.lowest) / 4)
    elif panel.load > 1 or panel.distortion == 1:
        barrier = _with_dips(panel)
    if panel.principal and (panel.normal or panel.distortion < 1e-7):
        distance = (panel.lo - panel.pole) + (panel.hi - panel.lo) * nodal(POINTS)
        blur = (grain(panel) + panel.tremor) / abs(distance)
        # At a critical end Hardy's term cancels q. A little more of it keeps their rounding from looking like a well.
        hardy = panel.hardy * (1.0001 + 16 * blur) / (nodal(panel.values, R) * distance * distance)
        barrier = barrier + maximum(curvature + hardy, 0.0) + 16 * panel.misfit[Q]
    store(barrier, panel.barrier)


@kernel
def flat_forms(panels: Array, accuracy: float) -> int:
    """Finish the fresh panels when p and w are constant. Returns how many panels the next split will leave."""
    count = 0
    for panel in panels:
        count += panel.pieces
        if panel.fresh:
            width = panel.hi - panel.lo
            panel.length = width * panel.values[R, 0]
            panel.scale = width * panel.length * panel.values[W, 0]
            panel.m[0] = panel.m[1] = 1.0
            panel.defect = width * panel.length * panel.misfit[Q]
            panel.normal, panel.fresh = True, False
            _set_potential(panel, width * panel.length * nodal(panel.values, Q))
            _set_barrier(panel, filled(nodal(POINTS), 0.0))
    return count


@inline
def _resampled(scratch: Array, values: Vector, places: Vector) -> Vector:
    store(series_of(values), scratch)
    return evaluate(scratch, places)


@inline
def _places_of_nodes(panel: Panel, t: Vector, speed: Vector) -> Vector:
    """Where t(s) reaches the Gauss nodes, by Newton's method."""
    store(series_of(t - nodal(POINTS)), panel.potential)
    store(series_of(speed), panel.barrier)
    s = nodal(POINTS)
    for _ in range(12):
        step = (evaluate(panel.potential, s) + (s - nodal(POINTS))) / evaluate(panel.barrier, s)
        s = -maximum(-maximum(s - step, 0.0), -1.0)
        if largest(abs(step)) < 1e-9:
            break
    return s


@inline
def _log_amplitude(panel: Panel) -> Vector:
    """G at the nodes, less its value at the first."""
    for j in range(NODES):
        ratio = (panel.values[W, j] / panel.values[W, 0]) * (panel.values[R, 0] / panel.values[R, j])
        panel.barrier[j] = math.log(ratio) / 4
    return nodal(panel.barrier)


@inline
def _chopped(scratch: Array, series: Vector, noise: float) -> Vector:
    store(series, scratch)
    for n in range(NODES - 1, 0, -1):
        if abs(scratch[n]) > noise:
            break
        scratch[n] = 0.0
    return nodal(scratch)


@inline
def _transform(panel: Panel, noise: float, accuracy: float) -> Vector:
    """Fill in the normal form, and say in `normal` whether it is accurate. Returns w (G'' + G'²)/T² at the nodes."""
    r, w = nodal(panel.values, R), nodal(panel.values, W)
    speed, ratio = sqrt(r) * sqrt(w), nodal(panel.values, Q) / w
    panel.length = (panel.hi - panel.lo) * mean(speed)
    panel.scale = panel.length**2
    speed = speed / mean(speed)
    t = integral(speed)
    s, logarithm = _places_of_nodes(panel, t, speed), _log_amplitude(panel)
    whole = series_of(_resampled(panel.barrier, logarithm, s))
    series = _chopped(panel.barrier, whole, noise + EPS * (0.5 + largest(abs(logarithm))))
    slope = apply(DIFFERENTIATE, series)
    first = (panel.values[W, 0] ** 0.25) / (panel.values[R, 0] ** 0.25)
    panel.m[0], panel.m[1] = first * math.exp(total(nodal(SIGNS) * series)), first * math.exp(total(series))
    panel.g[0], panel.g[1] = total(nodal(SIGNS) * slope), total(slope)
    g, bend = apply(TO_VALUES, slope), apply(TO_VALUES, apply(DIFFERENTIATE, slope))
    smooth = panel.scale * _resampled(panel.barrier, ratio, s) + g * g
    _set_potential(panel, smooth + bend)

    blur = tail(whole) + tail(series_of(logarithm)) + tail(series_of(speed))
    miss = tail(series_of(smooth)) + panel.scale * tail(series_of(ratio))
    doubt, magnitude = panel.scale * panel.misfit[Q] * largest(1.0 / w), largest(abs(smooth))
    allowed = accuracy + 32 * noise
    panel.normal = blur <= allowed and miss <= allowed * (magnitude + 8 * largest(abs(g))) + 32 * doubt
    panel.distortion = noise + CONVERGED * (blur + total(abs(whole - series))) + EPS
    panel.defect = doubt + CONVERGED * miss + panel.distortion * magnitude + 4 * EPS * largest(abs(bend) + g * g)
    return w * _resampled(panel.barrier, bend + g * g, t) / panel.scale


@kernel
def liouville_forms(panels: Array, accuracy: float) -> int:
    """Finish the fresh panels for any p and w. Returns how many panels the next split will leave."""
    count = 0
    for panel in panels:
        count += panel.pieces
        if panel.fresh:
            r, w = nodal(panel.values, R), nodal(panel.values, W)
            least_r, least_w = -largest(-r), -largest(-w)
            noise = panel.misfit[R] / least_r + panel.misfit[W] / least_w
            even = largest(r) < _CONTRAST * least_r and largest(w) < _CONTRAST * least_w and least_w > 1e-290
            panel.normal, panel.fresh, panel.distortion = False, False, 1.0  # until it has been transformed
            _set_barrier(panel, _transform(panel, noise, accuracy) if even and noise < _NOISIEST else filled(r, 0.0))
    return count
