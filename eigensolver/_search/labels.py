"""Which series serves a plan, and what the values are then labelled.

Panels without a useful normal form are crossed by SPPS, under every method. `auto` names the series that crossed most
of the Liouville length. A named method keeps its name while it did a fair part, and a note gives the rest.
"""

from collections.abc import Iterator

from eigensolver._arrays import Integers
from eigensolver._compiled.jit import inline, kernel
from eigensolver._mesh.wanted import Rules, decay_for
from eigensolver._series.cells import LAGUERRE, NSBF
from eigensolver._series.methods import METHODS, Method

_AUTO = -1
ASKED = {"auto": _AUTO} | {name: method.series for name, method in METHODS.items()}  # a method, as kernels get it
_BY_SERIES = sorted(METHODS.values(), key=lambda method: method.series)
_LARGEST_Z = tuple(method.largest_z for method in _BY_SERIES)

_FIRST_GROUP = 128  # below this index, another plan would cost more than the cells that it saves
LOW_SPECTRUM = 16  # indices below this always go to the Laguerre series
MOSTLY, NEARLY_ALL = 0.5, 0.9
_WORTH_A_NOTE = 0.25
_DEEPEST_Z = 16.0  # for a real λ that is shot from both ends, so that the solution which counts is the one that grows
_OTHER_RULES = Rules()[3:]  # numba does not fill in defaults


@inline
def real_rules(asked: int, tol: float) -> Rules:
    largest_z = _LARGEST_Z[LAGUERRE if asked == _AUTO else asked]
    return Rules(largest_z, decay_for(tol), _DEEPEST_Z, *_OTHER_RULES)


def rules_for(name: str, tol: float) -> Rules:
    return real_rules(ASKED[name], tol)


@inline
def series_for(asked: int, cells: float, fewest: float, lowest_index: float) -> int:
    """`auto` is Laguerre for the low spectrum, and above it as long as that needs no more cells than NSBF."""
    if asked != _AUTO:
        return asked
    return LAGUERRE if lowest_index < LOW_SPECTRUM or cells <= fewest else NSBF


def method_for(name: str, cells: float, fewest: float, lowest_index: float) -> Method:
    return _BY_SERIES[series_for(ASKED[name], cells, fewest, lowest_index)]


def label(asked: str, used: str, untransformed: float) -> str:
    return "spps" if untransformed > (MOSTLY if asked == "auto" else NEARLY_ALL) else used


def notes_on_method(asked: str, untransformed: float) -> tuple[str, ...]:
    if asked in ("auto", "spps") or untransformed <= _WORTH_A_NOTE:
        return ()
    return (
        f"SPPS did up to {untransformed:.0%} of the work in place of {asked}, which needs a Liouville normal form: "
        "p or w changes too fast there to give a useful one.",
    )


@kernel
def group_end(asked: int, indices: Integers, start: int) -> int:
    """Where the run of positions that share a plan ends. Cells that grow with the index serve only a narrow range."""
    first = indices[start]
    if asked == _AUTO and first < LOW_SPECTRUM:
        limit = LOW_SPECTRUM
    else:
        limit = max(_FIRST_GROUP, 8 * first if asked in (_AUTO, NSBF) else 3 * first // 2)
    stop = start
    while stop < len(indices) and indices[stop] < limit:
        stop += 1
    return stop


def index_groups(name: str, indices: Integers) -> Iterator[tuple[int, int]]:
    start = 0
    while start < len(indices):
        stop = group_end(ASKED[name], indices, start)
        yield start, stop
        start = stop
