"""The table of commands, and the turning of every ending into a message and an exit status."""

import inspect
import os
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from eigensolver._cli.status import BAD_INPUT, FAILED, INTERRUPTED
from eigensolver._cli.streams import emit, tell
from eigensolver._errors import ProblemError, SolverError
from eigensolver._progress import progress
from eigensolver._version import __version__

# The module and the function of each command.
_COMMANDS = {
    "solve": ("solve", "solve"),
    "matrix": ("matrix", "matrix"),
    "list": ("catalogue", "list_problems"),
    "show": ("catalogue", "show"),
    "check": ("check", "check"),
    "compare": ("compare", "compare"),
    "sweep": ("sweep", "sweep"),
    "scatter": ("continuum", "scatter"),
    "density": ("continuum", "density"),
    "paper": ("paper", "paper"),
}


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(str(message), "warning")
            typer.main.get_command(_app(arguments)).main(list(arguments) or ["--help"], prog_name="eigensolver")
    except SystemExit as ending:
        return int(ending.code or 0)
    except (ProblemError, SolverError) as error:
        tell(str(error), "error")
        return BAD_INPUT if isinstance(error, ProblemError) else FAILED
    except MemoryError:
        tell("the memory ran out; ask for fewer eigenvalues, points or digits.", "error")
    except Exception as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):  # numba wraps it
            return INTERRUPTED
        if os.environ.get("EIGENSOLVER_TRACEBACK"):
            raise
        fault = f"{type(error).__name__}: {error}"
        tell(f"a fault in eigensolver ({fault}); set EIGENSOLVER_TRACEBACK=1 to see where it arose.", "error")
    return FAILED


def _app(arguments: Sequence[str]) -> typer.Typer:
    """Only the command that is called is built, since each costs some milliseconds."""
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
    app = typer.Typer(add_completion=False, rich_markup_mode=None, context_settings=settings)
    app.callback()(_overview)
    for name in [name for name in arguments[:1] if name in _COMMANDS] or _COMMANDS:
        module, function = _COMMANDS[name]
        app.command(name)(_ungrouped(getattr(import_module(f"eigensolver._cli.{module}"), function), name))
    return app


def _version(wanted: bool) -> None:
    if wanted:
        emit([f"eigensolver {__version__}"])
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Eigenvalues and eigenfunctions of Sturm-Liouville problems, -(p y')' + q y = lambda w y.

    Start with: eigensolver solve paine-1

    Exit status: 0 done, 1 the solver or a check failed, 2 bad input.
    """


def _ungrouped(command: Callable[..., None], label: str) -> Callable[..., None]:
    """The command as typer wants it. A parameter that is a NamedTuple stands for all the options in that tuple."""
    own = inspect.signature(command).parameters
    groups = {name: each.annotation for name, each in own.items() if hasattr(each.annotation, "_fields")}

    def call(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(*map(options.pop, group._fields))
        with progress(0, label):
            command(**options)

    flat = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name, each in own.items()
        for parameter in (inspect.signature(groups[name]).parameters.values() if name in groups else [each])
    ]
    call.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    call.__doc__ = command.__doc__
    return call
