"""Arrays that are kept from one solve to the next, since making them would take as long as filling them."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats, Integers, Records
from eigensolver._compiled.vectors import LANES, NODES
from eigensolver._ends.start import Start
from eigensolver._mesh.panel import FORM, PANEL, SAMPLES
from eigensolver._series.methods import ROOM
from eigensolver._shooting.prufer import WORK_SIZE

# Beyond these, the time that Python takes on the general way no longer shows.
MOST_PANELS, MOST_CELLS = 200, 400
BLANK = 2 * MOST_PANELS  # the place of a panel and a form that stay all 0


class Mesh(NamedTuple):
    """The second half of `panels` and of `forms` is where they are split into. `offsets` lists the next samples."""

    panels: Records
    forms: Records
    fresh: Flags
    pieces: Integers
    roles: Integers
    offsets: Floats


class Workspace:
    """A mesh, and room for the series of its cells and for the shots through them."""

    def __init__(self) -> None:
        self._panel_bytes = bytearray((BLANK + 1) * PANEL.itemsize)
        self._form_bytes = bytearray((BLANK + 1) * FORM.itemsize)
        panels, forms = np.frombuffer(self._panel_bytes, PANEL), np.frombuffer(self._form_bytes, FORM)
        pieces, roles = np.zeros((2, MOST_PANELS), np.int64)
        self.mesh = Mesh(panels, forms, np.zeros(MOST_PANELS, np.bool_), pieces, roles, np.zeros(MOST_PANELS * SAMPLES))
        self.starts, self.scratch = np.zeros((2, len(Start._fields))), np.zeros(NODES)
        self.potentials, self.pairs = np.zeros((MOST_CELLS, NODES)), np.zeros((MOST_CELLS, 2, ROOM // 2))
        self.work = np.zeros((MOST_CELLS + 2, WORK_SIZE, LANES))

    def copies(self, count: int) -> tuple[Records, Records]:
        """The first panels and their forms. Bytes are copied many times faster than records."""
        panels, forms = self._panel_bytes[: count * PANEL.itemsize], self._form_bytes[: count * FORM.itemsize]
        return np.frombuffer(panels, PANEL), np.frombuffer(forms, FORM)


_idle: list[Workspace] = []


def borrow() -> Workspace:
    """One for each solve in progress: there may be threads, and a user's function may itself call `solve`."""
    try:
        return _idle.pop()
    except IndexError:
        return Workspace()


give_back = _idle.append
