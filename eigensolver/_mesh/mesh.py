"""The panels of one problem, refined as its coefficients and the wanted eigenvalues demand."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import EPS, POINTS, WEIGHTS, Array
from eigensolver._errors import ProblemError, SolverError
from eigensolver._expression.linear import named_places
from eigensolver._mesh import faults
from eigensolver._mesh.domain import Domain, survey, within_walls
from eigensolver._mesh.ends import REGULAR_END, WALL_END, End, classify
from eigensolver._mesh.fit import absorb
from eigensolver._mesh.ladder import climb
from eigensolver._mesh.layout import FIRST_PIECES, first_panels, zone_at
from eigensolver._mesh.normal import flat_forms, liouville_forms
from eigensolver._mesh.panel import PANEL, SAMPLES, Q, R, W, records, subdivide
from eigensolver._mesh.probes import SCAN_NOTE, probe_places, scan
from eigensolver._mesh.sampler import Sampler
from eigensolver._mesh.window import choose, mark
from eigensolver._problem.equation import Equation

MAX_PANELS = 120_000  # beyond those between breakpoints and the rows of tables
_TRIAL_PANELS = 8000  # what may be spent on the far part of a tail that oscillates
_PATIENCE = 3  # rounds of splitting before the causes of roughness are looked into
_TUNNEL = 23.0  # the decay on each side of a barrier that makes tunnelling 1e-20 of the level spacing
_FEW = 12  # new panels in a round that is cheaper than such a look, and so earns twice the patience
_BUSY_OCTAVE = 8  # rough panels in an octave of a tail, above which they wait until an eigenvalue needs them


class Window(NamedTuple):
    """A range of λ, and the panels that are fit to serve it.

    `first` and `last` are the panels at which the solutions have decayed, or one past an end that they reach.
    `cells` is the number of cells for a series whose z may reach `most`, and `fewest` that for one without a limit.
    """

    lo: float
    hi: float
    spacing: float
    first: int
    last: int
    shortened: bool
    cells: float
    fewest: float
    plain_share: float
    most: float


class Mesh:
    """Resolves the coefficients when it is built; `window` then splits the panels that a range of λ needs."""

    panels: Array
    _graded: bool

    def __init__(self, equation: Equation, tol: float) -> None:
        self.equation, self.sampler = equation, Sampler(equation)
        self.accuracy = max(min(tol, 1e-8) / 50, 40 * EPS)
        self.decay = 5.5 - math.log(max(min(tol, 1e-8), 1e-14)) / 2
        self._finish = flat_forms if self.sampler.varying in ([], [Q]) else liouville_forms
        self.limit = MAX_PANELS + len(equation.breakpoints)
        self.ends = (REGULAR_END, REGULAR_END)
        self.notes: tuple[str, ...] = ()
        self._domain = Domain(equation.a, equation.b, equation.breakpoints)
        self._landmarks = [x for formula in self.sampler.formulas() for x in named_places(formula)]
        self._examined = unbounded = math.isinf(equation.b - equation.a)
        if unbounded:
            self._start_unbounded()
        elif 1e-100 < equation.b - equation.a < 1e100:
            self._start()
        else:
            raise ProblemError("the length of the interval must lie within 1e±100; measure x in another unit.")
        if W in self.sampler.varying and not self.panels["values"][:, W].any():
            raise ProblemError(
                "w is 0 on the whole interval, so there are no eigenvalues; w must be positive somewhere."
            )

    def window(
        self,
        indices: tuple[float, float],
        bounds: tuple[float, float, float],
        margin: float,
        pulls: tuple[float, float],
        most: float,
        cautious: bool = True,
        decay: float | None = None,
        whole: bool = False,
    ) -> Window:
        """The arguments are those of `choose` and `mark`. With `whole`, no barrier is shortened."""
        decay = decay or self.decay
        depth = math.inf if whole else max(decay, _TUNNEL)
        while True:
            lo, hi, spacing, first, last, shortened = choose(self.panels, indices, bounds, margin, pulls, decay)
            if not math.isfinite(hi - lo):
                raise SolverError("the eigenvalues lie beyond the range of doubles; rescale the problem.")
            count, stuck, cells, fewest, plain_share = mark(self.panels, first, last, lo, hi, most, cautious, depth)
            if count > len(self.panels):
                self.refine(count)
            elif stuck >= 0:
                raise SolverError(
                    f"near x = {faults.centre(self.panels[stuck]):.10g} the solutions change faster than doubles can "
                    "resolve x. Ask for lower indices, move that point to x = 0, or end the interval at a hard wall."
                )
            else:
                return Window(lo, hi, spacing, first, last, shortened, cells, fewest, plain_share, most)

    def reached(self, window: Window) -> tuple[bool, bool]:
        """Whether the window runs to the left and to the right end, with nothing cut off there."""
        return window.first < 0, window.last == len(self.panels)

    def refine(self, count: int) -> None:
        """Make the splits that the panels ask for, which leave `count` of them, and resolve the pieces."""
        before, depth = math.inf, 0
        while True:
            if count > self.limit:
                raise faults.too_rough(self.panels, self.limit)
            self.panels, count = self._fitted(self.panels, count)
            depth += 1
            if count == len(self.panels):
                break
            if depth >= (2 * _PATIENCE if count - len(self.panels) < _FEW else _PATIENCE) or self._graded:
                if depth >= _PATIENCE and self._finds_singular_ends():
                    return self._start()
                rough, count = count - len(self.panels), self._diagnose(count - len(self.panels) > 1.4 * before)
                before = rough
                if count == len(self.panels):
                    break
        if depth > _PATIENCE:
            faults.settle_joints(self.sampler, self.panels)
            if np.count_nonzero(self.panels["noise"]):
                faults.doubt_swarms(self.panels)

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Allow only a few more panels, and take them back if they do not suffice."""
        panels, limit = self.panels, self.limit
        self.limit = min(limit, 2 * len(panels) + _TRIAL_PANELS)
        try:
            yield
        except (ProblemError, SolverError):
            self.panels = panels
            panels["pieces"] = 1
            raise
        finally:
            self.limit = limit

    def imaginary_part(self, panels: Array) -> Array:
        """Im q at the nodes of these panels. The panels themselves hold only real parts."""
        offsets = panels["lo"][:, None] + (panels["hi"] - panels["lo"])[:, None] * POINTS
        values = np.zeros(offsets.shape)
        for origin in np.unique(panels["origin"]) if self.sampler.is_complex else ():
            chosen = (panels["origin"] == origin) & ~panels["frozen"]
            values[chosen] = self.sampler(Q, offsets[chosen].ravel(), origin or None).imag.reshape(-1, len(POINTS))
        for at in np.flatnonzero(panels["frozen"]):
            integrals, _ = self.ends[int(panels["octave"][at] + 1) % 2].remainder or ((), ())
            values[at] = integrals[Q].imag / (panels["hi"][at] - panels["lo"][at])
        return np.nan_to_num(values, posinf=0.0, neginf=0.0)

    def imaginary_potential(self, panels: Array) -> Array:
        """The imaginary part of each panel's potential with its shift, or of its scaled q if it is plain."""
        imaginary = self.imaginary_part(panels)
        area = (panels["hi"] - panels["lo"]) ** 2 * (panels["values"][:, R] @ WEIGHTS)
        if self._finish is flat_forms or not self.sampler.is_complex:
            return area[:, None] * imaginary
        forms = np.array([panels, panels])  # the potential is linear in q, so the curvature drops out of a difference
        forms["fresh"], forms["values"][0, :, Q], forms["values"][1, :, Q] = True, imaginary, 0.0
        liouville_forms(forms.ravel(), self.accuracy)
        whole = forms["potential"] + forms["shift"][:, :, None]
        return np.where(panels["plain"][:, None], area[:, None] * imaginary, whole[0] - whole[1])

    def _start(self) -> None:
        self._places = probe_places(self._domain, self._landmarks)
        self._probes: dict[int, Array] = {}
        self.panels = first_panels(self._domain, self.sampler, self.ends)
        self._graded = self.ends[0] is not REGULAR_END or self.ends[1] is not REGULAR_END
        self._careful = self.sampler.exact and self._graded
        self.refine(FIRST_PIECES if len(self.panels) == 1 else int(self.panels["pieces"].sum()))

    def _start_unbounded(self) -> None:
        self._landmarks += self.equation.breakpoints[:100].tolist()
        self._domain = survey(self.sampler, self._domain, self._landmarks)
        self.ends = (self._examine(0), self._examine(1))
        self._start()
        if self._probes and all(np.ptp(values) == 0 for values in self._probes.values()):
            if found := scan(self.sampler, self._domain):
                self._landmarks += found
                self._start()
            elif not self.sampler.exact:
                self.notes = (SCAN_NOTE,)

    def _examine(self, side: int) -> End:
        end = (self.equation.a, self.equation.b)[side]
        if self._domain[side] != end:
            return WALL_END if math.isinf(end) else REGULAR_END
        return classify(climb(self.sampler, zone_at(self._domain, side)), bool(self._domain.unit))

    def _finds_singular_ends(self) -> bool:
        """Look for walls and at the ends, once, if the panel at one of them is still rough."""
        rough = self.panels["rough"]
        if self._examined or not (rough[0] or rough[-1]):
            return False
        if Q in self._probes and self._domain[:2] == self.equation[:2] and self.equation.coupling is None:
            whole = self._domain
            self._domain = within_walls(self.sampler, whole, self._places, self._probes[Q][: len(self._places)])
            if self._domain is not whole:
                return True
        faults.refuse_gaps(self.sampler, self.panels[1:-1])
        self._examined = True
        self.ends = left, right = (
            self._examine(0) if rough[0] else REGULAR_END,
            self._examine(1) if rough[-1] else REGULAR_END,
        )
        return left is not REGULAR_END or right is not REGULAR_END

    def _diagnose(self, spreading: bool) -> int:
        """Stop the splits that cannot help. Returns the number of panels after the others."""
        panels = self.panels
        if np.isinf(panels["misfit"]).any():
            faults.refuse_gaps(self.sampler, panels)
        steep = panels["edges"][:, W].max(axis=1) > 1e3 * panels["edges"][:, W].min(axis=1)  # and would hide q/w
        octaves = np.where((panels["pieces"] > 1) & ~steep, np.maximum(panels["octave"], 0), 0)
        busy = (octaves > 0) & (np.bincount(octaves)[octaves] > _BUSY_OCTAVE)
        if spreading or (panels["misfit"][busy] <= 1e-8 * abs(panels["edges"][busy, :, 0])).all(axis=1).any():
            faults.accept_noise(self.sampler, panels, lambda close: self._fitted(close, len(close), probed=False))
        if spreading:
            faults.accept_specks(panels)
        panels["pieces"][busy & np.isfinite(panels["misfit"]).all(axis=1)] = 1
        return int(panels["pieces"].sum())

    def _fitted(self, old: Array, count: int, probed: bool = True) -> tuple[Array, int]:
        """The `count` panels after splitting, with the fresh ones sampled; and their number after the next split."""
        panels = old if count == len(old) else records(count, PANEL)
        start = 0 if self._probes else len(self._places)  # the first call of a coefficient takes the probes along
        offsets = np.empty(start + SAMPLES * count)
        offsets = offsets[: subdivide(old, panels, offsets, start)]
        if start:
            offsets[:start] = self._places
            self._places = offsets[:start]
        places = self._places if probed else self._places[:0]
        for row in self.sampler.varying:
            samples = self._sample(row, panels, offsets, start) if self._careful else self.sampler(row, offsets)
            probes = self._probes.setdefault(row, samples)
            if samples.dtype.kind == "c" or probes.dtype.kind == "c":
                absorb(panels, row, offsets, samples.imag.copy(), start, places, probes.imag.copy(), self.accuracy)
                imaginary = panels["misfit"][:, row] * panels["fresh"]
                absorb(panels, row, offsets, samples.real.copy(), start, places, probes.real.copy(), self.accuracy)
                panels["misfit"][:, row] += imaginary
            else:
                absorb(panels, row, offsets, samples, start, places, probes, self.accuracy)
        return panels, self._finish(panels, self.accuracy)

    def _sample(self, row: int, panels: Array, offsets: Array, start: int) -> Array:
        """Samples with the careful arithmetic in the graded zones of finite ends."""
        octaves = np.concatenate([np.zeros(start, int), np.repeat(panels["octave"][panels["fresh"]], SAMPLES)])
        left = int(np.count_nonzero((octaves < 0) & (octaves % 2 == 1)))
        right = int(np.count_nonzero(octaves < 0)) - left
        pieces = np.split(offsets, [start, start + left, len(offsets) - right])
        origins = None, self.equation.a, None, self.equation.b
        samples = np.concatenate([self.sampler(row, x, at) for x, at in zip(pieces, origins, strict=True) if len(x)])
        for zone in (end.zone for end in self.ends if start and end.zone and not end.zone.infinite):
            close = np.flatnonzero(abs(offsets[:start] - zone.pole) < zone.first)
            samples[close] = self.sampler(row, offsets[close] - zone.pole, zone.pole)
        return samples
