"""The bands of one or two crystals, and a search for each gap between them."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from eigensolver._bands.crystal import MAX_PERIODS, Crystal, crystal_at
from eigensolver._bands.floquet import Floquet, decaying_wave
from eigensolver._ends.endpoint import Threshold
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import fit_coefficients, with_other_ends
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
_TOL = 1e-12  # of the bands, whatever that of the eigenvalues is
# Of a band's edge or width: how close to it a search goes, since the start is lost at the edge itself.
_AT_THE_EDGE = 1e-9
_TOUCHING = 4 * _AT_THE_EDGE  # a gap that those margins would leave nothing of
_MATERIAL = 100 * _AT_THE_EDGE  # a margin that is due to a slow tail, and so worth a note
_CLEARANCE = 4.0  # times what the potential may still change: how far the bands must stay from λ, past the mesh
_ROUNDED = 1.001  # so that λ at the very margin of a gap still counts as clear
_PATIENT_PERIODS = 128  # after which a slow tail is no longer followed for the sake of levels that crowd at a band
_DECAY, _DECAY_OF_STATES = 18.0, 36.0  # e-folds along the mesh; a value feels only the square of what is left
_SLOWER = 1.3  # Near the defect a state may decay so much more slowly than in the far cell. It is empirical.
_LEAST_RATE = 1e-9  # e-folds in a period; it keeps a division finite
# A value needs no decay, since the start is exact in a true crystal. Its mesh stops at so many times the periods
# that the defect takes, and so many more; what the potential still changes goes into the error. Both are empirical.
_PAST_THE_DEFECT, _SPARE_PERIODS = 8, 300
_SHOWN = 6  # bands in a note

Band = tuple[float, float]


class Gap(NamedTuple):
    """Between two bands, and the part of that which can be searched."""

    below: float
    above: float
    lo: float
    hi: float

    @property
    def is_lowest(self) -> bool:
        return self.below == -math.inf


class Crystals:
    """Those at the ends of an equation. `cells` has the fit of one period of each, far out."""

    def __init__(self, equation: Equation, crystals: list[Crystal], method: str, tol: float) -> None:
        self.equation, self.crystals, self.method, self.tol = equation, crystals, method, tol
        self.cells = [fit_coefficients(crystal.cell(equation, crystal.far), _TOL) for crystal in crystals]

    def bands(self, top: float) -> list[Band]:
        """Of all the crystals together, up to the first that lies wholly above `top`."""
        each = [_bands_of(cell, top) for cell in self.cells]
        known = min(bands[-1][1] for bands in each)
        joined: list[Band] = []
        for lo, hi in sorted(band for bands in each for band in bands if band[0] <= known):
            if joined and lo - joined[-1][1] <= _TOUCHING * max(abs(lo), hi - lo):
                joined[-1] = joined[-1][0], max(hi, joined[-1][1])
            else:
                joined.append((lo, hi))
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
        return self.search(gap, -math.inf if gap.is_lowest else lam, lam, for_a_state=True).fit

    def search(self, gap: Gap, lo: float, hi: float, for_a_state: bool = False) -> Turning:
        """For λ from lo to hi, within the gap. Only in the lowest is lo = -inf."""
        ends, places = {}, [self.equation.a, self.equation.b]
        for crystal, far_cell in zip(self.crystals, self.cells, strict=True):
            cell, has_decayed = _first_cell_past_the_mesh(crystal, far_cell, gap, (lo, hi), for_a_state)
            ends[crystal.side] = self._end(crystal, cell, has_decayed, gap, (lo, hi))
            places[crystal.side] = crystal.edge(cell)
        return Turning(self._fit_between(places, ends), self.method, self.tol, lo, math.inf if gap.is_lowest else hi)

    def _end(self, crystal: Crystal, cell: int, has_decayed: bool, gap: Gap, lams: tuple[float, float]) -> Floquet:
        end = Floquet(
            crystal.side,
            *self.equation.end(crystal.side),
            cell=fit_coefficients(crystal.cell(self.equation, cell), _TOL),
            method=self.method,
            changes=np.array([crystal.of_level[cell], crystal.of_scale[cell]]),
            bottom=lams[0],
            essential=Threshold(gap.above, 0.0, gap.above - gap.hi) if gap.is_lowest else Threshold(math.inf),
            has_decayed=has_decayed,
            lam=lams[1],
        )
        end.check_condition()
        return end

    def _fit_between(self, places: list[float], ends: dict[int, Floquet]) -> Fit:
        """The mesh stops at the places, and the interval goes on past those that have one of the `ends`."""
        fit, *others = fits_of(self.equation.room(*places), self.tol)
        if others or not fit.is_self_adjoint or any(fit.equation[side] != places[side] for side in ends):
            raise ProblemError("periodic ends are not supported beside walls between rooms, or with complex terms.")
        fit = with_other_ends(fit, (ends.get(0, fit.ends[0]), ends.get(1, fit.ends[1])))
        whole = fit.equation._replace(
            a=self.equation.a if 0 in ends else fit.equation.a, b=self.equation.b if 1 in ends else fit.equation.b
        )
        return fit._replace(setting=fit.setting._replace(equation=whole))


def _first_cell_past_the_mesh(
    crystal: Crystal, far_cell: Fit, gap: Gap, lams: tuple[float, float], for_a_state: bool
) -> tuple[int, bool]:
    """Its number, and whether the states between these λ have died away there."""
    (lo, hi), finite = lams, [lam for lam in lams if lam > -math.inf]
    to_the_bands = gap.above - hi if gap.is_lowest else min(lo - gap.below, gap.above - hi)
    changes = crystal.changes(max(map(abs, finite)))
    clear = int((changes <= to_the_bands / _CLEARANCE * _ROUNDED).argmax())
    rate = min(decaying_wave(far_cell, crystal.side, lam, "auto").decay for lam in finite)
    decayed = clear + 1 + _SLOWER * (_DECAY_OF_STATES if for_a_state else _DECAY) / max(rate, _LEAST_RATE)
    enough = math.inf if for_a_state else min(crystal.far, _PAST_THE_DEFECT * clear + _SPARE_PERIODS)
    cell = int(min(decayed, MAX_PERIODS - 1, enough))
    return cell, cell + 1 >= decayed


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
        found = search.find(np.arange(count + 3))  # with the edges of a whole band above the top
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
    parts, other = [found], min(limits, default=math.inf)  # where the continuum of an end of another kind starts
    top = min(hi, other - _AT_THE_EDGE * abs(other)) if other < math.inf else hi
    for gap in gaps:
        start, stop = max(lo, gap.lo), min(top, gap.hi)
        if start <= stop:
            parts.append(in_range(crystals.search(gap, start, stop), start, stop))
            notes += _short_of_the_bands(gap, lo, hi)
    if any(a < hi and lo < b for a, b in bands) or hi > other:
        notes += ("The range reaches into the continuous spectrum, where embedded eigenvalues are not sought.",)
    found = reduce(Found.joined, parts)
    return InGaps(search.fit, found._replace(indices=np.arange(len(found.values))), count, notes, bands)


def _is_material(margin: float, edge: float, gap: Gap) -> bool:
    width = 1.0 if gap.is_lowest else gap.above - gap.below
    return margin > _MATERIAL * max(abs(edge), abs(gap.above), width)


def _owning_up(count: Count, gap: Gap, search: Turning) -> Count:
    """The count, with a note if the search has stopped well short of the lowest band."""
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
