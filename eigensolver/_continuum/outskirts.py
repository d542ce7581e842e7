"""The panels of an open end in their Liouville normal form, -u'' + V u = λ u with u = m y, listed outwards."""

from typing import NamedTuple, Protocol

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats, Integers
from eigensolver._compiled.nodes import DIFFERENTIATE, SIGNS, TO_SERIES, TO_VALUES
from eigensolver._continuum.ends import Open
from eigensolver._continuum.limits import Limit
from eigensolver._ends.sampler import R, W
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import refined

DERIVATIVE = TO_SERIES @ DIFFERENTIATE @ TO_VALUES  # these act from the right on values at the nodes
TO_EDGES = TO_SERIES @ np.array([SIGNS, np.ones_like(SIGNS)]).T

NO_PHASE = "the potential tends to its limit more slowly than 1/x or has none, or w/p settles no faster than 1/x"
NO_PHASE_SHIFT = (
    f"there is no phase shift, since far out the solutions are no free or Coulomb waves: {NO_PHASE}. `density` needs "
    "no such waves."
)

_ROUNDS = 12  # of halving, for panels that have no normal form yet
_MOST_HALVED = 2000  # in one round; more means that p or w oscillate for ever
LASTING = 3  # octaves of rough panels from which a tail is taken to oscillate
_RIPPLE_SPREAD = 8  # of the widths of the rough panels that are split in one round
_STEADY_VALUE, _STEADY_SLOPE = 64, 4096  # the distortions within which m and m' have not jumped at a joint
_SLIVER = 1e-9  # of the span: only bisection towards a break makes such a panel


class Wave(NamedTuple):
    """The solution that leaves through an end, or decays there, with y = 1 at the edge of the mesh.

    `slope` is p y' outwards, so its imaginary part is the flux; `error` is that of the slope. `phase` is what the
    wave has at the edge if it has none far out, or NaN if that has no meaning. `sensitivity` is the relative change of
    the slope for a change of 100% in the threshold. `defect` is the relative error from what the tail leaves out.
    """

    slope: Complexes
    error: Floats
    phase: Floats
    phase_error: Floats
    sensitivity: Floats
    defect: Floats | float = 0.0


class FarWaves(NamedTuple):
    """What a phase shift is counted against: l, the factor of 1/t in the potential, and dt/dx."""

    momentum: Limit
    coulomb: Limit
    speed: float


class Tail(Protocol):
    """What lies past the mesh at an open end."""

    threshold: float

    @property
    def has_phase(self) -> bool:
        """Whether the waves far out are free or Coulomb waves."""

    def far_waves(self) -> FarWaves:
        """Raises ProblemError if they are not."""

    def is_at_threshold(self, lams: Floats) -> Flags: ...

    def cuts(self, lams: Floats) -> Integers:
        """How many octaves of mesh each λ needs."""

    def wave(self, cut: int, lams: Floats) -> Wave:
        """At that edge, for values of λ that are all above the threshold or all not."""


class Outskirts(NamedTuple):
    """One row for each panel, and one column for each node or for the inner and the outer edge.

    Attributes:
        lengths: In the Liouville distance t.
        values, errors: V, and what the panel's polynomial may miss it by.
        impedance, drift: At the edges: p y'/y = impedance (u'/u - drift), outwards.
        distortion: The relative error of p and w.
        firsts: The first panel of each octave.
        nearest: The first octave at which the mesh may stop, being past every delta and every break in p or w.
    """

    lengths: Floats
    values: Floats
    errors: Floats
    impedance: Floats
    drift: Floats
    distortion: Floats
    rough: Flags
    firsts: Integers
    nearest: int

    def slope(self, panel: int, logarithmic: Complexes) -> Complexes:
        """p y'/y at the inner edge of a panel, from u'/u."""
        return self.impedance[panel, 0] * (logarithmic - self.drift[panel, 0])

    def from_each_octave(self, by_panel: Floats) -> Floats:
        """Sums along the last axis, from the start of each octave outwards."""
        return np.cumsum(by_panel[..., ::-1], axis=-1)[..., ::-1][..., self.firsts]


def as_complex(real: Floats, imaginary: Floats | float) -> Complexes:
    """real + i imaginary, without the products."""
    z = np.empty(len(real), complex)
    z.real, z.imag = real, imaginary
    return z


def with_normal_forms(fit: Fit, end: Open) -> Fit:
    for _ in range(_ROUNDS):
        pieces, own = np.zeros(len(fit.panels), np.int64), end.beyond(fit, 1)
        pieces[own] = 2 * ~(fit.forms["accurate"][own] | _is_sliver(fit, own))
        if not pieces.any():
            return fit
        if np.count_nonzero(pieces) > _MOST_HALVED:
            break
        fit = refined(fit, pieces)
    raise ProblemError(
        f"p and w do not become smooth and positive towards {end.samples.zone.place}, so no outgoing wave can be told "
        "there; make them constant past some place with `where`."
    )


def with_ripples_resolved(fit: Fit, end: Open) -> Fit:
    """A tail that oscillates for ever, as sin x / x³ does, is resolved as far out as some thousands of panels reach."""
    for _ in range(_ROUNDS):
        own = np.arange(len(fit.panels))[end.beyond(fit)][:: 2 * end.side - 1]
        rough = own[fit.panels["rough"][own]]
        if len(np.unique(fit.panels["zone"]["octave"][rough])) < LASTING or len(own) > _MOST_HALVED:
            break
        reach = fit.panels["hi"][rough] - fit.panels["lo"][rough]
        pieces = np.zeros(len(fit.panels), np.int64)
        pieces[rough[reach <= _RIPPLE_SPREAD * reach.min()]] = 8
        fit = refined(fit, pieces)
    return fit


def _is_sliver(fit: Fit, own: slice) -> Flags:
    """Panels that have no normal form and never will: those at a break, and those without weight."""
    panels = fit.panels[own]
    thin = panels["hi"] - panels["lo"] < _SLIVER * panels["span"]
    return thin | panels["zone"]["averaged"] | ~panels["values"][:, W].any(axis=1)


def outskirts_of(fit: Fit, end: Open) -> Outskirts:
    own, outwards = end.beyond(fit), 2 * end.side - 1
    panels, forms = fit.panels[own][::outwards], fit.forms[own][::outwards]
    with np.errstate(all="ignore"):
        known = forms["accurate"] & (forms["scale"] > 0)
        scale = np.where(known, forms["scale"], 1.0)
        lengths = np.where(known, np.sqrt(scale), np.inf)
        values = np.where(known[:, None], forms["potential"][:, ::outwards] + forms["shift"][:, None], 0.0)
        impedance = forms["m"][:, ::outwards] ** 2 * (lengths / forms["length"])[:, None]
        drift = outwards * forms["g"][:, ::outwards] / lengths[:, None]
        distortion = forms["distortion"] + EPS
        breaks = ~known
        breaks[1:] |= _jumps(impedance, _STEADY_VALUE * distortion * impedance[:, 0])
        breaks[1:] |= _jumps(drift, _STEADY_SLOPE * distortion / lengths) | (np.diff(panels["exponent"]) != 0)
    joints = (panels["joint"]["strength"] != 0) | (panels["joint"]["mass"] != 0)
    breaks |= joints if end.side else np.append(False, joints[:-1])
    firsts = _firsts(panels, end)
    nearest = max(int(firsts.searchsorted(np.flatnonzero(breaks).max(initial=0), "right")), 1)
    if nearest >= len(firsts):
        raise ProblemError(
            f"p or w have breaks as far towards {end.samples.zone.place} as they can be followed, so no outgoing wave "
            "can be told there; make them constant past some place with `where`."
        )
    lengths = np.where(known, lengths, (panels["hi"] - panels["lo"]) * np.sqrt(panels["values"][:, [R, W], 0].prod(1)))
    errors = np.where(known, forms["error"] / scale, 0.0)
    lengths = np.where(lengths > 0, lengths, lengths.max())
    return Outskirts(
        lengths, values / scale[:, None], errors, impedance, drift, distortion, panels["rough"], firsts, nearest
    )


def _jumps(edges: Floats, noise: Floats) -> Flags:
    return ~(abs(edges[1:, 0] - edges[:-1, 1]) <= noise[1:] + noise[:-1])


def _firsts(panels: np.ndarray, end: Open) -> Integers:
    zone, starts = end.samples.zone, end.grading.distances[:-1]
    distances = abs((panels["origin"] - zone.pole) + (panels["lo"] + panels["hi"]) / 2)
    return distances.searchsorted(starts) if zone.infinite else (-distances).searchsorted(-starts)
