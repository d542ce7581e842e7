"""The only place where the coefficients of a system are called."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._problem.coefficient import Coefficient
from eigensolver._problem.system import System
from eigensolver._systems.algebra import scaled

BLOCK = 1 << 21  # entries of matrices that are worked on at once, which bounds the temporaries


class Values(NamedTuple):
    """At places of some shape: q with two more axes, and p and w with one."""

    q: Numbers
    p: Floats
    w: Floats


class Sampler(NamedTuple):
    system: System
    variable: str

    @property
    def has_constant_weights(self) -> bool:
        return all(each.constant is not None for each in (*self.system.p, *self.system.w))

    @property
    def has_normal_form(self) -> bool:
        """Whether λ enters as one constant times the identity, as the Laguerre series and NSBF need."""
        if not self.has_constant_weights:
            return False
        ratios = _diagonal(self.system.w, np.zeros(1)) / _diagonal(self.system.p, np.zeros(1))
        return bool(np.ptp(ratios) == 0)

    def unchecked(self, x: Floats) -> Values:
        flat, system = x.ravel(), self.system
        values = system.q.hermitian(flat, self.variable), _diagonal(system.p, flat), _diagonal(system.w, flat)
        return Values(*(part.reshape(*x.shape, *part.shape[1:]) for part in values))

    def __call__(self, x: Floats) -> Values:
        values = self.unchecked(x)
        for name, part in zip("qpw", values, strict=True):
            fine = np.isfinite(part) if name == "q" else np.isfinite(part) & (part > 0)
            if not fine.all():
                at = tuple(np.argwhere(~fine)[0])
                entry, rule = (
                    "".join(f"[{k}]" for k in at[x.ndim :]),
                    "finite" if name == "q" else "positive and finite",
                )
                raise ProblemError(
                    f"{name}{entry} = {part[at]:.6g} at {self.variable} = {x[at[: x.ndim]]:.6g}, but in a system it "
                    f"must be {rule} inside the interval; check it there."
                )
        return values

    def curves(self, x: Floats) -> Floats:
        """The adiabatic curves, the eigenvalues of Q against W, along a new axis; inf where there are none."""
        blocks = np.array_split(x.ravel(), x.size * self.system.size**2 // BLOCK + 1)
        return np.concatenate([self._curves(block) for block in blocks]).reshape(*x.shape, -1)

    def slowness(self, x: Floats) -> Floats:
        """w/p, by channel along a new axis."""
        with np.errstate(all="ignore"):
            ratios = _diagonal(self.system.w, x.ravel()) / _diagonal(self.system.p, x.ravel())
        return np.where(np.isfinite(ratios) & (ratios > 0), ratios, 0.0).reshape(*x.shape, -1)

    def _curves(self, x: Floats) -> Floats:
        q, _, w = self.unchecked(x)
        with np.errstate(all="ignore"):
            q = scaled(q, 1 / np.sqrt(w))
        known = np.isfinite(q).all(axis=(1, 2))
        curves = np.full(w.shape, np.inf)
        curves[known] = np.linalg.eigvalsh(q[known])
        return curves


def noise_of(curves: Floats) -> Floats:
    """What rounding in the highest curve may do to the others."""
    return 16 * EPS * abs(curves).max(axis=-1)


def _diagonal(coefficients: tuple[Coefficient, ...], x: Floats) -> Floats:
    values = {each: each(x) for each in set(coefficients)}
    return np.stack([values[each] for each in coefficients], axis=-1)
