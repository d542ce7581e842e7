"""`eigensolver solve`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from typer import Option

from eigensolver._cli.options import Destination, Digits, Method, Posing, Selection, Text
from eigensolver._cli.reading import read_problem, read_selection, whole
from eigensolver._cli.streams import emit, tell_remarks
from eigensolver._cli.tables import expression_or_table
from eigensolver._cli.writing import check_destination, write_plot, write_result
from eigensolver._errors import ProblemError
from eigensolver._messages import choose
from eigensolver._report import printing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from eigensolver._spectrum.result import Spectrum

_KINDS = ("states", "eigenfunctions", "characteristic")
_LEAST_MARGIN = 0.01  # of the mean spacing up to the last level: how far a plot runs past a cluster


def solve(
    posing: Posing,
    selection: Selection,
    destination: Destination,
    method: Method = "auto",
    digits: Digits = None,
    plot_kind: Annotated[
        Text, Option("--plot-kind", metavar="KIND", help="states (the default), eigenfunctions or characteristic.")
    ] = None,
    eigenfunctions: Annotated[
        Text, Option("--eigenfunctions", metavar="FILE", help="Write the eigenfunctions on a grid, as CSV.")
    ] = None,
    points: Annotated[Text, Option("--points", metavar="N", help="The number of points of that grid.")] = None,
    expect: Annotated[
        list[str] | None,
        Option("--expect", metavar="EXPR", help="Add a column of its expectation values. May be repeated."),
    ] = None,
) -> None:
    """Find eigenvalues, with an error estimate for each.

    Name a problem, write an equation, or state -(p y')' + q y = lambda w y by its options:

    \b
      eigensolver solve paine-1 --count 20
      eigensolver solve --equation "(1 - x^2)*y'' - 2*x*y' + lambda*y = 0" --interval -1 1
      eigensolver solve --q "-1/x + 2/x^2" --interval 0 inf --index 0,1,10:15
    """
    request: dict[str, Any] = read_selection(selection) | {"method": method, "digits": whole(digits, "--digits")}
    problem = read_problem(posing)
    kind, grid = choose(plot_kind or _KINDS[0], _KINDS, "kind of plot"), whole(points, "--points")
    if plot_kind is not None and destination.plot is None:
        raise ProblemError("--plot-kind needs --plot FILE to draw in.")
    if grid is not None and (eigenfunctions is None or grid < 2):
        raise ProblemError("--points takes 2 or more, and needs --eigenfunctions FILE to write to.")
    check_destination(destination, posing, eigenfunctions, read=expect or ())
    operators = [(text, expression_or_table(text, "f")) for text in expect or ()]

    from eigensolver._spectrum.solve import solve_quietly

    spectrum, warning = solve_quietly(problem, **request)
    write_result(spectrum, printing, destination, [(text, spectrum.expectation(f)) for text, f in operators])
    tell_remarks(spectrum.notes, warning)
    if eigenfunctions is not None:
        from eigensolver._report.sampling import eigenfunction_csv

        emit(eigenfunction_csv(spectrum, grid), eigenfunctions)
    write_plot(partial(_draw, spectrum, kind, request), destination.plot)


def _draw(spectrum: "Spectrum", kind: str, request: dict[str, Any], ax: "Axes") -> None:
    from eigensolver._report.plots import plot_spectrum

    if kind != "characteristic":
        plot_spectrum(spectrum, ax, kind)
        return
    from eigensolver._spectrum.characteristic import characteristic

    asked = request["between"] or (request["box"] or ())[:2]
    between = asked if asked and np.isfinite(asked).all() else _range_around(spectrum)
    characteristic(spectrum._origin.problem, request["method"]).plot(between, ax)


def _range_around(spectrum: "Spectrum") -> tuple[float, float]:
    if not len(spectrum):
        raise ProblemError("there is no eigenvalue to draw the characteristic function around; give --between LO HI.")
    values = spectrum.values.astype(complex).real
    low, high = values.min(), values.max()
    spacing = max(abs(low), abs(high)) / (spectrum.indices[-1] + 1)
    margin = max((high - low) / (2 * len(values)), _LEAST_MARGIN * spacing) or 1
    if spectrum.continuum is None:
        return low - margin, high + margin
    if spectrum.continuum < low:
        return max(low - margin, (low + spectrum.continuum) / 2), high + margin
    return low - margin, min(high + margin, (high + spectrum.continuum) / 2)
