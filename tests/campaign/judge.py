"""What is wrong with a spectrum, if anything. Each check yields its complaints."""

import re
from bisect import bisect_left

import numpy as np
from answers import Cloud
from case import INF, mp
from scipy.optimize import linear_sum_assignment

CONTINUUM_TOLERANCE = 1e-8  # relative to the larger of its start and its height above the lowest level
DOUBT = re.compile("more may lie|same values at every place")  # how the solver says that its count may be short
SPACING_SLACK = 100  # "the local level spacing" in the meaning of tol is a loose notion


def first_fault(case, request, spectrum, warned):
    if not np.isfinite(spectrum.values).all() or not (spectrum.errors >= 0).all():
        return f"not numbers: values {spectrum.values}, errors {spectrum.errors}"
    checks = (_cloud,) if isinstance(case.answer, Cloud) else (_values, _indices, _census, _tolerance)
    return next((fault for check in checks for fault in check(case, request, spectrum, warned)), None)


def asks_for_missing(case, request):
    return "index" in request and np.max(request["index"]) >= case.answer.total


def denies_a_level(case, message):
    """Whether a refusal gives too low a count, and does not admit that it may."""
    found = re.search(r"no eigenvalue of index .*?: there \w+ (?:none|only (\d+))", message)
    return bool(found) and case.answer.total > _most(int(found[1] or 0), message)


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


def _indices(case, request, spectrum, warned):
    answer, got = case.answer, spectrum.indices.tolist()
    if "between" in request:
        lo, hi = request["between"]
        every = range(answer.known)
        first = 0 if lo == -INF else _first(every, lambda k: answer.side(k, case.plain(lo)) > 0)
        wanted = range(first, _first(every, lambda k: answer.side(k, case.plain(hi)) >= 0))
        for k, value, error in _rows(spectrum):
            if value + error < lo or value - error > hi:
                yield f"spurious level: index {k} = {value!r} is outside the range"
    else:
        wanted = range(min(request["count"], answer.total)) if "count" in request else np.ravel(request["index"])
        if not warned and set(got) - set(wanted):
            yield f"wrong count: indices {got}"
    held = set(got)
    missed = [int(k) for k in wanted if k not in held and not spectrum.total <= k < _admitted(spectrum)]
    if missed or got != sorted(held):
        yield f"missed level: indices {missed} are not among {got}"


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
    for k, value, error in _rows(spectrum):
        if not warned and error > tol * abs(value):
            near = [answer.rough(j) for j in (max(k - 3, 0), min(k + 6, answer.known - 1))]
            spacing = (near[1] if answer.total == INF else answer.continuum) - near[0]
            if error > SPACING_SLACK * tol * spacing * case.scale:
                yield f"no warning: index {k} = {value!r} ± {error:.2g} misses tol"


def _cloud(case, request, spectrum, warned):
    """Pair the values with true ones, and see that no true one that was asked for is left over."""
    true = np.array([complex(case.posed(value)) for value in case.answer.values])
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
