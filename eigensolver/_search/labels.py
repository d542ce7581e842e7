"""Which series serves a plan, and what the values are then labelled.

Panels without a useful normal form are crossed by SPPS, under every method. `auto` names the series that crossed most
of the Liouville length. A named method keeps its name while it did a fair part, and a note gives the rest.
"""

from functools import lru_cache

from eigensolver._arrays import Integers
from eigensolver._mesh.wanted import Rules, decay_for
from eigensolver._series.methods import METHODS, Method

LOW_SPECTRUM = 16  # indices below this always go to the Laguerre series
MOSTLY, NEARLY_ALL = 0.5, 0.9
_WORTH_A_NOTE = 0.25
_DEEPEST_Z = 16.0  # for a real λ that is shot from both ends, so that the solution which counts is the one that grows


def planned_for(name: str) -> Method:
    """The method whose cells a plan should count."""
    return METHODS["laguerre" if name == "auto" else name]


@lru_cache(maxsize=64)
def rules_for(name: str, tol: float) -> Rules:
    return Rules(planned_for(name).largest_z, decay_for(tol), deepest_z=_DEEPEST_Z)


def method_for(name: str, cells: float, fewest: float, lowest_index: float) -> Method:
    """`auto` is Laguerre for the low spectrum, and above it as long as that needs no more cells than NSBF."""
    if name != "auto":
        return METHODS[name]
    return METHODS["laguerre" if lowest_index < LOW_SPECTRUM or cells <= fewest else "nsbf"]


def label(asked: str, used: str, untransformed: float) -> str:
    return "spps" if untransformed > (MOSTLY if asked == "auto" else NEARLY_ALL) else used


def notes_on_method(asked: str, untransformed: float) -> tuple[str, ...]:
    if asked in ("auto", "spps") or untransformed <= _WORTH_A_NOTE:
        return ()
    return (
        f"SPPS did up to {untransformed:.0%} of the work in place of {asked}, which needs a Liouville normal form: "
        "p or w changes too fast there to give a useful one.",
    )


def index_groups(name: str, indices: Integers) -> list[tuple[int, int]]:
    """The runs of positions that share a plan. Cells that grow with the index serve only a narrow range well."""
    groups, start = [], 0
    while start < len(indices):
        first = int(indices[start])
        if name == "auto" and first < LOW_SPECTRUM:
            limit = LOW_SPECTRUM
        else:
            limit = max(128, 8 * first if name in ("auto", "nsbf") else 3 * first // 2)
        stop = len(indices) if indices[-1] < limit else int(indices.searchsorted(limit))
        groups.append((start, stop))
        start = stop
    return groups
