"""The ends of a system, and the frame of n solutions with which each starts.

An infinite end is judged by the scalar rules on the lowest adiabatic curve. A frame has the n rows of Y above the n of
P Y', with the derivative pointing inwards.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._ends.classify import regular_by_samples
from eigensolver._ends.decaying import Decaying, decaying_end
from eigensolver._ends.endpoint import SIDES, Edge, Endpoint, Grading, Threshold, condition_name
from eigensolver._ends.samples import OCTAVE, Samples
from eigensolver._ends.start import DIRICHLET, Start
from eigensolver._ends.weakly_regular import is_bounded
from eigensolver._errors import ProblemError
from eigensolver._problem.conditions import NAMED, Condition
from eigensolver._problem.system import lacking
from eigensolver._systems.algebra import adjoint, largest, scaled
from eigensolver._systems.sampler import BLOCK, Sampler, Values, noise_of

FITTED_OCTAVES = 10, 48  # towards a finite singular end and an infinite one
_FEWEST_OCTAVES = 6  # that show the trend of the lowest curve
_DROWNED = 1e-11  # the rounding of the highest curve, relative to the lowest, at which that is no longer followed
_CLEAR = 1e5  # multiples of the noise at which the power of a tail is read
_SLOW, _STEADY = 2.5, 1e-2  # a power that may bind without end, and the change within which it is one
_SAME_POWER = 1e-6
_CONSTANT_NODES = 100  # at least, in a tail that is called constant


@dataclass(frozen=True)
class End(Endpoint):
    """`nature` is "regular", "singular" or "infinite". `lowest` is the scalar end of the lowest curve, if infinite."""

    nature: str
    conditions: tuple[Condition | None, ...]
    mesh: Grading | None = None
    lowest: Decaying | None = None

    @property
    def grading(self) -> Grading | None:
        return self.mesh

    @property
    def threshold(self) -> Threshold:
        return Threshold(math.inf) if self.lowest is None else self.lowest.threshold

    def start(self, edge: Edge) -> Start:
        return DIRICHLET

    def describe(self) -> str:
        if self.nature != "regular":
            return "singular, principal solution" if self.nature == "singular" else "infinite, decaying solution"
        names = [condition_name(condition) for condition in self.conditions]
        return "regular, " + (names[0] if len(set(names)) == 1 else " / ".join(names))

    def check_condition(self) -> None:
        stated = [name for condition in self.conditions if (name := condition_name(condition)) != "Dirichlet"]
        if stated and self.nature != "regular":
            raise ProblemError(
                f"the {SIDES[self.side]} end, x = {self.x:g}, is {self.nature}, so that no channel can take the "
                f"condition {stated[0]} there. Leave `{SIDES[self.side]}` out to get the principal solution."
            )

    @property
    def ratios(self) -> Floats:
        """The rows Y and P Y' of the stated conditions, a column for each channel."""
        a, _, b, _ = np.array([(each or NAMED["dirichlet"]).linear for each in self.conditions]).T
        return np.array([b, (2 * self.side - 1) * a])


def examined(sampler: Sampler, samples: Samples, side: int, x: float, _: Condition | None, unbounded: bool) -> End:
    """`samples` are those of a blend of the coefficients, which is as singular as the worst of them."""
    conditions, zone = sampler.system.conditions[side], samples.zone
    depth = min(len(samples.d) - 1, FITTED_OCTAVES[zone.infinite] * OCTAVE)
    if zone.infinite:
        lowest = decaying_end(side, x, None, _lowest_curve(sampler, samples))
        return End(side, x, None, "infinite", conditions, Grading(zone, samples.octaves(depth), 0.0), lowest)
    if regular := regular_by_samples(samples, side, x, NAMED["neumann"], unbounded):
        return End(side, x, None, "regular", conditions, None if unbounded and is_bounded(samples) else regular.grading)
    return End(side, x, None, "singular", conditions, Grading(zone, samples.octaves(max(depth, OCTAVE)), 0.0))


def _lowest_curve(sampler: Sampler, samples: Samples) -> Samples:
    """In the channel that is bound most easily."""
    x = np.asarray(samples.zone.x_at(samples.d))
    curves, (_, p, w) = sampler.curves(x), sampler.unchecked(x)
    for part in (p, w):
        if np.ptp(part / part[:, :1], axis=0).max() > 8 * EPS * (part[0] / part[0, 0]).max():
            raise lacking("p or w that vary differently by channel towards an infinite end", "give a finite interval")
    lowest, noise = curves[:, 0], noise_of(curves)
    drowned = ~(noise <= _DROWNED * np.maximum.accumulate(abs(lowest))) & (noise > 2 * noise[0])
    drowned[: _FEWEST_OCTAVES * OCTAVE] = False
    count = int(drowned.argmax()) if drowned.any() else len(x)
    last = lowest[count - 1] if abs(lowest[count - 1]) > noise[count - 1] else 0.0
    lowest = last + _without_noise(samples.d, lowest - last, noise, count)
    heaviest = (w[0] / p[0]).argmax()
    p, w = p[:, heaviest], w[:, heaviest]
    return samples._replace(
        r=1 / p, q=lowest * w, w=w, is_flat=False, truncated=samples.truncated or count < len(x)
    ).head(count)


def _without_noise(d: Floats, excess: Floats, noise: Floats, count: int) -> Floats:
    """What sinks into the rounding of the other curves is 0 from there on, unless it was falling as a slow power."""
    clear = np.flatnonzero(abs(excess[:count]) > _CLEAR * noise[:count])
    cleaned = np.where(abs(excess) <= noise, 0.0, excess)
    if len(clear) and 2 * OCTAVE < (at := clear[-1]) < count - 4 * OCTAVE:
        with np.errstate(all="ignore"):
            before, power = np.log2(excess[[at - 2 * OCTAVE, at - OCTAVE]] / excess[[at - OCTAVE, at]])
        if 0 < power < _SLOW and abs(power - before) < _STEADY:
            power = round(power) if abs(power - round(power)) < _STEADY else power
            cleaned[at:] = excess[at] * (d[at] / d[at:]) ** power
    return cleaned


class Frame(NamedTuple):
    """The start at x: Y = 1 and P Y' = slopes, or the diagonal `ratios`, or the decay in the constant `tail`.

    `doubt` is the error of the slopes in each channel. `tail` is Q, p and w there.
    """

    x: float
    ratios: Floats | None = None
    slopes: Numbers | None = None
    tail: tuple[Numbers, Floats, Floats] | None = None
    doubt: Floats | float = 0.0

    def at(self, lams: Floats) -> Numbers:
        """The shape is (λ, 2n, n)."""
        if self.ratios is not None:
            return np.tile(np.concatenate([np.diag(row) for row in self.ratios]), (len(lams), 1, 1))
        slopes = self._decay(lams, 1) if self.slopes is None else np.tile(self.slopes, (len(lams), 1, 1))
        return np.concatenate([np.broadcast_to(np.eye(slopes.shape[-1]), slopes.shape), slopes], axis=1)

    def mass_beyond(self, lam: float, y: Numbers) -> float:
        """∫ Y† W Y past x, with the least w/p."""
        if self.tail is None:
            return 0.0
        _, p, w = self.tail
        return float((y.conj() @ self._decay(np.array([lam]), -1)[0] @ y).real * (w / p).min() / 2)

    def magnitude_beyond(self, y: Numbers) -> float:
        """The size of Q/w whose rounding a state feels past x. Unless Q is diagonal, that is the whole of it."""
        if self.tail is None:
            return 0.0
        q, _, w = self.tail
        sizes = abs(scaled(q, 1 / np.sqrt(w)))
        if np.count_nonzero(sizes - np.diag(sizes.diagonal())):
            return float(np.linalg.norm(sizes, 2))
        return float(np.average(sizes.diagonal(), weights=w * abs(y) ** 2 + 1e-300))

    def _decay(self, lams: Floats, power: int) -> Numbers:
        """√P K^power √P, where K² is Q - λ W against P."""
        assert self.tail is not None
        q, p, w = self.tail
        squares, axes = np.linalg.eigh(scaled(q - lams[:, None, None] * np.diag(w), 1 / np.sqrt(p)))
        rates = np.sqrt(np.maximum(squares, 1e-200)) ** power
        return scaled((axes * rates[:, None]) @ adjoint(axes), np.sqrt(p))


def wall(x: float, size: int) -> Frame:
    return Frame(x, np.array([np.zeros(size), np.ones(size)]))


def settled_frame(sampler: Sampler, end: End, x: Floats) -> Frame | None:
    """The start where Q, p and w have stopped changing, if they do. The nodes x run out towards the end."""
    if end.mesh is None or end.threshold.value == math.inf:
        return None
    zone = end.mesh.zone
    inner = max(zone.direction * place for place in (zone.border, *sampler.system.kicks))
    x = x[zone.direction * x > inner]
    q, p, w = (part[0] for part in sampler.unchecked(x[-1:]))

    def change(values: Values) -> Floats:
        return np.where(((values.p == p) & (values.w == w)).all(axis=1), largest(values.q - q), np.inf)

    blocks = np.array_split(x, len(x) * q.size // BLOCK + 1)
    changes = np.concatenate([change(sampler.unchecked(block)) for block in blocks])
    moving = np.flatnonzero(~(changes <= 4 * EPS * abs(q).max() + EPS * p.min() / (x - zone.pole) ** 2))
    first = moving[-1] + 2 if len(moving) else 1
    if first >= len(x) - _CONSTANT_NODES:
        return None
    rest = abs(sampler(x[first : first + 1]).q[0] - q).sum(axis=1)
    return Frame(float(x[first]), tail=(q, p, w), doubt=rest * abs(x[first] - zone.pole))


class Powers(NamedTuple):
    """Near a singular end, where p goes like d^(1 - 2 middle), solutions go like d^(middle ± √squares).

    The columns of `axes` are their directions, for √P Y.
    """

    middle: float
    squares: Floats
    axes: Numbers

    @property
    def exponents(self) -> Numbers:
        """The matrix of the principal ones."""
        return (self.axes * (self.middle + np.sqrt(np.maximum(self.squares, 0)))) @ adjoint(self.axes)


def has_powers(sampler: Sampler, end: End, distance: float) -> bool:
    """Not if q overflows so close to the end."""
    return bool(np.isfinite(sampler.curves(np.array([end.x + (1 - 2 * end.side) * distance]))).all())


def powers_at(sampler: Sampler, end: End, distance: float) -> Powers:
    """Euler's equation that agrees with the system at this distance from the end."""
    x = end.x + (1 - 2 * end.side) * distance * np.array([1.0, 2.0])
    (q, p, _), d = sampler(x), abs(x - end.x)
    rates = np.log(p[1] / p[0]) / math.log(d[1] / d[0])
    if np.ptp(rates) > _SAME_POWER:
        raise lacking(f"p that go as different powers by channel at x = {end.x:g}", "substitute them away")
    middle = (1 - float(rates.mean())) / 2
    strengths, axes = np.linalg.eigh(scaled(q[0], d[0] / np.sqrt(p[0])))
    squares, noise = strengths + middle**2, 32 * EPS * (abs(strengths).max() + 1)
    return Powers(middle, np.where(abs(squares) <= noise, 0.0, squares), axes)


def principal_frame(sampler: Sampler, end: End, x: float, nearest: float, hi: float) -> Frame:
    """The powers that hold at the `nearest` distance. All else in the equation between x and the end is the doubt."""
    powers, d = powers_at(sampler, end, nearest), abs(x - end.x)
    q, p, w = (part[0] for part in sampler(np.array([x])))
    strengths = (powers.axes * (powers.squares - powers.middle**2)) @ adjoint(powers.axes)
    rest = abs(scaled(q, d / np.sqrt(p)) - strengths).sum(axis=1) + d * d * abs(hi) * w / p
    drift = abs(powers_at(sampler, end, d).middle - powers.middle)
    return Frame(x, slopes=scaled(powers.exponents, np.sqrt(p / d)), doubt=4 * (rest + drift) * p / d)
