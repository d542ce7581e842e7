"""The eigenfunctions of a pencil, each on a path of its own."""

import math

import numpy as np

from eigensolver._arrays import Flags, Numbers, Records
from eigensolver._compiled.nodes import AT_EDGES, POINTS, WEIGHTS
from eigensolver._eigenfunctions.bundle import Bundle, alone
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.gauge import in_the_users_unknown
from eigensolver._eigenfunctions.modes import carried, on_ring, twisted
from eigensolver._eigenfunctions.source import OneByOne, OnRays
from eigensolver._eigenfunctions.state_grid import at_edge, closing_of
from eigensolver._eigenfunctions.states import facing_up
from eigensolver._ends.endpoint import Tail
from eigensolver._ends.sampler import R, W
from eigensolver._expression.algebra import Expr
from eigensolver._mesh.fit import Fit
from eigensolver._pencils.extent import Stop
from eigensolver._pencils.forms import Coefficients
from eigensolver._pencils.operator import operator_of
from eigensolver._pencils.outgoing import with_outgoing_ends
from eigensolver._pencils.outline import outline_of
from eigensolver._pencils.path import path_of, straightened
from eigensolver._pencils.regions import Room
from eigensolver._pencils.resolution import refined, sizes_of
from eigensolver._pencils.trimmed import Trimmed
from eigensolver._problem.equation import Equation

_DECAY = 45.0  # e-folds after which a state is taken as 0
_BEYOND_THE_BARRIER = 1.0  # radians of an outgoing wave, before its path leaves the real axis
_SIX_DIGITS = 1e-7  # the relative error of the slope of that wave, which is also that of its flux
_SHOWN_PHASE, _SHOWN_GROWTH = 2000.0, 200.0  # how far such a wave is followed along that axis
_REAL = 1e-8  # of the real part of a state: an imaginary part that is only its error


class PencilStates(OneByOne):
    """They are normalised with |w|, or 1 if there is none; by |∫ w y²| along the path, if they go out on a ray."""

    def __init__(self, equation: Equation, values: Numbers, errors: Numbers) -> None:
        super().__init__(values, errors)
        self.operator = operator_of(equation)

    def bundle(self, position: int) -> Bundle:
        return alone(self.at(position), position, 0j)

    def along_rays(self, position: int) -> tuple[Bundle, OnRays] | None:
        trimmed, grid, mode = self._mode(position)
        rays, room = trimmed.path["angle"] != 0, trimmed.fit.equation
        if not rays.any():
            return None
        speed, lams = trimmed.coefficients.speed, trimmed.lams[:1]
        parts = mode[:, 0], mode[:, 1] * grid.values[:, R] * grid.places[:, 2:] / speed

        def integral(tree: Expr, order: int) -> complex:
            values = speed * WEIGHTS * trimmed.coefficients.sampled(tree)(lams)[0] * parts[order] ** 2
            return complex(values[rays].sum()) + _past_a_cut_ray(trimmed, grid, mode, values)

        on_axis = _between(rays)
        real = grid.part(on_axis)
        ends = real.places[0, :2].sum() if rays[0] else room.a, real.places[-1].sum() if rays[-1] else room.b
        left, right = (Tail(float(rays[-side] or trimmed.extents[side].stop is not Stop.CUT)) for side in (0, 1))
        return alone(Eigenfunction(real, mode[on_axis], ends, (left, right)), position, 0j), integral

    def decay_rate(self, position: int) -> float:
        """The flux out of the state, over its ∫ w |y|²; NaN if a tail that was cut off would spoil six digits."""
        trimmed, grid, mode = self._mode(position)
        _, slopes, errors, _ = trimmed.starts(trimmed.lams[:1])[trimmed.path["rest"][[0, -1]] > 0, :, 0].T
        if (errors.real > _SIX_DIGITS * abs(slopes)).any():
            return math.nan
        real = trimmed.path["angle"] == 0
        (y0, v0), (y1, v1) = (at_edge(mode[real], side) for side in (0, 1))
        outgoing = [end.is_outgoing for end in trimmed.fit.ends]
        flux = outgoing[1] * (np.conj(y1) * v1).imag - outgoing[0] * (np.conj(y0) * v0).imag
        return float(flux / (grid.measure[real] * abs(mode[real, 0]) ** 2).sum().real)

    def _mode(self, position: int) -> tuple[Trimmed, Grid, Numbers]:
        lam, equation = complex(self.values[position]), self.operator.equation
        members = np.flatnonzero(abs(self.values - lam) <= self.errors + self.errors[position])
        fit, rank = self._room_of(lam, self.reach(position), int(members.searchsorted(position)))
        lams = np.array([lam, lam])
        path = with_outgoing_ends(self.operator, fit, path_of(fit), lams, _BEYOND_THE_BARRIER)
        trimmed = Trimmed(self.operator, fit, path, lams, _DECAY)
        starts = trimmed.starts(lams)[:, :2, 0]
        trimmed.use(straightened(trimmed.path))
        grid = _with_joints(_grid(trimmed.coefficients, lam), trimmed, lam)
        if equation.joins_ends:
            modes = on_ring(grid, 0j, closing_of(fit, lam), len(members))
        else:
            modes = twisted(grid, 0j, starts, 1)
        return trimmed, grid, facing_up(modes[min(rank, len(modes) - 1)], not equation.joins_ends)

    def _made(self, position: int) -> Eigenfunction:
        trimmed, grid, mode = self._mode(position)
        equation, room, rays = self.operator.equation, trimmed.fit.equation, trimmed.path["angle"] != 0
        terms = grid.measure * (mode[:, 0] if rays.any() else abs(mode[:, 0])) ** 2
        square = abs(terms.sum() + _past_a_cut_ray(trimmed, grid, mode, terms))
        powers = [side for side in (0, 1) if trimmed.extents[side].stop is Stop.POWER and not rays.any()]
        mode = mode / math.sqrt(square + sum(_mass_beyond(grid, mode, side, (room.a, room.b)[side]) for side in powers))
        tails = [Tail(float(extent.stop is not Stop.CUT)) for extent in trimmed.extents]
        if rays.any():
            grid, mode = grid.part(_between(rays)), mode[_between(rays)]
        grid = grid._replace(measure=grid.measure.real)
        for end in trimmed.fit.ends:
            if end.is_outgoing and not end.takes_condition:
                grid, mode = _continued(trimmed, end.side, grid, mode)
                tails[end.side] = Tail(math.nan)
        if equation.gauge is not None:
            grid, mode = in_the_users_unknown(trimmed.fit, grid, mode, tails)
        if isinstance(self.values[position], float) and abs(mode.imag).max() < _REAL * abs(mode.real).max():
            grid, mode = grid._replace(values=grid.values.real), mode.real
        return Eigenfunction(grid, mode, (equation.a, equation.b), (tails[0], tails[1]), (room.a, room.b))

    def _room_of(self, lam: complex, reach: float, rank: int) -> tuple[Fit, int]:
        """The room of that member of a cluster, and its place among those that live there."""
        fits = outline_of(self.operator, (lam.real, lam.real, lam.imag, lam.imag))
        for fit in fits[:-1]:
            zeros = Room(self.operator, fit, "auto").zeros_near(lam, reach)
            if rank < zeros:
                return fit, rank
            rank -= zeros
        return fits[-1], rank


def _between(rays: Flags) -> slice:
    """The stretches on the real axis."""
    first, last = np.flatnonzero(~rays)[[0, -1]]
    return slice(first, last + 1)


def _past_a_cut_ray(trimmed: Trimmed, grid: Grid, mode: Numbers, terms: Numbers) -> complex:
    """The rest of an integral with these terms at the nodes. There the integrand is an exponential, as y² is."""
    rest = 0j
    for side in (0, 1):
        if trimmed.path["angle"][-side] and trimmed.extents[side].stop is Stop.WAVE:
            integrand, r = at_edge(terms / WEIGHTS, side), at_edge(grid.values[:, R], side) * grid.places[-side, 2]
            y, flux = at_edge(mode, side)
            rest += (1 - 2 * side) * integrand * y / (2 * r * flux)
    return rest


def _mass_beyond(grid: Grid, mode: Numbers, side: int, end: float) -> float:
    """∫ |w y²| from the grid to a finite end, by the power that joins the last two nodes; 0 if that is infinite."""
    origin, start, width = grid.places[-side]
    nodes = [-1, -2] if side else [0, 1]
    distances = abs((origin - end) + start + width * np.append(POINTS[nodes], side))
    densities = abs(grid.values[-side, W, nodes]) * abs(mode[-side, 0, nodes]) ** 2
    with np.errstate(all="ignore"):
        power = 1 + np.log(densities[1] / densities[0]) / np.log(distances[1] / distances[0])
        mass = densities[0] * distances[0] * (distances[2] / distances[0]) ** power / power
    return float(mass) if 0 < mass < math.inf else 0.0


def _grid(coefficients: Coefficients, lam: complex) -> Grid:
    """With the gap in place of q, so that the state is that of the eigenvalue 0. On a ray, dx is complex."""
    path, forms = coefficients.path, coefficients(np.array([lam]))
    widths, weight = (path["stop"] - path["start"])[:, None], coefficients.weight()
    values = np.stack([forms.r[0] / widths, forms.gap[0] / widths, weight], axis=1)
    integrals = widths * (values @ WEIGHTS)
    integrals[:, W] = widths[:, 0] * (abs(weight) @ WEIGHTS)
    weight = np.where(path["angle"][:, None] == 0, abs(weight), weight)
    places = np.stack([path["origin"], path["start"], widths[:, 0]], axis=1)
    return Grid(places, values, integrals, coefficients.speed * WEIGHTS * weight)


def _with_joints(grid: Grid, trimmed: Trimmed, lam: complex) -> Grid:
    before = np.flatnonzero(trimmed.path["point"] >= 0) - 1
    if not len(before):
        return grid
    joints = np.zeros((len(grid.places), 3), complex) + np.array([1, 0, 0])
    joints[before, 1] = trimmed.jumps(np.array([lam]))[0]
    grid.measure[before] += np.outer([np.nan_to_num(point.mass) for point in trimmed.points], AT_EDGES[1])
    return grid._replace(joints=joints)


def _continued(trimmed: Trimmed, side: int, grid: Grid, mode: Numbers) -> tuple[Grid, Numbers]:
    """An outgoing wave grows outwards, so it can be carried on along the real axis from its edge."""
    outwards, lams, operator = slice(None, None, 2 * side - 1), trimmed.lams[:1], trimmed.coefficients.operator
    origin, start, width = grid.places[-side]
    path = straightened(path_of(trimmed.fit))[outwards]
    edge = (origin - path["origin"]) + (start + side * width)
    path = path[(path["stop"] > edge) if side else (path["start"] < edge)]
    path["start" if side else "stop"][0] = (origin - path["origin"][0]) + (start + side * width)
    roots = np.nan_to_num(np.sqrt(Coefficients(operator, path)(lams).z[0]), nan=np.inf)
    shown = (np.cumsum(abs(roots)) < _SHOWN_PHASE) & (np.cumsum(abs(roots.imag)) < _SHOWN_GROWTH)
    if not shown.any():
        return grid, mode
    finer: Records | None = path[shown][outwards]
    while finer is not None:
        coefficients = Coefficients(operator, finer)
        forms = coefficients(lams)
        finer = refined(finer, forms, sizes_of(forms))
    more = _grid(coefficients, complex(lams[0]))
    modes = carried(more, at_edge(mode, side), side)
    more = more._replace(measure=0.0 * more.measure.real)
    columns = (np.concatenate(pair[outwards]) for pair in zip(grid[:4], more[:4], strict=True))
    return Grid(*columns), np.concatenate((mode, modes)[outwards])
