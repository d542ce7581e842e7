"""The fit: panels whose polynomials resolve the coefficients, between two classified ends. It does not depend on λ."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Records
from eigensolver._compiled.nodes import POINTS, WEIGHTS
from eigensolver._ends.classify import Classifier
from eigensolver._ends.domain import Domain
from eigensolver._ends.endpoint import Edge, Endpoint
from eigensolver._ends.interior import Passage
from eigensolver._ends.sampler import R, Sampler, W
from eigensolver._ends.start import Start
from eigensolver._mesh.panel import widths
from eigensolver._mesh.sampling import Probes, imaginary_parts
from eigensolver._problem.equation import Equation

MAX_PANELS = 120_000  # beyond those between breakpoints and the rows of tables

Ends = tuple[Endpoint, Endpoint]


class Setting(NamedTuple):
    """What is settled before the panels are: the domain, its ends, and places at which something may happen."""

    equation: Equation
    sampler: Sampler
    domain: Domain
    ends: Ends
    landmarks: list[float]
    accuracy: float  # the relative misfit to aim for
    classifier: Classifier
    notes: tuple[str, ...] = ()
    passages: tuple[Passage, ...] | None = None  # through the singular points inside, once they have been sought


class Fit(NamedTuple):
    """The panels in ascending order, their normal forms, and the starts at their two outer edges."""

    setting: Setting
    panels: Records
    forms: Records
    probes: Probes
    starts: tuple[Start, Start]
    is_complex: bool  # q has an imaginary part

    @property
    def equation(self) -> Equation:
        return self.setting.equation

    @property
    def ends(self) -> Ends:
        return self.setting.ends

    @property
    def is_self_adjoint(self) -> bool:
        """If so, the eigenvalues are real, and zeros count them."""
        left, right = self.setting.ends
        return left.is_self_adjoint and right.is_self_adjoint and not (self.is_complex or self.setting.equation.joined)

    @property
    def most_panels(self) -> int:
        return MAX_PANELS + len(self.setting.domain.breakpoints)

    @property
    def is_scaled(self) -> bool:
        """Whether p, q and w leave the range of doubles, so that some panels have an exponent."""
        return self.setting.sampler.scalable and bool(self.panels["exponent"].any())

    @property
    def has_joints(self) -> bool:
        """Whether any joint is other than the identity."""
        return self.is_scaled or bool(self.equation.points)

    def edge(self, side: int) -> Edge:
        return edge_of(self.panels, side)

    def liouville_lengths(self) -> Floats:
        """∫ √(w/p) over each panel; one with no weight has the mass at its joint spread over it."""
        values, width = self.panels["values"], widths(self.panels)
        lengths = width * ((np.sqrt(values[:, R]) * np.sqrt(values[:, W])) @ WEIGHTS)
        return np.where(lengths > 0, lengths, np.sqrt(self.panels["joint"]["mass"] * width * values[:, R, 0]))

    def turning_scale(self) -> float:
        """The range of λ within which the conditions alone move a level on; inf unless they hold λ."""
        pairs = zip(self.setting.ends, self.starts, strict=True)
        turning = [start for end, start in pairs if end.takes_condition and (start.y1 or start.v1)]
        if not turning:
            return math.inf
        core = self.panels[self.panels["zone"]["octave"] == 0]
        admittance = 1 / float(widths(core) @ (core["values"][:, R] @ WEIGHTS))
        return min(start.turning_scale(admittance) for start in turning)

    def imaginary_parts(self, panels: Records) -> Floats:
        """Im q at the nodes of some of the panels."""
        if not self.is_complex:
            return np.zeros((len(panels), len(POINTS)))
        return imaginary_parts(self.setting.sampler, panels, POINTS)


def starts_at_edges(ends: Ends, panels: Records) -> tuple[Start, Start]:
    return ends[0].start(edge_of(panels, 0)), ends[1].start(edge_of(panels, 1))


def edge_of(panels: Records, side: int) -> Edge:
    r, q, w = panels["edges"][-side, :, side].tolist()
    return Edge(r, q, w, panels["exponent"].item(-side))
