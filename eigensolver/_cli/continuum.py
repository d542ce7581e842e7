"""`eigensolver scatter` and `eigensolver density`."""

from typing import Annotated

from typer import Option

from eigensolver._cli.options import Destination, Method, Posing
from eigensolver._cli.reading import read_problem, read_range, real, split_list
from eigensolver._cli.streams import tell_remarks
from eigensolver._cli.writing import check_destination, write_plot, write_result
from eigensolver._messages import quote

At = Annotated[
    str, Option("--at", metavar="START:STOP:STEPS", help="STEPS values of lambda, with both ends; or A,B,C.")
]
Tolerance = Annotated[str, Option("--tol", metavar="TOL", help="Relative to the value; in radians for a phase.")]


def scatter(
    posing: Posing, at: At, destination: Destination, method: Method = "auto", tol: Tolerance = "1e-12"
) -> None:
    """Transmission and reflection, or phase shifts.

    With two open ends, JSON and CSV hold the S-matrix too. A plot refines its own grid, so it misses no narrow peak.

    \b
      eigensolver scatter --q "4*sech(x)^2" --interval -inf inf --at 1:9:5
    """
    _run("scatter", posing, at, destination, method, tol)


def density(
    posing: Posing, at: At, destination: Destination, method: Method = "auto", tol: Tolerance = "1e-12"
) -> None:
    """The spectral density and the Weyl function of a half-line.

    A plot refines its own grid, so it misses no narrow peak.

    \b
      eigensolver density --q "-x" --interval 0 inf --at -2:10:7
    """
    _run("density", posing, at, destination, method, tol)


def _run(command: str, posing: Posing, at: str, destination: Destination, method: str, tol: str) -> None:
    tolerance, problem = real(tol, "--tol"), read_problem(posing)
    check_destination(destination, posing)

    from eigensolver._continuum import functions, printing

    compute = functions.scatter_quietly if command == "scatter" else functions.density_quietly
    result, warning = compute(problem, _energies(at), method=method, tol=tolerance)
    write_result(result._sheet(), printing, destination)
    tell_remarks(result.notes, warning)
    write_plot(result.plot, destination.plot)


def _energies(text: str) -> list[float]:
    from eigensolver._continuum.request import check_count

    spaced = read_range(text, "--at", f"START:STOP:STEPS or A,B,C, as in --at 0.5:10:20, not {quote(text)}")
    if spaced is None:
        return [real(item, "a value of --at") for item in split_list(text)]
    check_count(spaced.steps)
    return spaced.values()
