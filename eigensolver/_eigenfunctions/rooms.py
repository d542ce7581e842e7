"""The eigenfunctions of a problem with walls: each lives in one room, and is 0 in all the others."""

from collections.abc import Iterator
from dataclasses import replace
from threading import Lock

import numpy as np

from eigensolver._arrays import Integers, Numbers
from eigensolver._eigenfunctions.bundle import Bundle
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction, within
from eigensolver._eigenfunctions.levels import Asked
from eigensolver._eigenfunctions.source import MARGIN, Source
from eigensolver._eigenfunctions.states import TOL, States
from eigensolver._errors import SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._progress import clocked
from eigensolver._search.boxes import in_box
from eigensolver._search.choice import real_search
from eigensolver._search.rooms import Rooms


class RoomStates(Source):
    def __init__(
        self, interval: tuple[float, float], fits: list[Fit], indices: Integers, values: Numbers, errors: Numbers
    ) -> None:
        self.interval, self.fits, self.indices, self.values, self.errors = interval, fits, indices, values, errors
        self.states: dict[int, States] = {}
        self.real, self.lock = all(fit.is_self_adjoint for fit in fits), Lock()
        if self.real:
            search = Rooms([real_search(fit, "auto", TOL) for fit in fits])
            self.totals, (_, self.rooms, self.local) = search.totals, search.housed(indices)

    def at(self, position: int) -> Eigenfunction:
        with self.lock:
            return within(self._real(position) if self.real else self._complex(position), self.interval)

    def bundles(self, whole_tails: bool) -> Iterator[Bundle]:
        if not self.real:
            yield from super().bundles(whole_tails)
            return
        for room in np.unique(self.rooms).tolist():
            with self.lock:
                states, own = self._housed_in(room)
            yield from (replace(bundle, positions=own[bundle.positions]) for bundle in states.bundles(whole_tails))

    def _real(self, position: int) -> Eigenfunction:
        states, own = self._housed_in(int(self.rooms[position]))
        return states.at(int(own.searchsorted(position)))

    def _housed_in(self, room: int) -> tuple[States, Integers]:
        """The states of a room, and their positions in the spectrum."""
        own = np.flatnonzero(self.rooms == room)
        if room not in self.states:
            columns = self.local[own], self.values[own], self.errors[own]
            self.states[room] = States(self.fits[room], Asked(*columns, self.totals[room]))
        return self.states[room], own

    @clocked("eigenfunctions")
    def _complex(self, position: int) -> Eigenfunction:
        value, same = complex(self.values[position]), MARGIN * float(self.errors[position])
        rank = int(np.count_nonzero(abs(self.values[:position].astype(complex) - value) <= same))
        reach = self.reach(position)
        box = value.real - reach, value.real + reach, value.imag - reach, value.imag + reach
        for fit in self.fits:
            found = in_box(fit, box, "auto")
            if rank < len(found.values):
                return States(fit, Asked(found.indices, found.values, found.errors)).at(rank)
            rank -= len(found.values)
        raise SolverError(f"no room was found for the eigenvalue {value:.6g}.")
