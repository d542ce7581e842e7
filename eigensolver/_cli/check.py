"""`eigensolver check`."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from eigensolver._cli.options import Digits, Format, Method, Output, Tolerance
from eigensolver._cli.reading import real, whole
from eigensolver._cli.status import FAILED
from eigensolver._cli.streams import emit, tell
from eigensolver._cli.writing import check_paths, chosen_format
from eigensolver._problem.files import catalogue_names
from eigensolver._progress import progress
from eigensolver._report.formats import Listing, csv_lines, json_lines
from eigensolver._report.rounding import error_number, rounded_up

if TYPE_CHECKING:
    from eigensolver._studies.check import Verdict

_COLUMNS = ("problem", "status", "values", "error", "estimate", "reason")


def check(
    problems: Annotated[
        list[str] | None,
        Argument(metavar="PROBLEM...", help="Catalogue names or TOML files. Default: the catalogue."),
    ] = None,
    method: Method = "auto",
    tol: Tolerance = "1e-12",
    digits: Digits = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Solve problems and compare with their reference values.

    Each eigenvalue must lie within its own error estimate of the reference. With --digits and no PROBLEM, the
    problems that have a closed form are checked.
    """
    form, tolerance, precision = chosen_format(format, output), real(tol, "--tol"), whole(digits, "--digits")
    check_paths([output], [*(problems or ())])

    from eigensolver._search.request import check_request
    from eigensolver._studies import check as study

    check_request(method=method, tol=tolerance, digits=precision)
    references = {name: study.reference_of(name) for name in problems or catalogue_names()}
    names = [name for name, reference in references.items() if problems or not precision or reference.formula]
    # Not every problem of the catalogue is open to every method or to multiple precision.
    excused = not problems and (precision is not None or method != "auto")
    verdicts = {}
    with progress(len(names), "check") as advance:
        for name in names:
            verdict = study.check(name, method=method, tol=tolerance, digits=precision)
            if verdict.status == "refused":
                verdict = verdict._replace(status="skipped" if excused else "failed")
            verdicts[name] = verdict
            advance(1)
    emit(_lines(verdicts, form), output)
    counts = Counter(verdict.status for verdict in verdicts.values())
    tell(", ".join(f"{count} {status}" for status, count in counts.most_common()))
    if counts["failed"] or counts["skipped"] == len(names):
        raise Exit(FAILED)


def _lines(verdicts: dict[str, "Verdict"], form: str) -> Iterator[str]:
    number = rounded_up if form == "table" else error_number
    rows = [
        (name, each.status, each.values, number(each.error), number(each.estimate), each.reason)
        for name, each in verdicts.items()
    ]
    if form == "table":
        return Listing("", [*_COLUMNS[:-1], ""], "<<><<<", len(rows), lambda at: list(map(str, rows[at]))).lines()
    records = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
    return json_lines({}, "problems", records) if form == "json" else csv_lines(_COLUMNS, records)
