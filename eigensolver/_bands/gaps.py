"""The bands of one or two crystals, and a search for each gap between them."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from eigensolver._bands.crystal import MAX_PERIODS, Crystal, crystal_at
from eigensolver._bands.floquet import Floquet, decaying_wave
from eigensolver._ends.endpoint import Threshold
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit, fit_coefficients, with_other_ends
from eigensolver._problem.conditions import read_coupling
from eigensolver._problem.equation import Equation
from eigensolver._search.bound_states import Count, count_bound_states
from eigensolver._search.choice import fits_of
from eigensolver._search.coupled import Coupled
from eigensolver._search.found import Found, nothing
from eigensolver._search.request import Request
from eigensolver._search.selection import select
from eigensolver._search.turning import Turning
from eigensolver._search.two_sided import in_range

MAX_BANDS = 200
_TOL = 1e-12
_AT_THE_EDGE = (
    1e-9  # of a band's edge or width: how close to it a search goes, since the start is lost at the edge itself
)
_CLEARANCE = 4.0  # times what the potential may still change: how far the bands must stay from λ, past the mesh
_PATIENT_PERIODS = 128  # after which a slow tail is no longer followed for the sake of levels that crowd at a band
_DECAY, _DECAY_OF_STATES = 18.0, 36.0
_SHOWN = 6

Band = tuple[float, float]


class Gap(NamedTuple):
    """Between two bands, and the part of that which can be searched."""

    below: float
    above: float
    lo: float
    hi: float


class Crystals:
    def __init__(self, equation: Equation, crystals: list[Crystal], method: str, tol: float) -> None:
        self.equation, self.crystals, self.method, self.tol = equation, crystals, method, tol
        self.cells = [fit_coefficients(crystal.cell(equation, crystal.far), _TOL) for crystal in crystals]

    def bands(self, top: float) -> list[Band]:
        """Of all the crystals together, up to the first that lies wholly above `top`."""
        each = [_bands_of(cell, top) for cell in self.cells]
        known = min(bands[-1][1] for bands in each)
        joined: list[Band] = []
        for lo, hi in sorted(band for bands in each for band in bands if band[0] <= known):
            touches = bool(joined) and lo - joined[-1][1] <= 4 * _AT_THE_EDGE * max(abs(lo), hi - lo)
            joined[len(joined) - touches :] = [(joined[-1][0], max(hi, joined[-1][1])) if touches else (lo, hi)]
        return joined

    def gaps(self, bands: list[Band]) -> list[Gap]:
        edges = [-math.inf, *(edge for band in bands for edge in band)]
        scale = edges[-1] - edges[1]

        def margin(edge: float) -> float:
            changes = max(float(crystal.changes(edge)[_PATIENT_PERIODS]) for crystal in self.crystals)
            return _CLEARANCE * changes + _AT_THE_EDGE * max(abs(edge), min(scale, edges[2] - edges[1] + abs(edge)))

        pairs = zip(edges[:-1:2], edges[1::2], strict=True)
        return [Gap(a, b, a if a == -math.inf else a + margin(a), b - margin(b)) for a, b in pairs]

    def fit_for_a_state(self, lam: float) -> Fit:
        gap = next(gap for gap in self.gaps(self.bands(lam)) if lam < gap.above)
        return self.search(gap, lam if gap.below > -math.inf else -math.inf, lam, _DECAY_OF_STATES).fit

    def search(self, gap: Gap, lo: float, hi: float, decay: float = _DECAY) -> Turning:
        """For λ from lo to hi, within the gap."""
        ends, places = {}, [self.equation.a, self.equation.b]
        distance = min(lo - gap.below if gap.below > -math.inf else math.inf, gap.above - hi)
        for crystal, far_cell in zip(self.crystals, self.cells, strict=True):
            changes = crystal.changes(max(abs(hi), abs(lo) if lo > -math.inf else 0.0))
            rate = min(decaying_wave(far_cell, crystal.side, lam, "auto").decay for lam in (lo, hi) if lam > -math.inf)
            clear = int((changes <= distance / _CLEARANCE * 1.001).argmax())
            decayed = clear + 1 + 1.3 * decay / max(rate, 1e-9)
            enough = min(crystal.far, 8 * clear + 300) if decay == _DECAY else math.inf  # a value needs no decay
            cell = int(min(decayed, MAX_PERIODS - 1, enough))
            side, places[crystal.side] = crystal.side, crystal.edge(cell)
            threshold = Threshold(gap.above, 0.0, gap.above - gap.hi) if gap.below == -math.inf else Threshold(math.inf)
            ends[side] = Floquet(
                side,
                *self.equation.end(side),
                fit_coefficients(crystal.cell(self.equation, cell), _TOL),
                self.method,
                np.array([crystal.of_level[cell], crystal.of_scale[cell]]),
                lo if gap.below > -math.inf else -math.inf,
                threshold,
                cell + 1 >= decayed,
                hi,
            )
            ends[side].check_condition()
        fits = fits_of(self.equation.room(*places), self.tol)
        if len(fits) > 1 or not fits[0].is_self_adjoint or any(fits[0].equation[side] != places[side] for side in ends):
            raise ProblemError("periodic ends are not supported beside walls between rooms, or with complex terms.")
        fit = with_other_ends(fits[0], (ends.get(0, fits[0].ends[0]), ends.get(1, fits[0].ends[1])))
        whole = fit.equation._replace(
            a=self.equation.a if 0 in ends else fit.equation.a, b=self.equation.b if 1 in ends else fit.equation.b
        )
        fit = fit._replace(setting=fit.setting._replace(equation=whole))
        return Turning(fit, self.method, self.tol, lo, hi if gap.below > -math.inf else math.inf)


def crystals_of(equation: Equation, method: str, tol: float) -> Crystals | None:
    crystals = [crystal for side in (0, 1) if (crystal := crystal_at(equation, side)) is not None]
    return Crystals(equation, crystals, method, tol) if crystals else None


def _bands_of(cell: Fit, top: float) -> list[Band]:
    """Their edges are the periodic and the antiperiodic eigenvalues of one period."""
    edges = []
    for name in ("periodic", "antiperiodic"):
        ring = cell.equation._replace(coupling=read_coupling(name, cell.equation.scope))
        search = Coupled(cell._replace(setting=cell.setting._replace(equation=ring)), "auto", _TOL)
        count = search.count_below(top)[1] if top > search.find(np.arange(1)).values[0] else 0
        if count > MAX_BANDS:
            raise ProblemError(f"that range reaches past {MAX_BANDS} bands, which is the limit; lower its end.")
        found = search.find(np.arange(count + 3))
        edges.append(np.where(abs(found.values) <= found.errors, 0.0, found.values))  # as it is exactly if q = 0
    both = np.sort(np.concatenate(edges))[: 2 * min(map(len, edges)) - 2]
    return [(float(lo), float(hi)) for lo, hi in both.reshape(-1, 2)]


class InGaps(NamedTuple):
    fit: Fit
    found: Found
    counted: Count
    notes: tuple[str, ...]
    bands: list[Band]


def select_in_gaps(crystals: Crystals, request: Request, missing_ok: bool) -> InGaps:
    """`count` and `index` mean the eigenvalues below the lowest band. With a range past that, indices are positions."""
    lo, hi, *_ = request.between or request.box or (-math.inf, -math.inf)
    if hi == math.inf:
        raise ProblemError("that range holds infinitely many gaps; lower its end.")
    bands = crystals.bands(hi)
    lowest, *gaps = crystals.gaps(bands)
    search = crystals.search(lowest, -math.inf, lowest.hi)
    count, notes = count_bound_states(search), _notes(crystals, bands)
    count = _owning_up(count, lowest, search)
    found, more, _ = select(search, count, request, missing_ok) if lo < search.top else (nothing(), (), False)
    if hi < bands[0][0] or (request.box and not request.box[2] <= 0 <= request.box[3]):
        return InGaps(search.fit, found, count, notes + more, bands)
    limits = [end.threshold.value for end in search.fit.ends if end.threshold and not isinstance(end, Floquet)]
    parts, other = [found], min(limits, default=math.inf)
    for gap in gaps:
        start, stop = max(lo, gap.lo), min(hi, gap.hi, other - _AT_THE_EDGE * abs(other) if other < math.inf else other)
        if start <= stop:
            parts.append(in_range(crystals.search(gap, start, stop), start, stop))
            notes += _short_of_the_bands(gap, lo, hi)
    if any(a < hi and lo < b for a, b in bands) or hi > other:
        notes += ("The range reaches into the continuous spectrum, where embedded eigenvalues are not sought.",)
    found = reduce(Found.joined, parts)
    return InGaps(search.fit, found._replace(indices=np.arange(len(found.values))), count, notes, bands)


def _is_material(margin: float, edge: float, gap: Gap) -> bool:
    return margin > 100 * _AT_THE_EDGE * max(
        abs(edge), abs(gap.above), 1.0 if gap.below == -math.inf else gap.above - gap.below
    )


def _owning_up(count: Count, gap: Gap, search: Turning) -> Count:
    if count.shortfall or count.continuum != gap.above or not _is_material(gap.above - gap.hi, gap.above, gap):
        return count
    shortfall = f"The eigenvalues were counted only as far as {search.sign * gap.hi:.6g}; more may crowd at the band."
    return count._replace(notes=(*count.notes, shortfall), shortfall=shortfall)


def _short_of_the_bands(gap: Gap, lo: float, hi: float) -> tuple[str, ...]:
    edges = [(gap.below, gap.lo)] * (lo < gap.lo) + [(gap.above, gap.hi)] * (hi > gap.hi)
    return tuple(
        f"The potential becomes periodic slowly, so no eigenvalue was sought within {abs(edge - end):.1g} of the band "
        f"edge {edge:.8g}, where more may crowd."
        for edge, end in edges
        if _is_material(abs(edge - end), edge, gap)
    )


def _notes(crystals: Crystals, bands: list[Band]) -> tuple[str, ...]:
    sign = crystals.equation.sign
    listed = ", ".join("[{:.8g}, {:.8g}]".format(*sorted((sign * a, sign * b))) for a, b in bands[:_SHOWN])
    return (f"The continuous spectrum has bands: {listed}, ...",)
