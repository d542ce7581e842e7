"""`eigensolver compare`."""

from typing import Annotated

from typer import Option

from eigensolver._cli.options import Destination, Posing, Selection, Text
from eigensolver._cli.reading import read_problem, read_selection, whole
from eigensolver._cli.writing import check_destination, write_plot, write_result


def compare(
    posing: Posing,
    selection: Selection,
    destination: Destination,
    textbook: Annotated[
        Text, Option("--textbook", metavar="N", help="Add each series on one interval, with no shift and N terms.")
    ] = None,
) -> None:
    """Solve by Laguerre, SPPS and NSBF, side by side.

    Errors are measured against the problem's reference values, and where there are none against another method.
    """
    request, terms = read_selection(selection), whole(textbook, "--textbook")
    problem = read_problem(posing)
    check_destination(destination, posing)

    from eigensolver._studies import compare as study
    from eigensolver._studies import comparison

    # The name brings the reference with it, which holds only for the parameters as the file has them.
    source = problem if posing.problem is None or posing.settings else posing.problem
    result = study.compare(source, textbook=terms, **request)
    write_result(result, comparison, destination)
    write_plot(result.plot, destination.plot)
