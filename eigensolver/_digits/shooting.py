"""The characteristic function of a mesh, and the number of eigenvalues below any λ near its shift."""

from typing import NamedTuple

from flint import arb, ctx

from eigensolver._digits.balls import Ball, is_complex, working
from eigensolver._digits.cell import Matrix, Step
from eigensolver._digits.medium import Medium
from eigensolver._digits.mesh import Mesh
from eigensolver._problem.conditions import Coupling
from eigensolver._problem.joined import Joined


class Shot(NamedTuple):
    """At λ = centre + shift: the characteristic function, and how many eigenvalues lie below."""

    shift: Ball
    value: Ball
    below: int


class _Ray(NamedTuple):
    """A solution at one place, with the sign that makes y > 0 until its first zero. Prüfer's angle, in effect."""

    y: Ball
    flux: Ball
    zeros: int = 0

    def parity(self) -> int:
        return int(not (self.y.real > 0 or (self.y.is_zero() and self.flux.real > 0)))

    def counted_from(self, zeros: int) -> "_Ray":
        """With that many zeros or one more, as the sign of y decides."""
        return _Ray(self.y, self.flux, zeros + (zeros + self.parity()) % 2)

    def through(self, step: Step, matrix: Matrix) -> "_Ray":
        """By Sturm's separation theorem a solution has as many zeros in a step as that from (0, 1), or one more."""
        a, b, c, d = matrix
        zeros = step.zeros
        if _Ray(b, d).parity() != zeros % 2:  # The shift has moved a zero over the edge.
            zeros += 1 if (d.real > 0) == bool(zeros % 2) else -1
        ray = _Ray((a * self.y + b * self.flux).mid(), (c * self.y + d * self.flux).mid())
        return ray.counted_from(self.zeros + zeros)


class Shooter:
    """`below` means something only if the problem is self-adjoint, so that its eigenvalues are `counted`."""

    def __init__(self, medium: Medium, mesh: Mesh, centre: Ball) -> None:
        self.medium, self.mesh, self.centre, self.counted = medium, mesh, centre, not is_complex(centre)

    def __call__(self, shift: Ball) -> Shot:
        if coupling := self.medium.equation.coupling:
            matrices = [step.matrix(shift) for step in self.mesh.steps]
            # A closed gap is a double zero. It keeps its digits only if the product has determinant 1 to twice as many.
            with working(2 * ctx.prec):
                return Shot(shift, *self._coupled(coupling, matrices))
        if joined := self.medium.equation.joined:
            return Shot(shift, self._joined(joined, shift), 0)
        left, right = self._start(0, shift), self._start(1, shift)
        for step in self.mesh.steps:
            left = left.through(step, step.matrix(shift))
        value = (left.y * right.flux + left.flux * right.y).mid()
        zeros = left.zeros + right.zeros
        return Shot(shift, value, zeros + (zeros + int(value.real < 0)) % 2)

    def _start(self, side: int, shift: Ball) -> _Ray:
        """The solution that meets the condition at one end, with its flux counted inwards."""
        medium = self.medium
        condition = (medium.equation.left, medium.equation.right)[side]
        if condition is None or self.mesh.cut[side] or medium.kinds[side] in ("singular", "infinite"):
            return _Ray(arb(0), arb(1))
        a, b = (medium.constants.function(part)(self.centre + shift) for part in condition.exact_parts)
        outward = 2 * side - 1
        if self.counted and condition.linear is not None:
            pivot = max(condition.linear, key=abs)  # It may be a complex factor of a real condition.
            a0, a1, b0, b1 = ((entry / pivot).real for entry in condition.linear)
            # As λ rises from -∞ the ray turns by less than π, from where it has no zero.
            y, flux = (-b1, -outward * a1) if a1 or b1 else (b0, outward * a0)
            factor = (1 if (y or flux) > 0 else -1) * pivot.conjugate() / abs(pivot)
            a, b = (a * factor).real, (b * factor).real if b0 or b1 else arb(0)
        return _Ray(b.mid(), (outward * a).mid()).counted_from(0)

    def _joined(self, joined: Joined, shift: Ball) -> Ball:
        """The determinant of the two conditions on the solutions from (1, 0) and (0, 1)."""
        rays = [_Ray(arb(1), arb(0)), _Ray(arb(0), arb(1))]
        for step in self.mesh.steps:
            matrix = step.matrix(shift)
            rays = [ray.through(step, matrix) for ray in rays]
        rows = ([self.medium.constants.function(part)(self.centre + shift) for part in row] for row in joined.parts)
        (a, b), (c, d) = ([row[at] + row[2] * ray.y + row[3] * ray.flux for at, ray in enumerate(rays)] for row in rows)
        return (a * d - b * c).mid()

    def _coupled(self, coupling: Coupling, matrices: list[Matrix]) -> tuple[Ball, int]:
        """The count is that for Dirichlet ends, plus the negative directions of the form on the two end values."""
        first, second, determinant = _Ray(arb(1), arb(0)), _Ray(arb(0), arb(1)), arb(1)
        for step, matrix in zip(self.mesh.steps, matrices, strict=True):
            first, second = first.through(step, matrix), second.through(step, matrix)
            determinant *= matrix[0] * matrix[3] - matrix[1] * matrix[2]
        phase, rows = coupling.given
        k11, k12, k21, k22 = (self.medium.constants(entry) for row in rows for entry in row)
        size = (determinant * (k11 * k22 - k12 * k21)).sqrt()
        trace = k22 * first.y - k12 * first.flux - k21 * second.y + k11 * second.flux
        value = (trace / size - 2 * self.medium.constants(phase).cos()).mid()
        m12_sign = -1 if second.zeros % 2 else 1
        if k12.contains(0):
            negative = int((k11 * value * m12_sign).real.mid() < 0)
        elif (value * m12_sign * k12).real.mid() > 0:
            negative = 1
        else:
            negative = 2 * int(((first.y - second.y * k11 / k12) * m12_sign).real.mid() < 0)
        return value, second.zeros + negative
