"""Results and pictures to where the options send them."""

import errno
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from eigensolver._cli.options import Destination, Posing
from eigensolver._cli.streams import emit
from eigensolver._cli.tables import table_paths
from eigensolver._errors import ProblemError
from eigensolver._messages import choose, quote
from eigensolver._output import cannot_write, written_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = ("table", "json", "csv")
_PICTURES = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 150


def chosen_format(name: str | None, output: str | None) -> str:
    if name is not None:
        return choose(name, _FORMATS, "format")
    suffix = Path(output or "").suffix.lower()[1:]
    return suffix if suffix in _FORMATS else "table"


def check_destination(destination: Destination, posing: Posing, *more: str | None, read: Sequence[str] = ()) -> None:
    """Refuse, before the work, what could not be written after it or would replace an input. `read` may name tables."""
    chosen_format(destination.format, destination.output)
    if destination.plot is not None and Path(destination.plot).suffix.lower() not in _PICTURES:
        raise ProblemError(f"--plot {quote(destination.plot)} must end in one of {', '.join(_PICTURES)}.")
    check_paths([destination.output, destination.plot, *more], [posing.problem, *table_paths(posing, *read)])


def check_paths(outputs: list[str | None], inputs: list[str | None]) -> None:
    taken = {_resolved(path): "is an input" for path in inputs if path and os.path.isfile(_resolved(path))}
    for path in outputs:
        if path is None or path == "-":
            continue
        target = _resolved(path)
        if os.path.isdir(target):
            raise cannot_write(path, OSError(errno.EISDIR, "it is a folder"))
        if os.path.exists(os.path.expanduser(path)) and not os.path.isfile(target):  # a device or a pipe
            continue
        if not os.path.exists(os.path.dirname(target)):
            raise cannot_write(path, OSError(errno.ENOENT, "its folder does not exist"))
        if target in taken:
            raise ProblemError(f"cannot write {path}: it {taken[target]} of this command; choose another name.")
        taken[target] = "is already another output"


def write_result(result: Any, printer: ModuleType, destination: Destination, *more: Any) -> None:
    """Write a result by the `as_table`, `as_json` or `as_csv` of its module."""
    form = chosen_format(destination.format, destination.output)
    emit(getattr(printer, f"as_{form}")(result, *more), destination.output)


def write_plot(draw: Callable[["Axes"], object], path: str | None) -> None:
    """Draw without pyplot, which would look for a screen."""
    if path is None:
        return
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from eigensolver._report.canvas import FIGURE

    figure = Figure(**FIGURE)
    draw(figure.add_subplot())
    with written_whole(path) as file, rc_context({"pdf.fonttype": 42}):  # Journals refuse the default, Type 3 fonts.
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)


def _resolved(path: str) -> str:
    return os.path.realpath(os.path.expanduser(path))
