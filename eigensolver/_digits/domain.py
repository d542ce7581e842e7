"""The body of an eigenfunction: the stretch that holds all its wells. Beyond it lie the tails. Doubles suffice here."""

import math

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._digits.start import Start
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation

_EVEN = np.linspace(0, 1, 1025)[1:-1]
_NEAR = np.geomspace(1e-12, 1e-2, 120)  # in widths of the extent, inwards from its edges
_FAR = np.geomspace(1e-3, 30, 400)  # likewise, outwards
_CROWD = 100  # joints, past which those close together near a singular end are taken for rounding
_LIFT = 1e-9  # of the spacing, so that rounding does not decide whether q = 0 lies below λ = 0
_FLAT = 0.25  # the phase that may be left in a tail
_MARGIN = 1 / 16  # of the body, between a delta and the tail
_SPARE_BITS = 32  # by which a skipped stretch lies deeper than the precision asks
_THICK = 3  # a barrier with less than so many times the cover that one side needs is not worth cutting
_THINNEST, _THIN = 1e-12, 1 / 64  # a layer at an end: of its place, and of the interval
_AT_AN_END = 64  # doubles within which a joint is the end itself
_QUARTERS = 0.125, 0.375, 0.625, 0.875  # the middles of those of a panel
_BESIDE = 1e-9  # of the extent: where the two sides of a joint are looked at


def body(equation: Equation, start: Start, value: complex, spacing: float, *, whole: bool) -> tuple[float, float]:
    """From the first to the last place where q < λ w; with `whole`, at least the extent."""
    low, high = _extent(equation, start)
    x = _grid(equation, start, low, high)
    with np.errstate(all="ignore"):
        gap = equation.q(x).real - (value.real + _LIFT * spacing) * equation.w(x)
    inside = (x >= low) & (x <= high)
    # Outside the extent, a place counts only behind a barrier: a weight such as exp(-x²) makes a tail without one.
    behind = np.cumsum((gap > 0) & (x > high)) + np.cumsum(((gap > 0) & (x < low))[::-1])[::-1] > 0
    wells = np.flatnonzero((gap < 0) & (inside | behind))
    narrow = not (whole or equation.points or isinstance(value, complex))
    if len(wells):
        if narrow:
            wells = _without_flat_tails(equation, x, gap, wells, spacing)
        padded = np.concatenate([[max(equation.a, x[0] - (high - low))], x, [min(equation.b, x[-1] + (high - low))]])
        first, last = padded[wells[0]], padded[wells[-1] + 2]
        low, high = (first, last) if narrow else (min(first, low), max(last, high))
    elif narrow and (layer := _layer(equation, start, value.real)):
        return layer
    if equation.points:  # Each may hold a state, and so counts as a well.
        margin = _MARGIN * (high - low)
        low = max(equation.a, min(low, equation.points[0].x - margin))
        high = min(equation.b, max(high, equation.points[-1].x + margin))
    if equation.joins_ends or (_binds(equation.left) and math.isfinite(equation.a)):
        low = equation.a
    if equation.joins_ends or (_binds(equation.right) and math.isfinite(equation.b)):
        high = equation.b
    return float(low), float(high)


def skipped(
    equation: Equation, start: Start, span: tuple[float, float], highest: float, bits: int
) -> list[tuple[float, float]]:
    """The middles of the barriers in a span, ascending, that lie too deep to move an eigenvalue below `highest`.

    Where q > λ w, the product y p y' grows at least as exp(2 ∫ √((q - λ w) / p)). So a stretch that has enough of
    that integral on both sides may be left out, and its two edges joined.
    """
    if equation.joined:  # Its conditions may amplify what passes a barrier.
        return []
    deltas = [point.x for point in equation.points]
    x = np.union1d(_grid(equation, start, *span), deltas)
    x = x[(x >= span[0]) & (x <= span[1])]
    with np.errstate(all="ignore"):
        gap = equation.q(x).real - highest * equation.w(x)
    gap[np.isin(x, deltas) | np.isinf(gap)] = 0  # A barrier ends at a delta, and where doubles cannot follow it.
    phases = _phases(equation, x, gap)
    cover = (bits + _SPARE_BITS) * math.log(2) / 2
    middles = []
    for first, stop in np.flatnonzero(np.diff(np.pad(gap > 0, 1))).reshape(-1, 2):
        places, parts = x[first:stop], phases[first : stop - 1]
        if parts.sum() > _THICK * cover:  # Each side is summed from its own edge, since the middle may dwarf both.
            low = np.interp(cover, np.cumsum([0, *parts]), places)
            high = np.interp(cover, np.cumsum([0, *parts[::-1]]), places[::-1])
            middles.append((float(low), float(high)))
    return middles


def _phases(equation: Equation, x: Floats, gap: Floats) -> Floats:
    """∫ √(|gap| / p) from each place to the next, from below."""
    with np.errstate(all="ignore"):
        rate = np.nan_to_num(np.sqrt(abs(gap / equation.p(x))), posinf=0)
    return np.minimum(rate[1:], rate[:-1]) * np.diff(x)


def _without_flat_tails(equation: Equation, x: Floats, gap: Floats, wells: Integers, spacing: float) -> Integers:
    """With a weight such as x^-4, q < λ w holds out to infinity, but the solutions soon stop turning."""
    x, gap = x[wells[0] : wells[-1] + 1], gap[wells[0] : wells[-1] + 1]
    with np.errstate(all="ignore"):
        phases = _phases(equation, x, abs(gap) + spacing * equation.w(x))
    phases[(gap[1:] > 0) | (gap[:-1] > 0)] = math.inf  # a well behind a barrier stays, however narrow
    first, last = (int(np.searchsorted(np.cumsum(part), _FLAT)) for part in (phases, phases[::-1]))
    first, last = wells[0] + first * math.isinf(equation.a), wells[-1] - last * math.isinf(equation.b)
    kept = wells[(wells >= first) & (wells <= last)]
    return kept if len(kept) else wells


def _layer(equation: Equation, start: Start, value: float) -> tuple[float, float] | None:
    """The thin layer of a state that one end holds, if no other can hold it."""
    layers = []
    for side, (end, condition) in enumerate(((equation.a, equation.left), (equation.b, equation.right))):
        if condition is None or not _binds(condition):
            continue
        if start.kinds[side] != "regular":
            return None
        (a, b), x = condition.at(value), np.array([np.nextafter(end, (math.inf, -math.inf)[side])])
        with np.errstate(all="ignore"):
            p, gap = equation.p(x)[0], (equation.q(x).real - value * equation.w(x))[0]
            depth = max(np.sqrt(p / gap), _THINNEST * abs(end))
            if (1 - 2 * side) * (a / b).real > np.sqrt(p * gap) / 2:
                layers.append((end - depth, end) if side else (end, end + depth))
    if len(layers) != 1 or not layers[0][1] - layers[0][0] < _THIN * (equation.b - equation.a):
        return None
    return float(layers[0][0]), float(layers[0][1])


def likely_joints(equation: Equation, start: Start) -> list[float]:
    """The joints, without the crowd of false ones that rounding makes near a singular end, as in 1/(exp(x) - 1)."""
    x = start.joints
    keep = np.minimum(x - equation.a, equation.b - x) > _AT_AN_END * np.spacing(abs(x))
    for end, kind in zip((equation.a, equation.b), start.kinds, strict=True):
        if kind != "regular" and math.isfinite(end) and len(x) > _CROWD:
            keep &= np.gradient(x) > abs(x - end) / 4
    return np.union1d(x[keep], equation.breakpoints).tolist()


def is_dirichlet(condition: Condition | None) -> bool:
    return condition is None or (condition.linear is not None and not any(condition.linear[2:]))


def _binds(condition: Condition | None) -> bool:
    """Whether a condition may hold a state of its own, so that its end cannot be cut off."""
    return not (is_dirichlet(condition) or (condition and condition.linear and not any(condition.linear[:2])))


def _extent(equation: Equation, start: Start) -> tuple[float, float]:
    """The extent, with a finite guess for a side on which nothing was cut."""
    low, high = max(start.extent[0], equation.a), min(start.extent[1], equation.b)
    if math.isinf(low):
        low = min(high, 0) - 1 - (abs(high) if math.isfinite(high) else 0)
    return low, high if math.isfinite(high) else max(low, 0) + 1 + abs(low)


def _grid(equation: Equation, start: Start, low: float, high: float) -> Floats:
    width = high - low
    parts = [low + width * _EVEN, low + width * _NEAR, high - width * _NEAR, low - width * _FAR, high + width * _FAR]
    if math.isfinite(equation.b - equation.a):
        parts.append(equation.a + (equation.b - equation.a) * _EVEN)
    edges = start.edges[(start.edges > low) & (start.edges < high)]
    parts += [edges[:-1] + part * np.diff(edges) for part in _QUARTERS]
    x = np.unique(np.concatenate([*parts, start.joints - _BESIDE * width, start.joints + _BESIDE * width]))
    return x[(x > equation.a) & (x < equation.b)]
