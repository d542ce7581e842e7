"""The eigenvalues of given indices on one chain, each as the zero of its own Prüfer angle."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers
from eigensolver._errors import SolverError
from eigensolver._systems.chain import Chain
from eigensolver._systems.modes import verdicts
from eigensolver._systems.prufer import Angles, angles_at

_PATIENCE = 9  # steps, after which the frames are made to meet where the state is largest
_SMOOTH = 4  # steps, after which a kink at the root is suspected
_ATTEMPTS = 24
_NEAR_ZERO = 1e-3  # of the first bracket: a smaller root is sought to the accuracy of one of this size
_FLAT = 2 * EPS  # an angle that is 0 but for rounding
_SHARED = 1e-3  # of its distance from the ends of its bracket: how far a trial may move to meet that of another root


class Brackets(NamedTuple):
    """Three places and the angles there, a column for each root. The first is the latest; the second lies across."""

    places: Floats
    angles: Floats

    @property
    def widths(self) -> Floats:
        return abs(self.places[1] - self.places[0])

    @property
    def roots(self) -> Floats:
        (a, b, _), (fa, fb, _) = self
        return a + (b - a) * np.divide(fa, fa - fb, out=np.zeros_like(fa), where=fa != fb)


def roots_of(
    chain: Chain, indices: Integers, grid: Floats, on_grid: Angles, meeting: int, accuracy: float
) -> tuple[Floats, Floats]:
    """The eigenvalues, which the ascending grid encloses, and how far each may be from the zero."""
    above = np.maximum.accumulate(on_grid.counts).searchsorted(indices, side="right")
    rows = np.array([above - 1, above, above])
    angles = [Angles(on_grid.turns[row], on_grid.angles[row]).of(indices) for row in rows]
    brackets, meetings = Brackets(grid[rows], np.array(angles)), np.full(len(indices), meeting)
    floors = np.minimum(_NEAR_ZERO * brackets.widths, abs(brackets.places).min(axis=0) + EPS * brackets.widths)
    for attempt in range(_ATTEMPTS):
        for step in range(_PATIENCE):
            goals = accuracy * (abs(brackets.places[0]) + floors)
            active = np.flatnonzero((brackets.widths > 2 * goals) & (abs(brackets.angles[0]) > _FLAT))
            if not len(active):
                return brackets.roots, _distances(brackets)
            one_sided = attempt > 0 or step >= _SMOOTH
            own = Brackets(brackets.places[:, active], brackets.angles[:, active])
            trial, reached = _tried(chain, own, _next(own, goals[active], one_sided), meetings[active])
            _absorb(brackets, active, trial, reached.of(indices[active]))
        peaks = np.array([verdict.peak for verdict in verdicts(chain, brackets.roots[active])])
        moved = active[peaks != meetings[active]]
        meetings[active] = peaks
        if len(moved):
            _renew(brackets, moved, chain, indices[moved], meetings[moved])
    raise SolverError(f"the eigenvalue of index {indices[active[0]]} did not converge; try another method.")


def _tried(chain: Chain, brackets: Brackets, trial: Floats, meetings: Integers) -> tuple[Floats, Angles]:
    """The places that were tried, and their angles. The roots of a degenerate level ask for one place, and share it.

    Any place inside a bracket keeps it sound, so sharing can cost a step but no root.
    """
    leeway = _SHARED * abs(brackets.places[:2] - trial).min(axis=0)
    leaders = np.arange(len(trial))
    for at in range(1, len(trial)):
        before = leaders[at - 1]
        if abs(trial[at] - trial[before]) <= leeway[at] and meetings[at] == meetings[before]:
            leaders[at] = before
    distinct, rows = np.unique(leaders, return_inverse=True)
    turns, angles = angles_at(chain, trial[distinct], meetings[distinct])
    return trial[leaders], Angles(turns[rows], angles[rows])


def _distances(brackets: Brackets) -> Floats:
    return np.where(abs(brackets.angles[0]) > _FLAT, brackets.widths, abs(brackets.roots - brackets.places[0]))


def _renew(brackets: Brackets, which: Integers, chain: Chain, indices: Integers, meetings: Integers) -> None:
    """The angles at a new meeting. Only rounding can change a sign, and then the root is at that end."""
    places = np.sort(brackets.places[:2, which], axis=0)
    low, high = angles_at(chain, places.ravel(), np.tile(meetings, 2)).of(np.tile(indices, 2)).reshape(2, -1)
    brackets.places[:, which] = places[[0, 1, 1]]
    brackets.angles[:, which] = np.minimum(low, 0), np.maximum(high, 1e-300), high


def _next(brackets: Brackets, goals: Floats, one_sided: bool) -> Floats:
    """Chandrupatla (1997): inverse quadratic interpolation where it is monotonic, else bisection; first a secant.

    Where two angles cross at a degenerate root, only the secant through two places on one side converges fast.
    """
    (a, b, c), (fa, fb, fc) = brackets
    with np.errstate(all="ignore"):
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        share = np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), quadratic, 0.5)
        secant = (c - a) / (b - a) * fa / (fa - fc)
        share = np.where(one_sided & (abs(fa) < abs(fc) / 2) & (secant < 1), secant, share)
        share = np.where(b == c, fa / (fa - fb), share)
    least = goals / brackets.widths
    return a + (b - a) * np.clip(share, least, 1 - least)


def _absorb(brackets: Brackets, active: Integers, places: Floats, angles: Floats) -> None:
    same_side = (angles > 0) == (brackets.angles[0, active] > 0)
    for table, new in zip(brackets, (places, angles), strict=True):
        latest, across = table[:2, active]
        table[:, active] = new, np.where(same_side, across, latest), np.where(same_side, latest, across)
