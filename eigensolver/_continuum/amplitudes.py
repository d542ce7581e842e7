"""The S-matrix of a medium. Its waves carry unit flux; asymptote.py says what their phases are counted against."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Floats
from eigensolver._continuum.outskirts import NO_PHASE, FarWaves, as_complex
from eigensolver._continuum.passage import Medium, Passage
from eigensolver._continuum.request import UNDERFLOW, Verdict, unknown
from eigensolver._mesh.wanted import WHOLE, Rules


class Amplitudes(NamedTuple):
    """One row for each λ; NaN where no channel is open. `values` are transmissions or phase shifts.

    `winding`, if asked for, gains π across each resonance.
    """

    values: Floats
    errors: Floats
    reflection: Floats
    matrix: Complexes
    matrix_errors: Floats
    methods: np.ndarray
    winding: Floats
    verdict: Verdict


def amplitudes(medium: Medium, lams: Floats, with_winding: bool = False) -> Amplitudes:
    count, channels = len(lams), len(medium.tails)
    values, errors, reflection, winding, relative, sensitivities = unknown((6, count))
    matrix, matrix_errors = (unknown((count, channels, channels), kind) for kind in (complex, float))
    verdict = Verdict(relative, sensitivities)
    whole = Amplitudes(values, errors, reflection, matrix, matrix_errors, np.zeros(count, "U8"), winding, verdict)
    threshold, far = medium.threshold, medium.far_waves
    chosen = np.flatnonzero((lams > threshold) & ~medium.is_barely_open(lams))
    rules = WHOLE if far is None else WHOLE._replace(tunnel=Rules().tunnel)  # a phase feels no thick barrier
    with np.errstate(all="ignore"):
        for passage in medium.passages(lams[chosen], rules):
            at = chosen[passage.at]
            rows = slice(at[0], at[-1] + 1) if at[-1] - at[0] == len(at) - 1 else at
            whole.methods[rows], sensitivities[rows] = passage.method, 2 * passage.sensitivity
            if far is None:
                _two_channels(passage, whole, rows)
            else:
                _one_channel(passage, far, lams[rows] - threshold, whole, rows)
            if with_winding:
                winding[rows] = passage.winding() - sum(np.nan_to_num(wave.phase) for wave in passage.waves if wave)
    return whole


def phaseless_note(medium: Medium) -> list[str]:
    if all(tail.has_phase for tail in medium.tails.values()):
        return []
    return [f"Some entries of the S-matrix have no phase and are NaN: {NO_PHASE}."]


def _one_channel(passage: Passage, far: FarWaves, heights: Floats, whole: Amplitudes, rows: slice | np.ndarray) -> None:
    """The real solution is a multiple of the sine of the wave's phase plus a constant. Its zeros give the branch."""
    wave, arrival, (momentum, coulomb, _) = passage.wave(1 - passage.first), passage.arrivals[passage.first], far
    angle = passage.winding() + math.pi
    phase = angle - wave.phase + momentum.value * math.pi / 2
    error = passage.margin * wave.slope.imag * arrival.error / _square(passage.wronskian)
    error += wave.phase_error + 2 * EPS * (abs(angle) + math.pi) + math.pi * momentum.error
    if coulomb.value:
        from scipy.special import loggamma

        eta = coulomb.value / (2 * np.sqrt(heights))
        phase -= loggamma(momentum.value + 1 + 1j * eta).imag
        relative = 4 * EPS + coulomb.error / abs(coulomb.value) + EPS * wave.sensitivity * 8
        error += relative * abs(eta) * (1 + np.log(2 + momentum.value + abs(eta)))
        whole.verdict.sensitivities[rows] += abs(eta)
    whole.values[rows] = phase
    whole.errors[rows] = whole.verdict.errors[rows] = error
    whole.matrix[rows, 0, 0], whole.matrix_errors[rows, 0, 0] = _turn(2 * phase), np.minimum(2 * error, 2.0)


def _two_channels(passage: Passage, whole: Amplitudes, rows: slice | np.ndarray) -> None:
    margin, turns = passage.margin, [_turn(-passage.wave(side).phase) for side in (0, 1)]
    is_open = [passage.wave(side).slope[0].imag > 0 for side in (0, 1)]
    whole.matrix[rows] = whole.matrix_errors[rows] = 0.0
    for side in np.flatnonzero(is_open).tolist():
        reflected, error = _reflected(passage, side, margin)
        whole.matrix[rows, side, side] = reflected * turns[side] * turns[side]
        size = np.sqrt(_square(reflected))
        whole.matrix_errors[rows, side, side] = np.minimum(error + 2 * size * passage.wave(side).phase_error, 2.0)
    if not all(is_open):
        whole.values[rows], whole.reflection[rows], whole.errors[rows], whole.verdict.errors[rows] = 0.0, 1.0, 0.0, 0.0
        return
    amplitude, direction, relative = _transmitted(passage, margin)
    transmission, phase_error = amplitude * amplitude, passage.wave(0).phase_error + passage.wave(1).phase_error
    whole.matrix[rows, 0, 1] = whole.matrix[rows, 1, 0] = amplitude * direction * turns[0] * turns[1]
    entry_error = np.minimum(amplitude * (relative / 2 + phase_error), 2.0) + UNDERFLOW
    whole.matrix_errors[rows, 0, 1] = whole.matrix_errors[rows, 1, 0] = entry_error
    # The smaller of the two ratios is the better known. One error serves both.
    opaque, errors = transmission < 0.5, transmission * relative + UNDERFLOW
    whole.values[rows], whole.reflection[rows] = transmission, np.where(opaque, 1 - transmission, size * size)
    whole.errors[rows] = np.fmin(np.where(opaque, errors, np.maximum(errors, error * (2 * size + error))), 1.0)
    whole.verdict.errors[rows] = relative


def _reflected(passage: Passage, side: int, margin: Floats) -> tuple[Complexes, Floats]:
    """For a wave that comes in at that side, with its phase counted at the edge of the mesh; and the error."""
    outgoing, (y, slope, error, _) = passage.wave(side).slope, passage.arrivals[1 - side]
    wronskian = y * outgoing - slope
    inverse = 1 / _square(wronskian)
    reflected = (slope - y * outgoing.conj()) * wronskian.conj() * inverse
    return reflected, 2 * margin * outgoing.imag * error * inverse + 4 * EPS


def _transmitted(passage: Passage, margin: Floats) -> tuple[Floats, Complexes, Floats]:
    """|t|, t/|t|, and the relative error of |t|². In t = 2i √(flux flux)/W nothing cancels, however small it is."""
    left, right = passage.wave(0), passage.wave(1)
    inverse = 1 / np.sqrt(_square(passage.wronskian))
    amplitude = 2 * np.sqrt(left.slope.imag * right.slope.imag) * inverse
    amplitude = np.minimum(np.ldexp(amplitude, -passage.arrivals[0].bits.astype(np.int32)), 1.0)
    inverse *= 1 - 2 * (passage.zeros.astype(np.int64) & 1)  # the kernel turned the solution over at each zero
    direction = as_complex(passage.wronskian.imag * inverse, passage.wronskian.real * inverse)
    return (
        amplitude,
        direction,
        margin * (2 * passage.noise + left.error / left.slope.imag + right.error / right.slope.imag),
    )


def _square(z: Complexes) -> Floats:
    return z.real * z.real + z.imag * z.imag


def _turn(angle: Floats) -> Complexes:
    """exp(i angle), from the tangent of half of it, which is quicker than a sine and a cosine."""
    tangent = np.tan(angle / 2)
    inverse = 2 / (1 + tangent * tangent)
    return as_complex(inverse - 1, tangent * inverse)
