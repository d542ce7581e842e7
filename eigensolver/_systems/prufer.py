"""The matrix Prüfer angles of Atkinson and Marletta, which count eigenvalues through any degeneracy.

A frame (U, V) gives Z = V + iU and the unitary Θ = Z (V - iU)^-1. With the frames of both ends brought to one edge, λ
is an eigenvalue as often as Θ_left Θ_right has the eigenvalue 1. The n angles of that product rise with λ, and their
sum is twice that of arg det Z, which must be followed continuously.

A step takes Z to A Z + B (V - iU), with |A^-1 B| < 1. So arg det Z rises by arg det A, which the mean potential
foretells, and by the phases of matrices that are accretive. No step is too long for this, however fast it oscillates.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes, Floats, Integers, Numbers
from eigensolver._errors import SolverError
from eigensolver._systems.algebra import accretive_phase, adjoint
from eigensolver._systems.chain import Chain, Steps, steps_at
from eigensolver._systems.frames import carry

_WHOLE = 0.05  # of a turn: how far rounding may leave the count from a whole number


class Angles(NamedTuple):
    """For each λ: the n angles ascending in (-π, π], and the whole turns that their sum has made besides."""

    turns: Integers
    angles: Floats

    @property
    def counts(self) -> Integers:
        """The eigenvalues below λ."""
        return self.turns - (self.angles <= 0).sum(axis=-1)

    def of(self, indices: Integers) -> Floats:
        """The angle that passes 0 at the eigenvalue of each index. It is continuous in λ, and positive above it."""
        rounds, rank = np.divmod(self.turns - 1 - indices, self.angles.shape[1])
        return self.angles[np.arange(len(self.turns)), rank] + 2 * math.pi * rounds


def angles_at(chain: Chain, lams: Floats, meetings: Integers) -> Angles:
    """The frames meet at the edge before the step meetings[i] for lams[i]."""
    batches = [slice(at, at + chain.batch) for at in range(0, len(lams), chain.batch)]
    parts = [_angles(chain, lams[batch], meetings[batch]) for batch in batches]
    return Angles(*map(np.concatenate, zip(*parts, strict=True)))


def _angles(chain: Chain, lams: Floats, meetings: Integers) -> Angles:
    steps, n = steps_at(chain, lams), chain.size
    matrices = steps.matrices * steps.regauging[..., None]
    forward = _forward_part(matrices)
    phase = _phase_of_steps(chain, steps, forward) + _first_phase(steps.starts).sum(axis=0)
    route = _route(matrices, meetings)
    before, after, met = _carried(route, steps.starts, meetings)
    phase += accretive_phase(_z(after) @ adjoint(_forward_part(route) @ _z(before))).sum(axis=0)
    left, right = _z(met) @ np.linalg.inv(met[..., n:, :] - 1j * met[..., :n, :])
    angles = np.sort(np.angle(np.linalg.eigvals(left @ right)), axis=-1)
    turns = (2 * phase - angles.sum(axis=-1)) / (2 * math.pi)
    if not (abs(turns - np.rint(turns)) < _WHOLE).all():
        raise SolverError(f"the eigenvalues below {lams[-1]:.6g} could not be counted; rescale the channels.")
    return Angles(np.rint(turns).astype(np.int64), angles)


def _z(frames: Numbers) -> Complexes:
    n = frames.shape[-1]
    return _plus_i_times(frames[..., n:, :], frames[..., :n, :])


def _forward_part(matrices: Numbers) -> Complexes:
    """2A."""
    n = matrices.shape[-1] // 2
    return _plus_i_times(matrices[..., :n, :n] + matrices[..., n:, n:], matrices[..., :n, n:] - matrices[..., n:, :n])


def _plus_i_times(a: Numbers, b: Numbers) -> Complexes:
    """a + ib, with no product and no array in between."""
    total = np.empty(a.shape, complex)
    if a.dtype.kind == "c":
        np.subtract(a.real, b.imag, out=total.real)
        np.add(a.imag, b.real, out=total.imag)
    else:
        total.real, total.imag = a, b
    return total


def _first_phase(starts: Numbers) -> Floats:
    """arg det Z, with the angle of each solution in [0, π). U is diagonal, and V is so too if U has a 0."""
    n = starts.shape[-1]
    u = np.diagonal(starts[..., :n, :], axis1=-2, axis2=-1).real
    free = u != 0
    cotangents = starts[..., n:, :] / np.where(free, u, np.inf)[..., None, :]
    return np.arctan2(1, np.linalg.eigvalsh(cotangents)).sum(axis=-1) - (~free).sum(axis=-1) * math.pi / 2


def _phase_of_steps(chain: Chain, steps: Steps, regauged: Complexes) -> Floats:
    """The sum of arg det A, which is the same in both directions. For a constant Q, A has these `gains`."""
    own, (levels, axes) = _forward_part(steps.matrices), chain.means.diagonalised(steps.z)
    k, omega = np.sqrt(-levels + 0j), steps.omega[..., None]
    gains = 2 * np.cos(k) + 1j * (omega - levels / omega) * np.sinc(k / math.pi)
    foretold = k.real + np.angle(gains * np.exp(-1j * k.real))
    deltas = list(chain.kicks)
    gains[deltas], foretold[deltas] = 1.0, 0.0
    factors = steps.regauging.reshape(*own.shape[:2], 2, -1).sum(axis=2)[..., None]
    corrections = np.stack([adjoint(axes) @ own @ axes / gains[..., None], adjoint(own) @ (regauged / factors)])
    return foretold.sum(axis=(0, 2)) + accretive_phase(corrections).sum(axis=(0, 1))


def _route(matrices: Numbers, meetings: Integers) -> Numbers:
    """For each λ the steps from the left end to its meeting, and then backwards from the right end."""
    n, turn = matrices.shape[-1] // 2, np.arange(len(matrices))[:, None]
    backwards = turn >= meetings
    route = matrices[np.where(backwards, len(matrices) - 1 - turn + meetings, turn), np.arange(len(meetings))]
    route[backwards] = np.roll(adjoint(route[backwards]), n, axis=(-2, -1))
    return route


def _carried(route: Numbers, starts: Numbers, meetings: Integers) -> tuple[Numbers, Numbers, Numbers]:
    """The frames before and after each step, and the two that meet."""
    kind = np.result_type(route, starts)
    route, starts = np.ascontiguousarray(route, kind), np.ascontiguousarray(starts, kind)
    (before, after), met = np.empty((2, len(route), *starts.shape[1:]), kind), np.empty_like(starts)
    carry(route, starts, meetings.astype(np.int64), before, after, met, np.empty(starts.shape[-1], kind))
    return before, after, met
