"""Selectors for problems that are not self-adjoint."""

import math

import numpy as np

from eigensolver._compiled.nodes import WEIGHTS, Array
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.ends import INFINITE, SINGULAR
from eigensolver._mesh.mesh import Mesh
from eigensolver._mesh.panel import R, W
from eigensolver._search.boundary import SIDES, end_row, uncut
from eigensolver._search.contours import Winding, windings
from eigensolver._search.found import Found
from eigensolver._search.request import Request
from eigensolver._search.wronskian import Wronskian
from eigensolver._search.zeros import zeros_in
from eigensolver._series.batched import Box, build_batch

MAX_COMPLEX = 5000  # eigenvalues in one search
_LOST = (
    "on the edge of the region the characteristic function is lost in rounding: the problem is so far from normal "
    "there that doubles cannot place its eigenvalues. Move the edge of the box, or ask for fewer."
)


def select_complex(mesh: Mesh, request: Request) -> Found:
    if any(end.kind == INFINITE for end in mesh.ends):
        raise ProblemError(
            "this problem is not self-adjoint (q or a condition is complex, or a condition holds lambda in a way that "
            "allows complex eigenvalues), and that is supported on finite intervals only; cut the interval."
        )
    if request.box is not None:
        return _in_box(mesh, request.box, request.method)
    for side, condition in enumerate((mesh.equation.left, mesh.equation.right)):
        if condition is not None and condition.linear is None:
            raise ProblemError(
                f"the condition {SIDES[side]} = {condition.text} is not linear in lambda, so the eigenvalues have no "
                "known order; ask for all in a rectangle, with box=(re_min, re_max, im_min, im_max)."
            )
    if request.between is not None:
        if math.isinf(request.between[1]):
            raise ProblemError("that range holds infinitely many eigenvalues; lower its end.")
        found = _leftmost(mesh, 0, request.between[1], request.method)
        real = found.values.real
        return found.part((real + found.errors >= request.between[0]) & (real - found.errors <= request.between[1]))
    last = (request.lowest or 0) - 1 if request.indices is None else int(request.indices[-1])
    if last >= MAX_COMPLEX:
        raise ProblemError(f"complex eigenvalues are counted only up to {MAX_COMPLEX:,}; find higher ones with box.")
    found = _leftmost(mesh, last + 1, -math.inf, request.method)
    return found.part(np.arange(last + 1) if request.indices is None else request.indices)


def _widened(box: Box, margin: float) -> Box:
    return box[0] - margin, box[1] + margin, box[2] - margin, box[3] + margin


def _clear_contour(mesh: Mesh, box: Box, method: str) -> tuple[Wronskian, Box, Winding]:
    """A rectangle just outside the box that meets no eigenvalue, and the count inside it."""
    f = Wronskian(mesh, build_batch(mesh, box, method, uncut(mesh)))
    spacing, size = math.pi / f.rate(np.array([box[1]]))[0], max(box[1] - box[0], box[3] - box[2])
    margin = max(1e-3 * min(spacing, size), 1e-9 * spacing, 1e-12 * max(map(abs, box)))
    for _ in range(12):
        outer = _widened(box, margin)
        _refuse_poles(mesh, outer)
        f = Wronskian(mesh, build_batch(mesh, outer, method, uncut(mesh)))
        (winding,) = windings(f, [outer])
        if winding.zeros is not None and winding.zeros >= 0:
            if winding.zeros > 2 * MAX_COMPLEX:
                raise ProblemError(f"the box holds {winding.zeros:,} eigenvalues, which is past the limit; split it.")
            return f, outer, winding
        margin *= 5.3
        if margin > spacing + size / 20:
            break
    raise SolverError(_LOST)


def _refuse_poles(mesh: Mesh, box: Box) -> None:
    """The argument principle would count a pole of a condition against the eigenvalues; Cauchy's theorem shows one."""
    corners = np.array([complex(box[i], box[j]) for i, j in ((0, 2), (1, 2), (1, 3), (0, 3))])
    sides = np.roll(corners, -1) - corners
    for side, condition in enumerate((mesh.equation.left, mesh.equation.right)):
        if condition is None or condition.linear is not None:
            continue
        from scipy.integrate import quad_vec

        def integrand(t: float, at: object = condition.at) -> Array:
            lams = corners + t * sides
            powers = np.vander((lams - corners.mean()) / abs(sides).max(), 4)
            return np.array(at(lams)) * sides @ powers  # type: ignore[operator]

        with np.errstate(all="ignore"):
            sizes = abs(np.array(condition.at(corners + np.linspace(0.01, 0.99, 50)[:, None] * sides))).mean(
                axis=(1, 2)
            )
            scale = sizes[:, None] * abs(sides).max() + 1e-300
            residues, _ = quad_vec(lambda t, f=integrand, s=scale: f(t) / s, 0, 1, epsabs=1e-13, epsrel=0, limit=400)
        if not (abs(residues) < 1e-11).all():
            raise ProblemError(
                f"the condition {SIDES[side]} = {condition.text} has a pole or a branch cut in the box or on its edge, "
                "so eigenvalues cannot be counted there. Multiply a and b by the denominator, or move the box."
            )


def _ordered(f: Wronskian, box: Box, winding: Winding) -> Found:
    """By real part, then imaginary part; real parts that agree within their errors count as equal."""
    values, errors = zeros_in(f, box, winding)
    order = np.argsort(values.real, kind="stable")
    values, errors = values[order], errors[order]
    starts = np.flatnonzero(np.diff(values.real, prepend=-np.inf) > errors + np.roll(errors, 1))
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=False):
        group = slice(start, stop)
        real = values.real[group][errors[group].argmin()]
        order = np.argsort(values.imag[group])
        errors[group] = (errors[group] + abs(values.real[group] - real))[order]
        values[group] = real + 1j * values.imag[group][order]
    methods = np.full(len(values), f.batch.method, dtype=object)
    spacings = math.pi / f.rate(values)
    return Found(np.arange(len(values)), values, errors, spacings, methods, len(f.batch.cells), f.batch.terms)


def _in_box(mesh: Mesh, box: Box, method: str) -> Found:
    """An eigenvalue that lies on an edge to within its error is taken as inside."""
    found = _ordered(*_clear_contour(mesh, box, method))
    z = found.values
    depth = np.min([z.real - box[0], box[1] - z.real, z.imag - box[2], box[3] - z.imag], axis=0)
    inside = depth >= -found.errors
    if (found.errors > np.maximum(depth, 0.01 * found.spacings))[inside].any():
        raise SolverError(_LOST)
    found = found.part(inside)
    return found._replace(indices=np.arange(len(found.values)))


def _leftmost(mesh: Mesh, count: int, reach: float, method: str) -> Found:
    """At least `count` eigenvalues of least real part, and all with a real part up to `reach`."""
    lowest, bottom, top, spacing, length = _numerical_range(mesh)
    room, tilt = _room_for_conditions(mesh, spacing, abs(lowest) + max(abs(bottom), abs(top)))
    right = max(reach, lowest + (math.pi * (count + 0.7) / length) ** 2)
    counted = None
    for _ in range(40):
        height = spacing + (room + math.sqrt(tilt * (right - lowest)))
        f, box, winding = _clear_contour(mesh, (lowest - spacing - room, right, bottom - height, top + height), method)
        if (winding.zeros or 0) < count:
            right, counted = (
                lowest + (right - lowest) * min(max((count + 1) / ((winding.zeros or 0) + 1), 1.1), 2) ** 2,
                None,
            )
        elif tilt and winding.zeros != counted:  # the room is an estimate, so it must stop mattering
            room, tilt, counted = 4 * room, 4 * tilt, winding.zeros
        else:
            found = _ordered(f, box, winding)
            real = not mesh.sampler.is_complex and not any(np.iscomplexobj(end_row(mesh, side)) for side in (0, 1))
            if real and (abs(found.values.imag) <= found.errors).all():
                return found._replace(values=found.values.real.copy())
            return found
    raise SolverError("no region was found that holds the eigenvalues of least real part; ask for a box.")


def _numerical_range(mesh: Mesh) -> tuple[float, float, float, float, float]:
    """The least real part of q/w, the range of its imaginary part, the lowest level spacing, the Liouville length."""
    panels = mesh.panels
    r, w, imaginary = panels["values"][:, R], panels["values"][:, W], mesh.imaginary_part(panels)
    length = float((panels["hi"] - panels["lo"]) @ (np.sqrt(r * w) @ WEIGHTS))
    with np.errstate(all="ignore"):
        lowest = np.min(panels["barrier"] / w, where=(w > 0) | (panels["barrier"] < 0), initial=np.inf)
        parts = np.where(imaginary == 0, 0, imaginary / w)
    if not (abs(lowest) + abs(parts).max()) * length**2 < 1e9:
        raise ProblemError("q/w is too large for the eigenvalues of least real part to be bounded; ask for a box.")
    return float(lowest), float(parts.min()), float(parts.max()), (math.pi / length) ** 2, length


def _room_for_conditions(mesh: Mesh, spacing: float, shift: float) -> tuple[float, float]:
    """How far outside the range of q/w the conditions can put eigenvalues; and c, for √(c Re λ) more in height.

    Far from the positive axis, the solution that fits the other end has p y'/y near -√(-λ p w). That must match the
    condition's own ratio, which bounds |λ|. A constant ratio is matched only if its real part draws the solution in.
    """
    sizes, tilts = [0.0], [0.0]
    if mesh.equation.coupling is not None:
        (k11, k12), (k21, k22) = mesh.equation.coupling.matrix
        rows = [(k12, 0, abs(k11) + abs(k22), 0), (abs(k11) + abs(k22), 0, k21, 0)]
    else:
        rows = [end_row(mesh, side)[:4] if mesh.ends[side].kind != SINGULAR else (0, 0, 1, 0) for side in (0, 1)]
    for side, (y0, y1, v0, v1) in enumerate(rows):
        panel = mesh.panels[-side]
        pw = float(np.median(panel["values"][W] / panel["values"][R])) or math.inf
        if y1 or v1:  # these bounds are on λ itself, and q/w lies at a distance `shift` from 0
            y0, v0 = abs(y0) + abs(y1) * shift, abs(v0) + abs(v1) * shift
        if y1:
            sizes += [abs(y0 / y1), abs(v1 / y1) ** 2 / pw, abs(v0 / y1) ** (2 / 3) / pw ** (1 / 3), spacing]
        elif v1:
            sizes += [abs(v0 / v1), abs(y0 / v1) ** 2 * pw if pw < math.inf else 0.0, spacing]
        elif y0 and v0:
            drawn = abs(v0 / y0) if mesh.equation.coupling else max(-(v0 / y0).real, 0.0)
            sizes += [drawn * abs(v0 / y0) / pw, spacing]
            tilts.append(abs(v0 / y0) ** 2 / pw)
    return 2 * max(sizes), 2 * max(sizes + tilts)
