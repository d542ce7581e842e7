"""From an equation to its fit: classify the ends, and split the panels until they resolve the coefficients."""

import math
from collections.abc import Iterable

import numpy as np

from eigensolver._arrays import Integers, Numbers
from eigensolver._ends.classify import Classifier, classify, examined_end, regular_end, zone_at
from eigensolver._ends.domain import Domain, survey, within_walls
from eigensolver._ends.interior import POLE, passages
from eigensolver._ends.overflow import continued
from eigensolver._ends.sampler import Q, Sampler, W, sampler_for
from eigensolver._errors import ProblemError, Unsuited
from eigensolver._expression.linear import named_places
from eigensolver._mesh import roughness
from eigensolver._mesh.fit import MAX_PANELS, Ends, Fit, Setting, starts_at_edges
from eigensolver._mesh.layout import first_panels, set_joint, with_passage
from eigensolver._mesh.panel import FORM
from eigensolver._mesh.probes import SCAN_NOTE, faint_peaks, probe_places, scan
from eigensolver._mesh.resolution import accuracy_for
from eigensolver._mesh.sampling import Probes, Round, next_round
from eigensolver._problem.callables import CallableCoefficient
from eigensolver._problem.equation import Equation

LENGTHS = 1e-100, 1e100  # of a finite interval, so that the scale of a cell stays within doubles
_PATIENCE = 3  # rounds of splitting before the causes of roughness are looked into
_FEW = 12  # new panels in a round that is cheaper than such a look, and so earns twice the patience
_SPREADING = 1.4  # the growth in new panels from round to round that no fixed number of jumps explains
_SPOT_CHECKS = 200  # of the probes, which show whether a function has changed
_UNCHANGED = 1e-12  # a function may round differently on another array
_MOST_LANDMARKS = 100  # of the breakpoints: enough to show the scale, and a table may have a million
_NO_FORMS = np.zeros(0, FORM)


def fit_coefficients(equation: Equation, tol: float, classifier: Classifier = classify) -> Fit:
    """Classify the ends and resolve the coefficients, or refuse the problem."""
    if equation.is_open and classifier is classify:
        raise Unsuited("an end is outgoing, which only `solve` takes.")
    setting = first_setting(equation, tol, classifier)
    sampler = setting.sampler
    try:
        fit = _fit_unbounded(setting) if math.isinf(equation.b - equation.a) else _fit_bounded(setting)
    except ProblemError as error:
        raise _with_overflow_named(error, sampler) from error.__cause__
    if W in sampler.varying and not (fit.panels["values"][:, W].any() or fit.panels["joint"]["mass"].any()):
        raise ProblemError("w is 0 on the whole interval, so there are no eigenvalues; w must be positive somewhere.")
    for end in fit.ends:
        end.check_condition()
    return fit


def first_setting(equation: Equation, tol: float, classifier: Classifier = classify) -> Setting:
    """Before any look at the coefficients, both ends are taken to be regular."""
    sampler, accuracy = sampler_for(equation), accuracy_for(tol)
    breakpoints = equation.breakpoints
    if equation.points:
        breakpoints = np.union1d(breakpoints, [point.x for point in equation.points])
    domain, ends = Domain(equation.a, equation.b, breakpoints), (regular_end(equation, 0), regular_end(equation, 1))
    return Setting(equation, sampler, domain, ends, landmarks_of(sampler), accuracy, classifier)


def landmarks_of(sampler: Sampler) -> list[float]:
    return [x for formula in sampler.formulas() for x in named_places(formula)]


def refined(fit: Fit, pieces: Integers, most_panels: int | None = None) -> Fit:
    """The fit with these splits made, and the pieces resolved."""
    start = Round(fit.panels, fit.forms, pieces, int(np.maximum(pieces - 1, 0).sum()), fit.probes, fit.is_complex)
    return _finished(fit.setting, _resolved(fit.setting, start, most_panels or fit.most_panels))


def with_ends(fit: Fit, ends: Ends) -> Fit:
    return _fit(fit.setting._replace(ends=ends))


def with_other_ends(fit: Fit, ends: Ends) -> Fit:
    """Ends that need the same mesh."""
    return fit._replace(setting=fit.setting._replace(ends=ends), starts=starts_at_edges(ends, fit.panels))


def with_starts_at(fit: Fit, lam: float) -> Fit:
    """With the mesh as long as each start needs, to hold at this λ."""
    ends = fit.ends[0].at(lam), fit.ends[1].at(lam)
    while any(deeper := [end.is_turning and end.deeper() for end in ends]):
        ends = deeper[0] or ends[0], deeper[1] or ends[1]
        fit = with_ends(fit, ends)
    return with_other_ends(fit, ends)


def in_extended_precision(fit: Fit) -> Fit:
    return _fit(fit.setting._replace(sampler=fit.setting.sampler._replace(extended=True)))


def still_holds(fit: Fit) -> bool:
    """Whether the user's functions still give what they gave at some of the probes."""
    sampler, (places, values) = fit.setting.sampler, fit.probes
    if sampler.exact or values is None:
        return True
    some = slice(0, len(places), len(places) // _SPOT_CHECKS + 1)
    pairs = zip(sampler.varying, values.rows, strict=True)
    return all(_are_same(sampler(row, places[some]), old[some]) for row, old in pairs)


def _are_same(new: Numbers, old: Numbers) -> bool:
    if new.tobytes() == old.tobytes():
        return True
    with np.errstate(all="ignore"):
        return not (abs(new - old) > _UNCHANGED * abs(old)).any()


def _fit_bounded(setting: Setting) -> Fit:
    """Most ends are regular, so they are examined only if the panel at one stays rough."""
    equation, sampler, domain = setting[:3]
    if not LENGTHS[0] < domain.b - domain.a < LENGTHS[1]:
        raise ProblemError("the length of the interval must lie within 1e±100; measure x in another unit.")
    last = _resolved(setting, _first_round(setting), MAX_PANELS + len(domain.breakpoints), hasty=True)
    if not last.added:
        return _past_spikes(setting, last) if last.spikes else _finished(setting, last)
    assert last.probes.values is not None
    if Q in sampler.varying and not equation.joins_ends:
        places = last.probes.places
        domain = within_walls(sampler, domain, places, last.probes.values.rows[-1][: len(places)])
    if domain is setting.domain:
        roughness.refuse_gaps(sampler, last.panels[1:-1])
    return _fit(_with_ends_examined(setting._replace(domain=domain), last.panels["rough"][[0, -1]]))


def _with_ends_examined(setting: Setting, which: Iterable[bool]) -> Setting:
    equation, sampler, domain = setting[:3]
    left, right = (
        examined_end(equation, sampler, domain, end.side, setting.classifier) if chosen else end
        for end, chosen in zip(setting.ends, which, strict=True)
    )
    return setting._replace(ends=(left, right))


def _fit_unbounded(setting: Setting) -> Fit:
    """A feature that only a closer look finds may also show the scale of the problem, so all begins again with it."""
    landmarks = setting.landmarks + setting.domain.breakpoints[:_MOST_LANDMARKS].tolist()
    fit = _fit(_surveyed(setting, landmarks))
    sampler, domain, (places, seen) = fit.setting.sampler, fit.setting.domain, fit.probes
    rows = seen.rows if seen else []
    names_no_places = Q in sampler.varying and not sampler.exact
    if names_no_places and (peaks := faint_peaks(sampler, domain, places, rows[-1])):
        return _fit(_surveyed(setting, landmarks + peaks))
    if not rows or any(_varies(row[: len(places)]) for row in rows):
        return fit
    if found := scan(sampler, domain):
        return _fit(_surveyed(setting, landmarks + found))
    return fit if sampler.exact else fit._replace(setting=fit.setting._replace(notes=(SCAN_NOTE,)))


def _surveyed(setting: Setting, landmarks: list[float]) -> Setting:
    sampler, domain = setting.sampler, survey(setting.sampler, setting.domain, landmarks)
    for side in (0, 1):
        if math.isinf(domain[side]) and Q in sampler.varying:
            sampler = continued(sampler, zone_at(domain, side))
    return _with_ends_examined(setting._replace(sampler=sampler, domain=domain, landmarks=landmarks), (True, True))


def _varies(values: Numbers) -> bool:
    return bool(values[0] != values[len(values) // 2] or np.ptp(values) != 0)


def _fit(setting: Setting) -> Fit:
    last = _resolved(setting, _first_round(setting), MAX_PANELS + len(setting.domain.breakpoints))
    return _past_spikes(setting, last) if last.spikes and setting.passages is None else _finished(setting, last)


def _past_spikes(setting: Setting, last: Round) -> Fit:
    """Begin again, with the mesh graded towards each singular point inside, and the ends' own zones clear of them."""
    domain, found = setting.domain, passages(setting.sampler, setting.domain, list(last.spikes), setting.landmarks)
    borders = [grading.zone.border for passage in found for grading in passage]
    setting = setting._replace(
        domain=domain._replace(breakpoints=np.union1d(domain.breakpoints, borders)), passages=found
    )
    return _fit(
        _with_ends_examined(setting, [end.grading is not None and math.isfinite(end.x) for end in setting.ends])
    )


def _first_round(setting: Setting) -> Round:
    panels, pieces = first_panels(setting.domain, setting.sampler, setting.ends)
    for passage in setting.passages or ():
        panels, pieces = with_passage(panels, pieces, setting.sampler, passage)
    for point in setting.equation.points:
        set_joint(panels, point, setting.sampler)
    places, forms = probe_places(setting.domain, setting.landmarks), _NO_FORMS
    if len(panels) > 1:
        first, last = panels[0], panels[-1]
        places = places[slice(*places.searchsorted([first["origin"] + first["lo"], last["origin"] + last["hi"]]))]
        forms = np.zeros(len(panels), FORM)
    added = int(pieces[0]) - 1 if len(panels) == 1 else int(np.maximum(pieces - 1, 0).sum())
    q, points = setting.equation.q, setting.equation.points
    is_complex = isinstance(q.constant, complex) or (bool(points) and any(point.strength.imag for point in points))
    return Round(panels, forms, pieces, added, Probes(places), is_complex)


def _resolved(setting: Setting, current: Round, most_panels: int, hasty: bool = False) -> Round:
    """Split until no panel asks for it. If `hasty`, stop as soon as the panel at an end has stayed rough."""
    sampler, accuracy, before, rounds = setting.sampler, setting.accuracy, math.inf, 0
    while rounds == 0 or current.added:
        if len(current.panels) + current.added > most_panels:
            raise roughness.too_many_panels(current.panels, current.pieces, most_panels)
        current, rounds = next_round(current, sampler, accuracy), rounds + 1
        patience = 2 * _PATIENCE if current.added < _FEW else _PATIENCE
        if current.added and (rounds >= patience or setting.domain.unit):
            if hasty and (current.pieces[0] or current.pieces[-1]):
                return current
            spreading, before = current.added > _SPREADING * before, current.added
            current = roughness.diagnosed(current, sampler, accuracy, spreading)
    if rounds > _PATIENCE:
        current = current._replace(spikes=roughness.settle_breaks(sampler, current.panels, current.forms))
    if sampler.extended or (rounds > _PATIENCE and np.count_nonzero(current.panels["noise"])):
        roughness.distrust_swarms(current.panels, current.forms)
    return current


def _finished(setting: Setting, last: Round) -> Fit:
    for spike in last.spikes:
        if spike.order > POLE:
            raise spike.refusal()
    starts = starts_at_edges(setting.ends, last.panels)
    return Fit(setting, last.panels, last.forms, last.probes, starts, last.is_complex)


def _with_overflow_named(error: ProblemError, sampler: Sampler) -> ProblemError:
    for given in () if type(error) is not ProblemError else sampler.coefficients:
        if isinstance(given, CallableCoefficient) and given.overflow is not None:
            return ProblemError(
                f"{error} The function for {given.name} raises OverflowError, as at x = {given.overflow:.6g}, "
                "which may be the cause: NumPy's functions and expressions go on where those of `math` stop."
            )
    return error
