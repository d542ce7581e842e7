"""Two conditions that join the ends, and what they reduce to."""

import cmath
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Numbers
from eigensolver._expression.algebra import IMAGINARY, LAMBDA, ZERO, Expr, call
from eigensolver._expression.linear import lines_of
from eigensolver._expression.scope import Formula, Number, Scope
from eigensolver._expression.trees import constant_tree, evaluate, formula_of
from eigensolver._problem.conditions import ROUNDING, Coupling, without_false_sines

Row = tuple[Expr, ...]  # the factors of y(a), its derivative, y(b) and its derivative


class Joined(NamedTuple):
    """M(μ) · (y(a), p y'(a), y(b), p y'(b)) = 0, for two conditions that are neither separated nor a `Coupling`.

    `linear` is (M0, M1) with M = M0 + μ M1, complex and of shape (2, 4), or None for any other dependence on μ.
    `parts` are the rows of M, as formulas in μ.
    """

    linear: tuple[Numbers, Numbers] | None
    text: str
    parts: tuple[tuple[Formula, ...], ...]

    def at(self, lams: Numbers) -> Numbers:
        """M at each μ: complex, of shape (n, 2, 4)."""
        lams = np.asarray(lams, dtype=complex)
        matrices = np.empty((*lams.shape, 2, 4), complex)
        with np.errstate(all="ignore"):
            for row, column in np.ndindex(2, 4):
                matrices[..., row, column] = self.parts[row][column].doubles(lams)
        return matrices

    def frozen(self, lam: Number, flip: int) -> "Joined":
        """The conditions at one μ, for flip · p in place of p."""
        rows = self.at(np.array(lam)) * [1, flip, 1, flip]
        return joined_of([tuple(map(constant_tree, row.tolist())) for row in rows], self.text, self.parts[0][0].scope)


def joined_of(rows: list[Row], text: str, scope: Scope) -> Joined:
    parts = tuple(tuple(formula_of(entry, "a condition", scope, LAMBDA) for entry in row) for row in rows)
    lines = [lines_of(part)[-1] for row in parts for part in row]
    if None in lines:
        return Joined(None, text, parts)
    values, slopes = np.array(lines, complex).T.reshape(2, 2, 4)
    return Joined((values, slopes), text, parts)


def is_singular(block: Numbers) -> bool:
    """Whether the determinant of a 2×2 matrix is 0 but for rounding."""
    return cmath.isclose(block[0, 0] * block[1, 1], block[0, 1] * block[1, 0], rel_tol=ROUNDING)


def separated_rows(rows: list[Row], values: Numbers) -> list[Row] | None:
    """A condition for each end, if elimination gives them. `values` are those of the rows, which are free of λ."""
    if not (is_singular(values[:, :2]) and is_singular(values[:, 2:])):
        return None
    separated = []
    for kept, other in ((0, 2), (2, 0)):
        pivot = other + int(abs(values[:, other : other + 2]).max(axis=0).argmax())
        row = [ZERO] * 4
        for at in (kept, kept + 1):
            if not is_singular(values[:, [at, pivot]]):
                row[at] = rows[0][at] * rows[1][pivot] - rows[1][at] * rows[0][pivot]
        separated.append(tuple(row))
    return separated


def coupling_of(rows: list[Row], p: list[Expr], p_values: Numbers, scope: Scope) -> Coupling | None:
    """The rows, which act on y and y' and are free of λ, as a self-adjoint coupling if they are one.

    `p` and `p_values` are p at the two ends, as trees and as long doubles.
    """
    (a11, a12, b11, b12), (a21, a22, b21, b22) = rows
    adjugate = [b12 * a21 - b22 * a11, b12 * a22 - b22 * a12, b21 * a11 - b11 * a21, b21 * a12 - b11 * a22]
    slopes = [entry / (b11 * b22 - b12 * b21) for entry in adjugate]  # (y, y')(b) = slopes · (y, y')(a)
    trees = [slopes[0], slopes[1] / p[0], slopes[2] * p[1], slopes[3] * p[1] / p[0]]
    with np.errstate(all="ignore"):
        values = np.array(without_false_sines([complex(evaluate(entry, scope)) for entry in slopes]))
        values = (values * [1, 1 / p_values[0], p_values[1], p_values[1] / p_values[0]]).astype(complex)
    if not np.isfinite(values).all():
        return None
    phase, angle = ZERO, 0.0
    if (abs(values.imag) > ROUNDING * abs(values)).any():
        largest = int(abs(values).argmax())
        phase, angle = call("real", -IMAGINARY * call("log", trees[largest])), cmath.phase(values[largest])
        trees = [entry * call("exp", -IMAGINARY * phase) for entry in trees]
        values = values * cmath.exp(-1j * angle)
    k11, k12, k21, k22 = values.real.tolist()
    allowed = min(ROUNDING * (abs(k11 * k22) + abs(k12 * k21)), 0.5)
    if (abs(values.imag) > ROUNDING * abs(values)).any() or not abs(k11 * k22 - k12 * k21 - 1) <= allowed:
        return None
    exact, e11, e12, e21, e22 = (formula_of(tree, "a condition", scope) for tree in (phase, *trees))
    return Coupling(angle, ((k11, k12), (k21, k22)), (exact, ((e11, e12), (e21, e22))), scope)
