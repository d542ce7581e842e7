"""What is wrong with a spectrum, if anything. Each check yields its complaints."""

import re
from bisect import bisect_left
from itertools import combinations

import numpy as np
from answers import Cloud, Window
from case import INF, mp
from scipy.optimize import linear_sum_assignment

CONTINUUM_TOLERANCE = 1e-8  # relative to the larger of its start and its height above the lowest level
DOUBT = re.compile("more may lie|same values at every place")  # how the solver says that its count may be short
SPACING_SLACK = 100  # "the local level spacing" in the meaning of tol is a loose notion
HUGE = 1e-3  # an estimate above this share of the level, and of the gap to its neighbour, tells a user nothing
PLAINLY_BOUND = 1e-9  # doubles resolve a level this far below the continuum, relative to the energies of the problem


def first_fault(case, request, spectrum, warned):
    if not np.isfinite(spectrum.values).all() or not (spectrum.errors >= 0).all():
        return f"not numbers: values {spectrum.values}, errors {spectrum.errors}"
    if isinstance(case.answer, Window):
        return next(_window(case.answer, request, spectrum, warned), None)
    complex_checks, real_checks = (
        (_cloud, _outside, _cloud_tolerance),
        (_values, _indices, _outside, _census, _tolerance),
    )
    checks = complex_checks if isinstance(case.answer, Cloud) else real_checks
    return next((fault for check in checks for fault in check(case, request, spectrum, warned)), None)


def why_useless(case, request, spectrum):
    """What makes a spectrum of no use, though it is honest about it."""
    for k, value, error in _rows(spectrum):
        if _is_large(case, k, value, error, HUGE):
            return f"index {k} = {value!r} ± {error:.2g}"
    answer = case.answer
    if isinstance(answer, Cloud | Window) or answer.continuum is None:
        return None
    for k in sorted(set(_wanted(case, request)) - set(spectrum.indices.tolist()))[:1]:
        energies = max(abs(answer.continuum + case.shift), answer.continuum - answer.rough(0), 1)
        if k < answer.known and answer.continuum - answer.level(k) > PLAINLY_BOUND * energies:
            return f"index {k} = {mp.nstr(case.posed(answer.level(k)), 8)} is missing"
    return None


def disagreement(spectra):
    """Between answers to several requests. Complex values have no fixed index, so each meets the nearest."""
    for first, second in combinations(spectra, 2):
        by_position = np.iscomplexobj(first.values) or np.iscomplexobj(second.values)
        for k, value, error in _rows(first):
            rivals = np.full(len(second), len(first) == len(second)) if by_position else second.indices == k
            if rivals.any() and (abs(second.values - value) > error + second.errors)[rivals].all():
                return f"answers disagree: index {k} = {value!r} ± {error:.2g}, and {second.values[rivals].tolist()}"
    return None


def _is_large(case, k, value, distance, share):
    """Whether a distance is above that share of the value, and of the gap between its level and the nearest."""
    if distance <= share * abs(value):
        return False
    answer = case.answer
    if isinstance(answer, Window):
        return True
    if isinstance(answer, Cloud):
        return distance > share * np.sort(abs(_true_values(case) - value))[1]
    others = [answer.level(j) for j in (k - 1, k + 1) if 0 <= j < answer.known]
    if answer.continuum is not None:
        others.append(answer.continuum)
    return distance > share * case.scale * min((abs(other - answer.level(k)) for other in others), default=0)


def _outside(case, request, spectrum, warned):
    """A value may stray over a limit by a small estimate, but a huge one is no reason to return it."""
    if "box" not in request and "between" not in request:
        return
    left, right, bottom, top = request.get("box") or (*request["between"], 0, 0)
    share = HUGE if warned else max(HUGE, SPACING_SLACK * request.get("tol", 0))
    for k, value, error in _rows(spectrum):
        beyond = max(left - value.real, value.real - right, bottom - value.imag, value.imag - top)
        if _is_large(case, k, value, beyond, share):
            yield f"spurious level: {value!r} ± {error:.2g} lies outside, and only its estimate reaches in"


def asks_for_missing(case, request):
    return "index" in request and np.max(request["index"]) >= getattr(case.answer, "total", INF)


def denies_a_level(case, message):
    """Whether a refusal gives too low a count, and does not admit that it may."""
    found = re.search(r"no eigenvalue of index .*?: there \w+ (?:none|only (\d+))", message)
    return bool(found) and getattr(case.answer, "total", INF) > _most(int(found[1] or 0), message)


def _rows(spectrum):
    return zip(spectrum.indices.tolist(), spectrum.values.tolist(), spectrum.errors.tolist(), strict=True)


def _values(case, request, spectrum, warned):
    answer = case.answer
    for k, value, error in _rows(spectrum):
        if k >= answer.known:
            yield f"spurious level: index {k} = {value!r}, and there are {answer.total}"
        centre, radius = case.plain(value), mp.mpf(error) / case.scale
        if answer.side(k, centre - radius) < 0 or answer.side(k, centre + radius) > 0:
            true = case.posed(answer.level(k))
            others = [j for j in (k - 2, k - 1, k + 1, k + 2) if 0 <= j < answer.known]
            swapped = any(abs(case.posed(answer.level(j)) - value) < 1e-3 * abs(true - value) for j in others)
            yield (
                f"{'wrong index' if swapped else 'estimate too small'}: index {k} = {value!r} ± {error:.2g}, true "
                f"{mp.nstr(true, 19)} ± {float(answer.accuracy(k) * case.scale):.1g}, "
                f"off by {float(abs(true - value) / max(error, 1e-300)):.3g} estimates"
            )


def _wanted(case, request):
    answer = case.answer
    if "between" not in request:
        return range(min(request["count"], answer.total)) if "count" in request else np.ravel(request["index"]).tolist()
    lo, hi = request["between"]
    every = range(answer.known)
    first = 0 if lo == -INF else _first(every, lambda k: answer.side(k, case.plain(lo)) > 0)
    return range(first, _first(every, lambda k: answer.side(k, case.plain(hi)) >= 0))


def _indices(case, request, spectrum, warned):
    wanted, got = _wanted(case, request), spectrum.indices.tolist()
    if "between" in request:
        lo, hi = request["between"]
        for k, value, error in _rows(spectrum):
            if value + error < lo or value - error > hi:
                yield f"spurious level: index {k} = {value!r} is outside the range"
    elif not warned and set(got) - set(wanted):
        yield f"wrong count: indices {got}"
    held = set(got)
    missed = [int(k) for k in wanted if k not in held and not spectrum.total <= k < _admitted(spectrum)]
    if len(missed) > _left_out(warned) or got != sorted(held):
        yield f"missed level: indices {missed} are not among {got}"


def _left_out(warning):
    """How many values a warning says were left out of a region in which they may lie."""
    said = re.search(r"was left out, but may lie in the region(?:; so may (\d+) more)?", str(warning))
    return 1 + int(said[1] or 0) if said else 0


def _first(indices, test):
    """The first index that passes a monotone test, looking at low ones first."""
    stop = 1
    while stop < len(indices) and not test(stop):
        stop *= 2
    return bisect_left(indices, True, hi=min(stop, len(indices)), key=test)


def _census(case, request, spectrum, warned):
    answer = case.answer
    if (answer.continuum is None) != (spectrum.continuum is None):
        yield f"wrong continuum: {spectrum.continuum}, true {answer.continuum} before scaling"
    elif answer.continuum is not None:
        true = case.posed(answer.continuum)
        size = max(abs(true), true - case.posed(answer.rough(0)) if answer.total else 0, case.scale)
        stated = re.search(r"known only to within (\S+)\.( |$)", " ".join(spectrum.notes))
        if abs(spectrum.continuum - true) > max(CONTINUUM_TOLERANCE * size, float(stated[1]) if stated else 0):
            yield f"wrong continuum: {spectrum.continuum!r}, true {float(true)!r}"
    if spectrum.total != answer.total and not spectrum.total < answer.total <= _admitted(spectrum):
        yield f"wrong count: total {spectrum.total}, true {answer.total}"


def _admitted(spectrum):
    return _most(spectrum.total, " ".join(spectrum.notes))


def _most(total, text):
    """The most levels there can be, by what the text says of those that were not counted."""
    return INF if DOUBT.search(text) else total + ("at the threshold" in text)


def _tolerance(case, request, spectrum, warned):
    answer, tol = case.answer, request.get("tol", 1e-12)
    has_spacing = answer.total > 1 or answer.continuum is not None
    for k, value, error in _rows(spectrum):
        if has_spacing and not warned and error > tol * abs(value):
            near = [answer.rough(j) for j in (max(k - 3, 0), min(k + 6, answer.known - 1))]
            spacing = (near[1] if answer.total == INF or answer.continuum is None else answer.continuum) - near[0]
            if error > SPACING_SLACK * tol * spacing * case.scale:
                yield f"no warning: index {k} = {value!r} ± {error:.2g} misses tol"


def _window(answer, request, spectrum, warned):
    """A range may number its values by position, or by their own indices. One on its limit may be in or out."""
    true, own = answer.values, np.arange(len(answer.values)) + (answer.first or 0)
    if "between" in request:
        lo, hi = request["between"]
        returned = (abs(true[:, None] - spectrum.values) <= spectrum.errors + 2e-16 * abs(true[:, None])).any(axis=1)
        wanted = (lo < true) & (true < hi) | np.isin(true, (lo, hi)) & returned
    else:
        wanted = np.isin(own, range(request["count"]) if "count" in request else request["index"])
    true, numberings = true[wanted], [own[wanted].tolist()] + [list(range(wanted.sum()))] * ("between" in request)
    if len(spectrum) != len(true):
        yield f"wrong count: {spectrum.values.tolist()}, true {true.tolist()}"
    if spectrum.indices.tolist() not in numberings:
        yield f"wrong index: {spectrum.indices.tolist()}, true {numberings[0]}"
    spacing = np.diff([answer.span[0], *answer.values, answer.span[1]])
    spacings = np.maximum(spacing[:-1], spacing[1:])[wanted]
    for (k, value, error), exact, spacing in zip(_rows(spectrum), true.tolist(), spacings, strict=True):
        if abs(value - exact) > error + 2e-16 * abs(exact):
            off = abs(value - exact) / max(error, 1e-300)
            yield f"estimate too small: index {k} = {value!r} ± {error:.2g}, true {exact!r}, off by {off:.3g} estimates"
        if not warned and error > SPACING_SLACK * request.get("tol", 1e-12) * max(abs(value), spacing):
            yield f"no warning: index {k} = {value!r} ± {error:.2g} misses tol"


def _true_values(case):
    return np.array([complex(case.posed(value)) for value in case.answer.values])


def _cloud_tolerance(case, request, spectrum, warned):
    true = _true_values(case)
    spacing = np.median(abs(np.diff(true)))
    for _, value, error in _rows(spectrum):
        if not warned and error > SPACING_SLACK * request.get("tol", 1e-12) * max(abs(value), spacing):
            yield f"no warning: {value!r} ± {error:.2g} misses tol"


def _cloud(case, request, spectrum, warned):
    """Pair the values with true ones, and see that no true one that was asked for is left over."""
    true = _true_values(case)
    slack = case.answer.accuracies * float(case.scale) + 2e-16 * abs(true)
    values, errors = spectrum.values, spectrum.errors
    if len(values) > len(true) or len(values) != request.get("count", len(values)):
        yield f"wrong count: {len(values)} values"

    def depth(z):
        if "count" in request:
            return (values.real - 2 * errors).max() - z.real
        left, right, bottom, top = request["box"]
        return np.min([z.real - left, right - z.real, z.imag - bottom, top - z.imag], axis=0)

    distances, wanted = abs(values[:, None] - true), depth(true) > slack
    ratios = distances / (errors[:, None] + slack + 1e-300)
    rows, partners = linear_sum_assignment(np.where(ratios <= 1, -1.0 * wanted, len(true) + np.log1p(ratios)))
    for i, j in zip(rows, partners, strict=True):
        if distances[i, j] > errors[i] + slack[j]:
            yield (
                f"estimate too small: {values[i]} ± {errors[i]:.2g}, true {true[j]} ± {slack[j]:.1g}, "
                f"off by {distances[i, j] / errors[i]:.3g} estimates"
            )
    for j in set(np.flatnonzero(wanted)) - set(partners):
        yield f"missed level: {true[j]}"
    if "box" in request and (depth(values) < -errors - 2e-16 * abs(values)).any():
        yield f"spurious level: one of {values} is outside the box"
