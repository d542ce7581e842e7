"""What `scatter` and `density` return. Each array has the shape of `at`, and is a number if that is one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from eigensolver._continuum.printing import Column, Sheet
from eigensolver._pickles import Reduced, reduced
from eigensolver._problem.problem import Problem, equation_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Curve:
    at: np.ndarray
    errors: np.ndarray
    methods: np.ndarray
    ends: tuple[str, str]
    notes: tuple[str, ...]
    _problem: Problem

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    @property
    def title(self) -> str:
        """The title of the problem."""
        return self._problem.title

    def _columns(self) -> tuple[list[Column], list[Column]]:
        """Those of the table, and the further ones of JSON and CSV."""
        raise NotImplementedError

    def _sheet(self) -> Sheet:
        name = equation_of(self._problem).names.eigenvalue
        return Sheet(
            self.title, name, np.ravel(self.at), *self._columns(), np.ravel(self.methods), self.ends, self.notes
        )

    def __len__(self) -> int:
        return np.size(self.at)

    def __reduce__(self) -> Reduced:
        return reduced(type(self).__name__, vars(self))

    def __repr__(self) -> str:
        return self._sheet().listing(with_notes=True).text()

    def _repr_html_(self) -> str:
        return self._sheet().listing(with_notes=True).html()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scattering(_Curve):
    """What becomes of a wave at each λ. Where no channel is open, all is NaN.

    Attributes:
        at: The values of λ.
        transmission, reflection: Ratios of flux, the same from either side; None with one open end.
        phase: The phase shift in radians, continuous in λ; None with two open ends.
        errors: Absolute, of the phase or the transmission. They bound those of the reflection too, but for rounding.
        matrix: The S-matrix, in two more axes: [[r, t], [t, r']], with r for a wave from the left; or [[exp 2iδ]].
            The row and the column of a closed channel are 0.
        matrix_errors: Absolute, for each entry.
        methods: "laguerre", "nsbf" or "spps" for each value.
        ends: How the left and the right end were treated, in words.
        notes: What else a reader of these values should know.
    """

    transmission: np.ndarray | None
    reflection: np.ndarray | None
    phase: np.ndarray | None
    matrix: np.ndarray
    matrix_errors: np.ndarray

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the transmission or the phase over the range of `at`, on a grid that resolves every resonance."""
        from eigensolver._continuum.plots import plot_scattering

        return plot_scattering(self._problem, np.ravel(self.at), ax)

    def _columns(self) -> tuple[list[Column], list[Column]]:
        errors = np.ravel(self.errors)
        if self.transmission is None or self.reflection is None:
            return [Column("phase", np.ravel(np.asarray(self.phase)), errors), Column("error", errors)], []
        shown = [Column("transmission", np.ravel(self.transmission), errors)]
        shown += [Column("reflection", np.ravel(self.reflection), errors), Column("error", errors)]
        entries, further = self.matrix.reshape(-1, 4), []
        for name, at in (("r_left", 0), ("t", 1), ("r_right", 3)):
            further += [Column(name, entries[:, at].real), Column(f"{name}_imag", entries[:, at].imag)]
        return shown, [*further, Column("matrix_error", self.matrix_errors.reshape(-1, 4).max(axis=1))]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Density(_Curve):
    """The spectral density of a half-line at each λ.

    Attributes:
        at: The values of λ.
        values: dρ/dλ, for the solution with (y, p y') = (0, 1) at a Dirichlet end, with y = 1 at another regular one,
            and with y ~ distance^exponent at a singular one. It is 0 outside the continuous spectrum.
        errors: Absolute, and at least the true errors.
        weyl, weyl_errors: The Titchmarsh–Weyl function m, with Im m = π dρ/dλ; None at a singular end.
        methods: "laguerre", "nsbf" or "spps" for each value.
        ends: How the left and the right end were treated, in words.
        notes: What else a reader of these values should know.
    """

    values: np.ndarray
    weyl: np.ndarray | None
    weyl_errors: np.ndarray | None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density over the range of `at`, on a grid that resolves every peak."""
        from eigensolver._continuum.plots import plot_density

        return plot_density(self._problem, np.ravel(self.at), ax)

    def _columns(self) -> tuple[list[Column], list[Column]]:
        errors = np.ravel(self.errors)
        shown = [Column("density", np.ravel(self.values), errors), Column("error", errors)]
        if self.weyl is None or self.weyl_errors is None:
            return shown, []
        weyl, weyl_errors = np.ravel(self.weyl), np.ravel(self.weyl_errors)
        further = [Column("weyl_imag", weyl.imag), Column("weyl_error", weyl_errors)]
        return [*shown, Column("weyl", weyl.real, weyl_errors)], further
