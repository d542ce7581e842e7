"""Hand eigenvalues in doubles, and what the mesh has learnt, to the multiple-precision solver."""

import math

import numpy as np

from eigensolver._digits.refine import Start, refine
from eigensolver._mesh.faults import centre, joints
from eigensolver._mesh.mesh import Mesh
from eigensolver._search.found import Found
from eigensolver._search.separated import Separated


def polished(mesh: Mesh, found: Found, digits: int) -> Found:
    if len(found.indices) == 0:
        return found
    panels = mesh.panels
    inner = [centre(panels[i]) for i in joints(panels) if 0 < i < len(panels) - 1]
    places = np.union1d(inner, mesh.equation.breakpoints)
    kinds = mesh.ends[0].kind, mesh.ends[1].kind
    extent = _extent(mesh, found)  # first, since it may add panels
    edges = mesh.panels["origin"] + mesh.panels["lo"]
    start = Start(found.indices, found.values, found.errors, found.spacings, places, kinds, extent, edges)
    values, errors = (np.array(column, dtype=object) for column in refine(mesh.equation, start, digits))
    return found._replace(values=values, errors=errors, methods=np.full(len(values), "laguerre", dtype=object))


def _extent(mesh: Mesh, found: Found) -> tuple[float, float]:
    """Outside this range the eigenfunctions have decayed."""
    a, b = mesh.equation.a, mesh.equation.b
    if found.values.dtype.kind == "c" or mesh.equation.coupling is not None:
        return a, b
    top = float(found.values[-1])
    window = mesh.window((0.0, 0.0), (top, top, 0.0), 0.0, Separated(mesh, "auto", 1.0).pulls, math.inf)
    panels = mesh.panels
    first, last = panels[max(window.first, 0)], panels[min(window.last, len(panels) - 1)]
    return (
        a if window.first < 0 and math.isfinite(a) else float(first["origin"] + first["lo"]),
        b if window.last == len(panels) and math.isfinite(b) else float(last["origin"] + last["hi"]),
    )
