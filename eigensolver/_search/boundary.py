"""The conditions of a problem, held against the kinds of its ends and turned into starts for the sweeps."""

import math
from typing import Any

import numpy as np

from eigensolver._compiled.nodes import EPS, WEIGHTS, Array
from eigensolver._errors import ProblemError
from eigensolver._mesh.ends import INFINITE, REGULAR, SINGULAR, WEAK, End
from eigensolver._mesh.faults import centre
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._mesh.panel import R, W
from eigensolver._problem.conditions import Condition

Row = tuple[Any, ...]  # a row of `ends`; see sweep.py

SIDES = ("left", "right")
_GAUGE = 1000.0  # by how much the slope of a fit at its edge magnifies its error
_CUT = (0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0)


def _name(condition: Condition | None) -> str:
    if condition is None or (condition.linear and not any(condition.linear[1:])):
        return "Dirichlet"
    neumann = condition.linear and not any((*condition.linear[:2], condition.linear[3]))
    return "Neumann" if neumann else condition.text


def check_condition(end: End, condition: Condition | None, side: int) -> None:
    """An end that takes its principal solution accepts a stated condition only if that describes it."""
    if condition is None or end.kind in (REGULAR, WEAK):
        return
    name = _name(condition)
    if end.start is None:
        fits, fact = name == "Dirichlet", "only one solution is square-integrable there"
    elif end.start.exponent > 1e-6:
        fits, fact = name == "Dirichlet", "its principal solution vanishes there"
    elif end.start.exponent > -1e-6:
        fits, fact = name == "Neumann", "its principal solution tends to a constant, and the others are unbounded"
    else:
        fits, fact = False, "all solutions are unbounded there"
    if not fits:
        place = end.zone.place if end.zone else f"x = {(2 * side - 1) * math.inf}"
        raise ProblemError(
            f"the {SIDES[side]} end, {place}, is singular and cannot take the condition {name}: {fact}. "
            f"Leave `{SIDES[side]}` out to get the principal solution."
        )


def describe(end: End, condition: Condition | None) -> str:
    """How an end is treated, in words."""
    if end.kind in (REGULAR, WEAK):
        return f"{end.kind}, {_name(condition)}"
    if end.kind == INFINITE:
        return "singular, decaying solution" if end.zone and not end.zone.infinite else "infinite, decaying solution"
    return "singular, principal solution"


def is_self_adjoint(condition: Condition | None, side: int) -> bool:
    """Whether the condition is real and, if it holds λ, turns the way that keeps the spectrum real."""
    if condition is None:
        return True
    if condition.linear is None:
        return False
    a0, a1, b0, b1 = _real(condition.linear)
    return not isinstance(a0, complex) and (1 - 2 * side) * (a1 * b0 - a0 * b1) >= 0


def is_real(mesh: Mesh) -> bool:
    """Whether the problem is self-adjoint, so that its eigenvalues are real and can be counted."""
    equation = mesh.equation
    return not mesh.sampler.is_complex and is_self_adjoint(equation.left, 0) and is_self_adjoint(equation.right, 1)


def _real(linear: Row) -> Row:
    """The condition without a complex factor common to all its terms, if that makes it real."""
    if not isinstance(linear[0], complex):
        return linear
    scaled = [term / max(linear, key=abs) for term in linear]
    return linear if any(term.imag for term in scaled) else tuple(term.real for term in scaled)


def end_row(mesh: Mesh, side: int) -> Row:
    """The start at the outer edge of the first (side 0) or the last panel."""
    end, equation = mesh.ends[side], mesh.equation
    if end.kind == SINGULAR and end.start is not None:
        return 1.0, 0.0, end.start.slope, -end.start.mass, *end.start[2:5], 0.0
    if end.kind == INFINITE:
        return *_CUT, 0.0  # a sweep that gets this far uses `_exhausted`
    condition, x = (equation.left, equation.a) if side == 0 else (equation.right, equation.b)
    start: Row = 0.0, 0.0, 2.0 * side - 1, 0.0  # Dirichlet
    if condition is not None and condition.linear is not None:
        a0, a1, b0, b1 = _real(condition.linear)
        size = max(abs(a0), abs(a1), abs(b0), abs(b1))
        start = b0 / size, b1 / size, (2 * side - 1) * a0 / size, (2 * side - 1) * a1 / size
    if end.remainder is not None or (x * 1024).is_integer():
        return *start, 0.0, 0.0, 0.0, 0.0
    slack = EPS * abs(x) / 2  # the end itself has been rounded
    r, q, w = mesh.panels["edges"][-side, :, side].tolist()
    return *start, slack * abs(q), slack * w, 0.0, slack * r


def pull(row: Row, end: End) -> float:
    """-p y'/y at an end whose condition draws the solution in, so that it may hold a state of its own; else 0."""
    y0, y1, v0, v1 = row[:4]
    if end.kind in (SINGULAR, INFINITE):
        return 0.0
    return math.inf if y1 or v1 else max(-(v0 / y0).real, 0.0) if y0 else 0.0


def uncut(mesh: Mesh) -> tuple[float, float]:
    """The pulls that keep every panel up to an end with a condition."""
    left, right = (0.0 if end.kind in (SINGULAR, INFINITE) else math.inf for end in mesh.ends)
    return left, right


def window_rows(mesh: Mesh, rows: tuple[Row, Row], window: Window, lam: float | None = None) -> tuple[Array, float]:
    """The starts at the edges of a window's cells, and the phase that they add to an eigenvalue, in units of π.

    `lam` is the one λ that the starts are to serve, if there is only one.
    """
    starts, offset = list(rows), 0.0
    for side, i in enumerate((window.first, window.last)):
        if 0 <= i < len(mesh.panels):
            # The solution that was cut off has y / p y' below its value at the cut for a free stretch this long.
            panel = mesh.panels[i]
            starts[side] = *_CUT, 8 * (panel["hi"] - panel["lo"]) * (panel["values"][R] @ WEIGHTS)
            offset += 0.25
        elif mesh.ends[side].kind == INFINITE:
            _refuse_an_open_wall(mesh, side, window)
            starts[side] = _exhausted(mesh, side, window, lam)
        elif mesh.ends[side].kind == SINGULAR:
            offset += 0.25
        elif not (rows[side][0] or rows[side][1]):
            offset += 0.5
    return np.array(starts), offset


def _refuse_an_open_wall(mesh: Mesh, side: int, window: Window) -> None:
    """An end without a continuum confines every eigenfunction, but perhaps only past the last panel."""
    panel, continuum = mesh.panels[-side], mesh.ends[side].continuum
    if continuum and continuum.start == math.inf and window.hi * panel["scale"] > panel["shift"] and panel["normal"]:
        raise ProblemError(
            f"the eigenfunctions for λ near {window.hi:.6g} reach past x = {centre(panel):.6g}, where the coefficients "
            "leave the range of doubles. Ask for lower indices, or pose the problem with p = w = 1."
        )


def _rough_form(panel: np.void) -> np.void:
    """A normal form from means and edges, for a panel too noisy to have one."""
    form, (r, q, w) = panel.copy(), panel["values"]
    form["length"] = (panel["hi"] - panel["lo"]) * (np.sqrt(r * w) @ WEIGHTS)
    form["m"] = (w / r)[[0, -1]] ** 0.25
    form["g"] = slope = np.log(form["m"][1] / form["m"][0])
    form["scale"], form["shift"] = form["length"] ** 2, form["length"] ** 2 * ((q / w) @ WEIGHTS) + slope**2
    form["distortion"] = (abs(slope) + panel["misfit"][R] / r.min() + panel["misfit"][W] / w.min()) / _GAUGE
    return form


def _exhausted(mesh: Mesh, side: int, window: Window, lam: float | None) -> Row:
    """Where a tail ends before the solutions have decayed, start with the one that decays for this λ.

    Without a λ, start with u' = 0, which is right only at the threshold.
    """
    panel, continuum = mesh.panels[-side], mesh.ends[side].continuum
    bound = continuum is not None and continuum.start < math.inf
    if not (panel["normal"] or bound):
        return 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    panel = panel if panel["normal"] else _rough_form(panel)
    force, rate = panel["m"][side] ** 2 / panel["length"], 0.0
    doubt = 4 * math.sqrt(max(abs(panel["shift"] - panel["scale"] * edge) for edge in (window.lo, window.hi)))
    if lam is not None and continuum is not None and lam <= continuum.start < math.inf:
        rate = math.sqrt(panel["scale"] * (continuum.start - lam))
        unsettled = panel["scale"] * continuum.unsettled
        # Too stiff a start would hide its own error by making y small, so the tail is taken at its lowest.
        rate = math.sqrt(max(rate**2 - unsettled, 0.0))
        doubt = 2 * unsettled / max(rate, math.sqrt(unsettled), 1e-300) + (_GAUGE * panel["distortion"]) * (1 + rate)
    return 1.0, 0.0, ((2 * side - 1) * panel["g"][side] + rate) * force, 0.0, doubt * force, 0.0, 0.0, 0.0
