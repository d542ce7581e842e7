"""`eigensolver matrix`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from eigensolver._cli.options import Destination, Format, Method, Output, Posing, Selection, Text
from eigensolver._cli.reading import read_problem, read_selection, whole
from eigensolver._cli.streams import tell_remarks
from eigensolver._cli.tables import expression_or_table, table_paths
from eigensolver._cli.writing import check_paths, chosen_format, write_result
from eigensolver._errors import ProblemError
from eigensolver._problem.indices import parse_indices
from eigensolver._problem.problem import Problem
from eigensolver._report import matrices

if TYPE_CHECKING:
    from eigensolver._spectrum.result import Spectrum


def matrix(
    posing: Posing,
    selection: Selection,
    other: Annotated[Text, Argument(metavar="OTHER", help="The problem of the columns, if it is another.")] = None,
    operator: Annotated[
        str, Option("--operator", metavar="EXPR", help="f: an expression, or a table as for --q.")
    ] = "1",
    derivative: Annotated[str, Option("--derivative", metavar="N", help="1 for z' in place of z.")] = "0",
    squared: Annotated[bool, Option("--squared", help="Print squared moduli, as Franck-Condon factors are.")] = False,
    other_index: Annotated[
        Text, Option("--other-index", metavar="LIST", help="The indices of the columns, if not those of the rows.")
    ] = None,
    other_settings: Annotated[
        list[str] | None, Option("--other-set", metavar="NAME=VALUE", help="As --set, for the columns.")
    ] = None,
    method: Method = "auto",
    format: Format = None,
    output: Output = None,
) -> None:
    """Print the integrals of w conj(y_m) f z_n, between the states y of a problem and z of the same or another.

    \b
      eigensolver matrix harmonic --operator x --count 4
      eigensolver matrix upper.toml lower.toml --squared --count 15 --other-index 0
    """
    request: dict[str, Any] = read_selection(selection) | {"method": method}
    problem, f, order = read_problem(posing), expression_or_table(operator, "f"), whole(derivative, "--derivative")
    if order not in (0, 1):
        raise ProblemError(f"--derivative takes 0 or 1, not {order}.")
    partner = _partner(posing, other, other_settings or [])
    second = read_problem(partner)
    chosen_format(format, output)
    check_paths([output], [posing.problem, other, *table_paths(posing, operator), *table_paths(partner)])
    rows = columns = _solved(problem, request)
    if other_index is not None:
        request |= {"count": None, "between": None, "box": None, "index": parse_indices(other_index)}
    if other is not None or other_settings or other_index is not None:
        columns = _solved(second, request)
    elements = rows.matrix(f, other=None if columns is rows else columns, derivative=order)
    shown = abs(elements) ** 2 if squared else elements
    result = matrices.Matrix(rows.title, operator, order, squared, rows.indices, columns.indices, shown)
    write_result(result, matrices, Destination(format, output))


def _partner(posing: Posing, other: str | None, settings: list[str]) -> Posing:
    """The other problem; or this one again, with some of its parameters set anew."""
    if other is not None:
        return Posing(other, settings=settings)
    names = {setting.partition("=")[0].strip() for setting in settings}
    kept = [setting for setting in posing.settings or [] if setting.partition("=")[0].strip() not in names]
    return posing._replace(settings=kept + settings)


def _solved(problem: Problem, request: dict[str, Any]) -> "Spectrum":
    from eigensolver._spectrum.solve import solve_quietly

    spectrum, warning = solve_quietly(problem, **request)
    tell_remarks(spectrum.notes, warning)
    return spectrum
