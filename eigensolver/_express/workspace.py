"""Arrays that are kept from one solve to the next, since making them would take as long as filling them."""

import numpy as np

from eigensolver._compiled.vectors import LANES, NODES
from eigensolver._ends.start import Start
from eigensolver._mesh.panel import SAMPLES
from eigensolver._series.methods import ROOM
from eigensolver._shooting.prufer import WORK_SIZE

# Beyond these, the time that Python takes on the general way no longer shows.
MOST_PANELS, MOST_CELLS = 200, 400


class Workspace:
    """For each panel, whether it is `fresh`, its role, and the `pieces` that it asks for and is to be `split` into.

    The rest is room for the places to sample, the series of the cells, and the shots through them.
    """

    def __init__(self) -> None:
        self.fresh, self.offsets = np.zeros(MOST_PANELS, np.bool_), np.zeros(MOST_PANELS * SAMPLES)
        self.roles, self.pieces, self.split = np.zeros((3, MOST_PANELS), np.int64)
        self.starts, self.scratch = np.zeros((2, len(Start._fields))), np.zeros(NODES)
        self.potentials, self.pairs = np.zeros((MOST_CELLS, NODES)), np.zeros((MOST_CELLS, 2, ROOM // 2))
        self.work = np.zeros((MOST_CELLS + 2, WORK_SIZE, LANES))


_idle: list[Workspace] = []


def borrow() -> Workspace:
    """One for each solve in progress: there may be threads, and a user's function may itself call `solve`."""
    try:
        return _idle.pop()
    except IndexError:
        return Workspace()


give_back = _idle.append
