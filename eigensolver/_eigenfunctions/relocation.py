"""Eigenvalues again, or their neighbours, on the panels that a solve has left: the express way where that serves."""

import numpy as np

from eigensolver._arrays import Integers
from eigensolver._ends.regular import Regular
from eigensolver._express.search import ExpressSearch, Unusual, few_indices
from eigensolver._express.solver import is_plain
from eigensolver._express.workspace import Workspace, borrow, give_back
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
            return _OnItsPanels(search.fit, request, space).find(indices)
        except Unusual:
            pass
        finally:
            give_back(space)
    return in_order(search.locate(indices))


def _is_usual(fit: Fit) -> bool:
    is_regular = type(fit.ends[0]) is type(fit.ends[1]) is Regular
    return is_regular and is_plain(fit.equation) and not (fit.has_joints or fit.is_scaled or fit.setting.passages)


class _OnItsPanels(ExpressSearch):
    def __init__(self, fit: Fit, request: Request, space: Workspace) -> None:
        super().__init__(fit.setting, request, space)
        self.panels, self.forms = fit.panels, fit.forms
        self.roles, self.pieces = np.zeros((2, len(fit.panels)), np.int64)
        self.set_starts()

    def refine(self) -> None:
        raise Unusual
