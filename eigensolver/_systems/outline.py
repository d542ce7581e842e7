"""What is known of a system whatever λ is: its ends, panels that resolve it, and its adiabatic curves on them.

Jumps, spikes and ends are found by the usual fit, of a scalar stand-in that blends the entries.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._compiled.nodes import POINTS, WEIGHTS
from eigensolver._ends.threshold import Unsettled
from eigensolver._errors import ProblemError, Unsuited
from eigensolver._expression.linear import named_places
from eigensolver._expression.scope import NO_PARAMETERS
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.callables import odd_points
from eigensolver._problem.coefficient import Coefficient, ConstantCoefficient, ExpressionCoefficient
from eigensolver._problem.equation import Equation
from eigensolver._problem.matrices import EntryMatrix, odd_weights
from eigensolver._problem.system import lacking
from eigensolver._systems.ends import End, Frame, examined, has_powers, powers_at, settled_frame
from eigensolver._systems.sampler import BLOCK, Sampler, noise_of

_TOL = 1e-12
_MOST_NAMED = 100  # places that become edges of panels unasked
_DEEPEST = 64  # octaves towards a singular end at 0, past the fit
_CLEAR, _RISING = 100.0, 1.9  # multiples of the noise that show a curve; its growth as the distance doubles
_POWERS_AT = 2.0**-64  # of the last distance: where the powers of the solutions are read
_COARSEST = 2.0**-28  # of the place of any other singular end: the last distance, where x keeps half its digits
_INSIDE = 1e-9  # of |x|: a place that is nearer to an end is that end
_CRITICAL = 1e-6  # by which the square of a power may be negative through rounding


class Outline(NamedTuple):
    """`x` are the nodes of all panels in a row, with their `weights` for integration.

    `curves` and `slowness` (w/p) have a column for each channel. The curves include Langer's correction beside a
    singular end, and serve only WKB estimates. `nearest` is the distance from such an end at which to read its powers.
    `tails` are the exact starts at infinite ends where the coefficients become constant.
    """

    fit: Fit
    sampler: Sampler
    ends: tuple[End, End]
    edges: Floats
    x: Floats
    weights: Floats
    curves: Floats
    slowness: Floats
    nearest: tuple[float, float]
    tails: tuple[Frame | None, Frame | None]

    @property
    def size(self) -> int:
        return self.sampler.system.size


class _Blend(Coefficient):
    def __init__(self, name: str, function: Callable[[Floats], Numbers], block: int) -> None:
        self.name, self.constant, self.blend, self.block = name, None, function, block

    def __call__(self, x: Floats) -> Numbers:
        with np.errstate(all="ignore"):
            values = np.concatenate([self.blend(part) for part in np.array_split(x, len(x) // self.block + 1)])
            return values.real + values.imag / math.e if values.dtype.kind == "c" else values

    def exact(self, x: Any) -> Any:
        raise lacking("`digits`", "drop digits")


def outline_of(equation: Equation, kept: Fit | None = None) -> Outline:
    assert equation.system is not None
    sampler = Sampler(equation.system, equation.names.variable)
    fit = kept or _fit(equation, sampler)
    left, right = ends = _end(fit, sampler, 0), _end(fit, sampler, 1)
    edges = np.append(fit.panels["lo"], fit.panels["hi"][-1])
    edges = np.unique(np.concatenate([edges, _graded(left, edges), _graded(right, edges[::-1])]))
    widths = np.diff(edges)[:, None]
    x = (edges[:-1, None] + widths * POINTS).ravel()
    curves, slowness = sampler.curves(x), sampler.slowness(x)
    nearest = _nearest(left, edges[0]), _nearest(right, edges[-1])
    for end in ends:
        if end.nature == "infinite" and end.lowest is None:
            _check_wall(end, x, curves)
    curves += noise_of(curves)[:, None]  # so that rounding makes no well
    for end, distance in zip(ends, nearest, strict=True):
        if end.nature == "singular":
            curves += _langer(sampler, end, distance, x, slowness)
    tails = settled_frame(sampler, left, x[::-1]), settled_frame(sampler, right, x)
    fit = fit._replace(setting=fit.setting._replace(ends=ends))
    return Outline(fit, sampler, ends, edges, x, (widths * WEIGHTS).ravel(), curves, slowness, nearest, tails)


def _fit(equation: Equation, sampler: Sampler) -> Fit:
    system = sampler.system
    q: Coefficient = _Blend("q", system.q.blend, BLOCK // (1 if system.q.varying else system.size**2))
    if isinstance(system.q, EntryMatrix) and not system.q.varying:
        q = ConstantCoefficient("q", 0, NO_PARAMETERS)
    formulas = [
        each.formula for each in {*system.q.varying, *system.p, *system.w} if type(each) is ExpressionCoefficient
    ]
    named = sorted({x for formula in formulas for x in named_places(formula) if _is_well_inside(x, equation)})
    stand_in = equation._replace(
        p=_blended("p", system.p),
        q=q,
        w=_blended("w", system.w),
        breakpoints=np.union1d(equation.breakpoints, named[:: len(named) // _MOST_NAMED + 1]),
        system=None,
    )
    try:
        fits = fit_rooms(stand_in, _TOL, partial(examined, sampler))
    except ProblemError as error:
        sampler(np.array([x for x, _ in odd_points(equation.a, equation.b)]))  # which names the entry, if it can
        if isinstance(error, Unsuited | Unsettled):
            raise lacking(
                "a w that changes sign, or a potential with no limit at infinity", "shorten the interval"
            ) from None
        raise
    if len(fits) > 1 or fits[0].equation[:2] != equation[:2] or fits[0].setting.passages:
        raise lacking("a hard wall or a singular point inside its interval", "let the interval end there")
    return fits[0]


def _is_well_inside(x: float, equation: Equation) -> bool:
    return equation.a < x - _INSIDE * abs(x) and x + _INSIDE * abs(x) < equation.b


def _blended(name: str, channels: Sequence[Coefficient]) -> Coefficient:
    """Their geometric mean, which feels each whatever its size."""
    varying = [each for each in dict.fromkeys(channels) if each.constant is None]
    if not varying:
        return channels[0]
    pairs = list(zip(odd_weights(len(varying)), varying, strict=True))
    if len(pairs) == 1:
        return _Blend(name, varying[0], BLOCK)
    return _Blend(name, lambda x: np.prod([abs(each(x)) ** weight for weight, each in pairs], axis=0), BLOCK)


def _end(fit: Fit, sampler: Sampler, side: int) -> End:
    """The fit has passed over an end that is plainly regular, or that lies behind a wall."""
    end = fit.ends[side]
    if not isinstance(end, End):
        end = End(side, end.x, None, "regular" if math.isfinite(end.x) else "infinite", sampler.system.conditions[side])
    end.check_condition()
    return end


def _check_wall(end: End, x: Floats, curves: Floats) -> None:
    """The lowest curve must rise too, as far as it can be told from the rounding of the highest."""
    order, noise = slice(None, None, 2 * end.side - 1), noise_of(curves)
    known = (abs(curves[:, 0]) >= _CLEAR * noise)[order] & np.isfinite(noise[order])
    x, lowest = x[order][known], curves[order, 0][known]
    if len(x):
        bottom = lowest.argmin()
        halfway = abs(x - (x[bottom] + x[-1]) / 2).argmin()
        if lowest[-1] - lowest[bottom] > _RISING * (lowest[halfway] - lowest[bottom]):
            return
    raise lacking(
        f"a channel that rises beyond the range of doubles towards {end.x:g} while another stays open",
        "give a finite interval",
    )


def _graded(end: End, edges: Floats) -> Floats:
    """Edges an octave apart from the last of the fit to a finite end at which q is not smooth. `edges` run inwards."""
    is_graded = end.mesh is not None and end.nature != "infinite"
    edge = edges[1] if edges[0] == end.x else edges[0]
    offsets = (edge - end.x) * 0.5 ** np.arange(1, _DEEPEST + 1) if is_graded else np.empty(0)
    return end.x + offsets[abs(offsets) > _COARSEST * abs(end.x)]


def _nearest(end: End, edge: float) -> float:
    return abs(edge - end.x) * (1.0 if end.x else _POWERS_AT)


def _langer(sampler: Sampler, end: End, nearest: float, x: Floats, slowness: Floats) -> Floats:
    if not has_powers(sampler, end, nearest):
        return np.zeros((len(x), 1))  # a wall, in which solutions die long before
    powers = powers_at(sampler, end, nearest)
    if powers.squares[0] < -_CRITICAL:
        raise ProblemError(
            f"q attracts so strongly at x = {end.x:g} that solutions oscillate without end, and there is no lowest "
            "eigenvalue. Check its sign; with p = 1, no eigenvalue of x² q may be below -1/4."
        )
    return (powers.middle**2 / (x - end.x) ** 2 / np.maximum(slowness.max(axis=1), 1e-300))[:, None]
