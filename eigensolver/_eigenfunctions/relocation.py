"""Eigenvalues again, or their neighbours, on the panels that a solve has left: the express way where that serves."""

from eigensolver._arrays import Integers
from eigensolver._ends.regular import Regular
from eigensolver._express.job import borrow, give_back
from eigensolver._express.posing import OnItsPanels, few_indices
from eigensolver._mesh.fit import Fit
from eigensolver._search.by_index import IndexSearch
from eigensolver._search.found import Found
from eigensolver._search.request import Request
from eigensolver._search.selection import in_order


def relocated(search: IndexSearch, indices: Integers) -> Found:
    request = Request(None, indices, None, None, search.method, search.tol, None)
    if _is_usual(search.fit) and few_indices(request) is not None:
        space = borrow()
        try:
            if found := OnItsPanels(search.fit, request, space).find(indices):
                return found
        finally:
            give_back(space)
    return in_order(search.locate(indices))


def _is_usual(fit: Fit) -> bool:
    is_regular = type(fit.ends[0]) is type(fit.ends[1]) is Regular
    return is_regular and OnItsPanels.can_hold(fit) and not fit.setting.passages
