"""A job: all that one express solve works on, as a single record that is kept from one solve to the next.

Making its arrays, or handing them to a kernel one by one, would take as long as the work itself.
"""

import numpy as np

from eigensolver._arrays import Floats, Records
from eigensolver._compiled.vectors import LANES, NODES, aligned
from eigensolver._ends.start import Start
from eigensolver._mesh.panel import FORM, PANEL, SAMPLES
from eigensolver._search.roots import FOUND_SIZE
from eigensolver._series.cells import CELL
from eigensolver._series.methods import ROOM
from eigensolver._shooting.prufer import WORK_SIZE

# Beyond these, the time that Python takes on the general way no longer shows.
MOST_PANELS, MOST_CELLS, MOST_INDICES, MOST_PROBES = 400, 400, 16_000, 2048
# What a kernel returns, unless it is the number of places in `x` at which it needs the coefficients.
DONE, UNUSUAL = 0, -1

Job = np.record

# A regular end has the start y and v = p y'. At any other the solutions must be cut off.
_END = np.dtype([("x", "f8"), ("y", "f8"), ("v", "f8"), ("regular", "?")], align=True)

JOB = np.dtype(
    [
        # The series of the cells and the shots through them. These come first, so that they lie on cache lines.
        ("work", "f8", (MOST_CELLS + 2, WORK_SIZE, LANES)),
        ("pairs", "f8", (MOST_CELLS, 2, ROOM // 2)),
        ("potentials", "f8", (MOST_CELLS, NODES)),
        ("found", "f8", (FOUND_SIZE, MOST_INDICES)),
        ("scratch", "f8", (NODES,)),
        ("seen", "f8", (3, MOST_PROBES + NODES)),  # r, q and w at the probes
        ("x", "f8", (MOST_PROBES + MOST_PANELS * SAMPLES,)),  # the probes, and then the samples of the fresh panels
        ("cells", CELL, (MOST_CELLS,)),
        # The mesh, and room for the one that it is split from.
        ("panels", PANEL, (MOST_PANELS,)),
        ("forms", FORM, (MOST_PANELS,)),
        ("old_panels", PANEL, (MOST_PANELS,)),
        ("old_forms", FORM, (MOST_PANELS,)),
        ("roles", "i8", (MOST_PANELS,)),
        ("pieces", "i8", (MOST_PANELS,)),
        ("fresh", "u1", (MOST_PANELS,)),  # numba takes no array of flags inside a record
        ("starts", "f8", (2, len(Start._fields))),
        ("ends", _END, (2,)),
        ("tol", "f8"),
        ("accuracy", "f8"),
        ("asked", "i8"),  # the method, as in labels.ASKED
        ("probes", "i8"),
        ("count", "i8"),  # of panels
        ("rounds", "i8"),  # of splitting so far
        ("done", "i8"),  # how many indices have been found
        ("by_laguerre", "i8"),  # how many of those that series found; they come first
        ("most_cells", "i8"),
        ("most_terms", "i8"),
    ],
    align=True,
)


class Workspace:
    """`jobs` holds one job, for the kernels. The rest are views of its fields, for Python."""

    def __init__(self) -> None:
        self.jobs: Records = aligned(np.zeros(JOB.itemsize // 8)).view(JOB)
        self.x: Floats = self.jobs["x"][0]
        self.panels: Records = self.jobs["panels"][0]
        self.forms: Records = self.jobs["forms"][0]
        self._panel_bytes, self._form_bytes = self.panels.view(np.uint8).data, self.forms.view(np.uint8).data

    def mesh(self, count: int) -> tuple[bytearray, bytearray]:
        """A copy of the panels and of their forms. NumPy would copy them field by field."""
        panels, forms = self._panel_bytes[: count * PANEL.itemsize], self._form_bytes[: count * FORM.itemsize]
        return bytearray(panels), bytearray(forms)

    def set_mesh(self, panels: Records, forms: Records) -> None:
        self._panel_bytes[: panels.nbytes] = panels.view(np.uint8).data
        self._form_bytes[: forms.nbytes] = forms.view(np.uint8).data
        self.jobs["count"], self.jobs["pieces"] = len(panels), 0


_idle: list[Workspace] = []


def borrow() -> Workspace:
    """One for each solve in progress: there may be threads, and a user's function may itself call `solve`."""
    try:
        return _idle.pop()
    except IndexError:
        return Workspace()


give_back = _idle.append
