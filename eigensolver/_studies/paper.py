"""The figures and numbers of Section 5 of Kravchenko's paper, whose example is q = 1 on [0, 1]."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mpmath
import numpy as np
from matplotlib.figure import Figure

from eigensolver._output import cannot_write, written_whole
from eigensolver._paper.series import LaguerreSeries
from eigensolver._report.formats import Listing

# Dense near 0, where a_n(x) oscillates fastest, and near 1, where it is largest.
_X = np.sin(np.linspace(0, np.pi / 2, 1001)[1:]) ** 2
_OMEGA = np.linspace(-1000, 1000, 20_001)
_FEW, _MANY, _MOST = 100, 10_000, 100_000  # terms, as in the paper
_PARTS = 16  # of _X, so that the coefficients of one take 50 MB
_SIZE_RANGES = np.arange(101), np.arange(101, 1001)  # of n: the first coefficients would dwarf the rest in one figure
_SHOWN_OMEGAS = 1, 10, 100  # a decade apart, to show that the bound holds whatever ω is
_BELOW_ROUNDING, _HEADROOM = 1e-17, 1.1  # the bottom of an axis of errors, and room above a peak for its label
_ERROR = r"$|u(\omega, x) - u_N(\omega, x)|$"


@dataclass(frozen=True)
class _Experiment:
    """One truncation of the series, and its error at x = 1 for each of _OMEGA."""

    terms: int
    series: LaguerreSeries
    errors: np.ndarray

    @classmethod
    def run(cls, terms: int) -> "_Experiment":
        series = LaguerreSeries(1, 1, terms)
        return cls(terms, series, np.abs(series.solution(_OMEGA, 1) - _exact(_OMEGA, 1.0)))

    @property
    def peak(self) -> float:
        return abs(_OMEGA[self.errors.argmax()])


def reproduce(folder: str | os.PathLike[str]) -> str:
    """Write figure-1.png to figure-8.png and numbers.txt into `folder`, and return the text of the last."""
    folder = Path(os.path.expanduser(folder))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error
    few, many = _Experiment.run(_FEW), _Experiment.run(_MANY)
    defects, sizes = _coefficient_maxima()
    for number, figure in enumerate(_figures(defects, sizes, few, many), 1):
        figure.axes[0].set_title(f"Figure {number}. {figure.axes[0].get_title()}")
        with written_whole(folder / f"figure-{number}.png") as path:
            figure.savefig(path, dpi=150)
    header, rows = ("Quantity, for q = 1 on [0, 1]", "Paper", "Computed"), list(_numbers(defects, few, many))
    text = Listing("", header, "<<<", len(rows), rows.__getitem__).text()
    with written_whole(folder / "numbers.txt") as path:
        path.write_text(text + "\n", encoding="utf-8")
    return text


def _exact(omega: np.ndarray | float, x: np.ndarray | float) -> np.ndarray:
    phase = np.sqrt(omega**2 - 1 + 0j) * x
    return np.cos(phase) - 1j * omega * x * np.sinc(phase / np.pi)


def _coefficient_maxima() -> tuple[np.ndarray, np.ndarray]:
    """The maxima over x of |½∫q - Σ_{n≤N} a_n| for each N, and of |a_n| for each n."""
    series = LaguerreSeries(1, 1, _MOST)
    defects, sizes = np.zeros((2, _MOST + 1))
    for part in np.array_split(_X, _PARTS):
        for x, coefficients in zip(part, series.coefficients(part).T, strict=True):
            defects = np.maximum(defects, np.abs(x / 2 - np.cumsum(coefficients)))
            sizes = np.maximum(sizes, np.abs(coefficients))
    return defects, sizes


def _figures(defects: np.ndarray, sizes: np.ndarray, few: _Experiment, many: _Experiment) -> Iterator[Figure]:
    defect = r"$\max_x\ |\frac{1}{2}\int_0^x q - \sum_{n \leq N} a_n(x)|$"
    for n in (np.arange(_MANY + 1), np.arange(_MANY + 1, _MOST + 1)):
        yield _figure(f"The sum of the coefficients, N = {n[0]:,} to {n[-1]:,}", "$N$", defect, n, {"": defects[n]})
    for n in _SIZE_RANGES:
        title = f"The size of the coefficients, n = {n[0]} to {n[-1]:,}"
        yield _figure(title, "$n$", r"$\max_x\ |a_n(x)|$", n, {"": sizes[n]})
    for each in (few, many):
        curves = {
            rf"$\omega = {omega}$": np.abs(each.series.solution(omega, _X) - _exact(omega, _X))
            for omega in _SHOWN_OMEGAS
        }
        curves[r"bound $\varepsilon_N(x)$"] = each.series.error_bound(_X)
        figure = _figure(f"The error along the interval, N = {each.terms:,}", "$x$", _ERROR, _X, curves)
        figure.axes[0].set_ylim(_BELOW_ROUNDING, 1)
        figure.legend(loc="outside lower center", ncols=len(curves), frameon=False)
        yield figure
    for each in (few, many):
        figure = _figure(f"The error at x = 1, N = {each.terms:,}", r"$\omega$", _ERROR, _OMEGA, {"": each.errors})
        figure.axes[0].set(yscale="linear", ylim=(0, _HEADROOM * each.errors.max()))
        figure.axes[0].annotate(rf"  largest at $|\omega| = {each.peak:.1f}$", (each.peak, each.errors.max()))
        yield figure


def _figure(title: str, x_label: str, y_label: str, x: np.ndarray, curves: dict[str, np.ndarray]) -> Figure:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, y in curves.items():
        axes.semilogy(x, y, label=label, linewidth=1)
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return figure


def _numbers(defects: np.ndarray, few: _Experiment, many: _Experiment) -> Iterator[tuple[str, str, str]]:
    for terms in (_MANY, _MOST):
        yield f"N = {terms:,}: max |(1/2) int q - sum a_n|", "tends to 0", f"{defects[terms]:.2e}"
    for each, peak, far in ((few, "about 10", "order 1e-6"), (many, "about 78", "-")):
        name = f"N = {each.terms:,}"
        yield f"{name}: largest error at x = 1, real omega", "-", f"{each.errors.max():.2e}"
        yield f"{name}: |omega| of that error", peak, f"{each.peak:.1f}"
        yield f"{name}: error at omega = 1000", far, f"{each.errors[-1]:.2e}"
        yield f"{name}: bound eps_N(1)", "-", f"{each.series.error_bound(1):.2e}"
    yield "Ratio of the two largest errors", "two orders", f"{few.errors.max() / many.errors.max():.0f}"
    for shift in (0, 100):
        absolute, relative = _errors_at_imaginary_omega(shift)
        yield f"N = 30, omega = -i/4, shift {shift}: absolute error", "order 1e-16", f"{absolute:.1e}"
        yield f"N = 30, omega = -i/4, shift {shift}: relative error", "order 1e-16", f"{relative:.1e}"


def _errors_at_imaginary_omega(shift: float) -> tuple[float, float]:
    """The largest absolute and relative error on [0, 1], against the closed form in 30 digits."""
    mp = mpmath.MPContext()
    mp.dps = 30
    x = np.linspace(0, 1, 101)
    rate = mp.sqrt(1 + shift + 1 / 16)
    exact = np.array([mp.cosh(rate * point) - mp.sinh(rate * point) / (4 * rate) for point in x.tolist()])
    errors = np.abs(exact - LaguerreSeries(1, 1, 30, shift=shift).solution(-0.25j, x).astype(object))
    return float(errors.max()), float((errors / exact).max())
