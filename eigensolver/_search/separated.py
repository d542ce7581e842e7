"""Real eigenvalues by index, for self-adjoint problems with a condition at each end."""

import math
from collections.abc import Callable

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._compiled.vectors import LANES
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.ends import INFINITE
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._search.boundary import end_row, pull, window_rows
from eigensolver._search.chunks import in_chunks
from eigensolver._search.found import Found, index_groups, method_for, planned_for
from eigensolver._search.roots import ERROR, SPACING, VALUE, find_roots
from eigensolver._series.methods import Chain, Method, build_chain
from eigensolver._shooting.prufer import DOUBT, REPORT_SIZE, REST, TURNS, V0, WORK_SIZE, Y0, sweep

MAX_WORK = 5e10  # cells times eigenvalues on one mesh: about a quarter of an hour
_MOST_WINDOWS = 400  # for one group of indices


class Separated:
    """The search on one mesh. `ceiling` is a λ above every eigenvalue that can be told from the continuum."""

    first_order = True  # its errors come from the states that it computed, one at a time

    def __init__(self, mesh: Mesh, method: str, tol: float) -> None:
        self.mesh, self.method, self.tol = mesh, method, tol
        self.rows = end_row(mesh, 0), end_row(mesh, 1)
        self.pulls = pull(self.rows[0], mesh.ends[0]), pull(self.rows[1], mesh.ends[1])
        self.ceiling, self.threshold = math.inf, 0.0
        for end in mesh.ends:
            if end.continuum is not None and end.continuum.start - end.continuum.margin < self.ceiling:
                self.ceiling, self.threshold = end.continuum.start - end.continuum.margin, end.continuum.start

    def prepare(
        self, indices: tuple[float, float], lo: float, hi: float, margin: float
    ) -> tuple[Window, Method, Chain]:
        """A window for those indices within [lo, hi], which is all of that if the margin is 0; and its cells."""
        request = indices, (lo, hi, self.threshold), margin, self.pulls
        window = self.mesh.window(*request, planned_for(self.method).most)
        method = method_for(self.method, window, indices[0])
        if window.plain_share > 0.5 and self.method != "spps":
            window = self.mesh.window(*request, method.most, cautious=method.name == "spps")
        return window, method, build_chain(self.mesh, window, method)

    def count_below(self, lam: float) -> tuple[int, int]:
        """The fewest and the most eigenvalues that may lie below λ, given the errors of the cells.

        At the ceiling, the most includes those between it and the threshold.
        """
        window, _, chain = self.prepare((math.inf, math.inf), lam, lam, 0.0)
        work, report = np.empty((len(chain.cells) + 1, WORK_SIZE, LANES)), np.empty((REPORT_SIZE, LANES))
        cells, counts = chain.cells, []
        shift, doubt = cells["shift"].copy(), cells["doubt"].T
        nudge = 8 * (doubt[0] + doubt[1] * abs(lam) + doubt[2] * abs(cells["scale"] * lam - shift))
        nudge = np.minimum(nudge, 1.0 + 1e-9 * abs(cells["scale"] * lam))
        lowered = self._lifted(cells, nudge) if lam == self.ceiling else shift - nudge
        for sign, moved, served in (
            (1, shift + nudge, lam),
            (-1, lowered, self.threshold if lam == self.ceiling else lam),
        ):
            cells["shift"], (ends, _) = moved, window_rows(self.mesh, self.rows, window, served)
            ends[:, V0] += sign * ends[:, DOUBT] * ends[:, Y0] * [end.kind == INFINITE for end in self.mesh.ends]
            sweep(*chain, ends, np.full(LANES, lam), window.spacing, work, report)
            if not math.isfinite(report[TURNS, 0] + report[REST, 0]):
                raise SolverError(f"the solutions at λ = {lam:g} overflow; rescale the problem.")
            counts.append(max(int(report[TURNS, 0]) + bool(report[REST, 0] > 0), 0))
        return min(counts), max(counts)

    def _lifted(self, cells: Array, nudge: Array) -> Array:
        """Shifts that give the ceiling the z of the threshold; just under 0 wherever that is lost in its error."""
        scale, doubt = cells["scale"], max(end.continuum.doubt for end in self.mesh.ends if end.continuum)
        z = np.minimum(scale * self.threshold - cells["shift"], scale * self.ceiling - cells["shift"] + 9)
        z = np.where(abs(z) <= nudge + 2 * doubt * scale, -EPS * abs(scale * self.ceiling), z + nudge)
        return np.where(cells["plain"], cells["shift"] - nudge, scale * self.ceiling - z)

    def find(self, indices: Array, advance: Callable[[int], None] | None = None) -> Found:
        """The eigenvalues of ascending indices, all of which exist."""
        found, methods = np.empty((3, len(indices))), np.empty(len(indices), object)
        cells = terms = 0
        for group in index_groups(self.method, indices):
            pending = [(*group, -math.inf, self.ceiling, 1.0)]
            for _ in range(_MOST_WINDOWS):
                start, stop, lo, hi, margin = pending.pop()
                wanted = indices[start:stop]
                window, method, chain = self.prepare((float(wanted[0]), float(wanted[-1])), lo, hi, margin)
                methods[start:stop] = method.name
                cells, terms = max(cells, len(chain.cells)), max(terms, max(chain.cells["terms"].tolist()))
                if not self._search(window, chain, wanted, found[:, start:stop], advance):
                    pending += self._outside(window, found[VALUE, start:stop], start, (lo, hi), margin)
                if not pending:
                    break
            else:
                raise SolverError(f"the eigenvalue of index {wanted[0]} could not be bracketed; rescale the problem.")
        if self.ceiling < math.inf:
            found[SPACING] = np.minimum(found[SPACING], 100 * (self.threshold - found[VALUE]))
        return Found(indices, found[VALUE], found[ERROR], found[SPACING], methods, cells, terms)

    def _search(
        self, window: Window, chain: Chain, indices: Array, found: Array, advance: Callable[[int], None] | None
    ) -> bool:
        count = len(chain.cells)
        if count * len(indices) > MAX_WORK:
            raise ProblemError(
                f"{len(indices):,} eigenvalues on {count:,} cells are past the limit of {MAX_WORK:.0e} for their "
                'product; ask for fewer, or use method "auto".'
            )
        ends, offset = window_rows(self.mesh, self.rows, window)
        limits, tol = (window.lo, window.hi, window.spacing, offset), min(self.tol, 1e-6) / 50

        def solve(start: int, stop: int) -> bool:
            part, work = np.empty((3, stop - start)), np.empty((count + 2, WORK_SIZE, LANES))
            inside = find_roots(*chain, ends, indices[start:stop], limits, tol, work, part)
            found[:, start:stop] = part
            return inside

        inside = in_chunks(solve, len(indices), count, advance)
        if self.ceiling < math.inf and self._open(window):
            for at in np.flatnonzero(np.isfinite(found[VALUE]) & (found[ERROR] > 10 * tol * abs(found[VALUE]))):
                inside &= self._close_tails(window, chain, indices[at : at + 1], found[:, at], tol)
        return inside

    def _open(self, window: Window) -> bool:
        """Whether the solutions have not decayed where a tail of the mesh ends."""
        reached = self.mesh.reached(window)
        return any(end.kind == INFINITE and open_ for end, open_ in zip(self.mesh.ends, reached, strict=True))

    def _close_tails(self, window: Window, chain: Chain, index: Array, found: Array, tol: float) -> bool:
        """Find the λ that the search gives back when the tails decay as they do for that λ."""
        from scipy.optimize import brentq

        part, work = np.empty((3, 1)), np.empty((len(chain.cells) + 2, WORK_SIZE, LANES))

        def excess(lam: float) -> float:
            ends, offset = window_rows(self.mesh, self.rows, window, lam)
            find_roots(*chain, ends, index, (window.lo, window.hi, window.spacing, offset), tol, work, part)
            return np.clip(part[VALUE, 0], 2 * window.lo - window.hi, 2 * window.hi - window.lo) - lam

        if (above := excess(window.hi) > 0) or excess(window.lo) < 0:
            found[VALUE] = math.inf if above else -math.inf
            return False
        lam = brentq(excess, window.lo, window.hi, xtol=1e-300, rtol=1e-15, disp=False)
        miss = abs(excess(lam))  # the value given back falls as λ rises, so the eigenvalue lies between the two
        found[:] = lam, part[ERROR, 0] + miss, part[SPACING, 0]
        return True

    def _outside(
        self, window: Window, values: Array, start: int, bounds: tuple[float, float], margin: float
    ) -> list[tuple[int, int, float, float, float]]:
        """New requests for the eigenvalues below and above a window. They overlap it, so none falls between."""
        if np.isnan(values).any():
            raise SolverError(f"the solutions near λ = {window.hi:g} overflow; rescale the problem.")
        below, above = int((values == -math.inf).sum()), int((values == math.inf).sum())
        overlap = 1e-3 * min(window.hi - window.lo, self.ceiling - window.hi, abs(window.hi) or math.inf)
        if above and window.hi >= self.ceiling:
            raise SolverError(
                f"an eigenvalue lies too close to the continuous spectrum, which starts at {self.threshold:g}, to be "
                "told from it in double precision; ask for lower indices."
            )
        requests = []
        if above:
            stop, lo = start + len(values), window.hi - overlap
            requests.append((stop - above, stop, lo, bounds[1], margin if window.shortened else 4 * margin))
        if below:
            requests.append(
                (start, start + below, min(bounds[0], window.lo - overlap), window.lo + overlap, 4 * margin)
            )
        return requests
