"""A path that is fit for the λ round a box, and stops where their solutions have decayed."""

from functools import cached_property

import numpy as np

from eigensolver._arrays import Complexes, Integers, Records
from eigensolver._compiled.vectors import NODES
from eigensolver._ends.endpoint import condition_name
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._pencils.extent import Essential, Extent, Stop, check_condition, extent_at, starts_at
from eigensolver._pencils.forms import Coefficients, Forms
from eigensolver._pencils.obstacles import refuse_obstacles
from eigensolver._pencils.operator import Operator
from eigensolver._pencils.path import places_on
from eigensolver._pencils.resolution import Sizes, refined, sizes_of
from eigensolver._problem.point_terms import PointTerm


class Trimmed:
    def __init__(self, operator: Operator, fit: Fit, path: Records, lams: Complexes, decay: float) -> None:
        self.fit, self.lams = fit, lams
        self.coefficients = Coefficients(operator, path)
        refuse_obstacles(self.coefficients, lams)
        self.extents = Extent(0, Stop.CONDITION), Extent(0, Stop.CONDITION)
        while True:
            forms = self.coefficients(lams)
            self.extents = left, right = self._extent(0, forms, decay), self._extent(1, forms, decay)
            if left.dropped or right.dropped:
                self.use(self.path[left.dropped : max(len(self.path) - right.dropped, left.dropped + 1)])
                forms = self.coefficients(lams)
            if not self.is_refined_for(forms, sizes_of(forms), 1.0):
                break
        if not np.isfinite(forms.potential).all():
            raise self._not_finite(forms)
        for end in fit.ends:
            check_condition(end, self.path, forms)

    @property
    def path(self) -> Records:
        return self.coefficients.path

    @property
    def points(self) -> list[PointTerm]:
        """The deltas and point masses on the path."""
        return [self.coefficients.operator.equation.points[number] for number in self._numbers()]

    def jumps(self, lams: Complexes) -> Complexes:
        """Theirs, with a row for each λ."""
        return self.coefficients.operator.jumps(lams)[:, self._numbers()]

    def _numbers(self) -> Integers:
        before = sum(point.x < self.fit.equation.a for point in self.coefficients.operator.equation.points)
        return before + self.path["point"][self.path["point"] >= 0]

    def is_refined_for(self, forms: Forms, sizes: Sizes, slack: float) -> bool:
        """Make the splits that these forms ask for, and say whether there were any."""
        finite = np.isfinite(sizes.spread).all(axis=0)
        if not finite.all() and np.count_nonzero(~finite) > NODES:
            raise self._not_finite(forms)
        path = refined(self.path, forms, sizes, slack)
        if path is not None:
            self.use(path)
        return path is not None

    def starts(self, lams: Complexes) -> Complexes:
        """`Start.at` for both sides: shape (2, 4, n)."""
        forms, pairs = self._outermost(lams), zip(self.fit.ends, self.extents, strict=True)
        return np.array([starts_at(end, extent.stop, self.path, forms, lams) for end, extent in pairs])

    @cached_property
    def _outermost(self) -> Coefficients:
        return Coefficients(self.coefficients.operator, self.path[[0, -1]])

    def use(self, path: Records) -> None:
        self.coefficients = Coefficients(self.coefficients.operator, path)
        vars(self).pop("_outermost", None)

    def _extent(self, side: int, forms: Forms, decay: float) -> Extent:
        end = self.fit.ends[side]
        vanishes = not self.fit.equation.joins_ends and condition_name(end.condition) == "Dirichlet"
        may_cut = (vanishes and not end.is_outgoing) or not end.takes_condition
        try:
            return extent_at(end, self.path, forms, self.lams, decay, may_cut)
        except Essential:
            if self.extents[side].stop is not Stop.CUT:
                raise
        return Extent(0, Stop.CUT)  # finer stretches may count the decay from elsewhere, but the cut was sound

    def _not_finite(self, forms: Forms) -> ProblemError:
        at = int(np.isfinite(forms.potential).all(axis=(0, 2)).argmin())
        x = (self.path["origin"][at] + places_on(self.path[at : at + 1])[0].mean()).real
        name = self.fit.equation.names.variable
        return ProblemError(f"p is 0, or a coefficient is not finite, near {name} = {x:.6g}; check it there.")
