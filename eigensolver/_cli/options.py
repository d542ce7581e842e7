"""The groups of options that several commands share. Every value arrives as text, since it may be an expression."""

from typing import Annotated, NamedTuple

from typer import Argument, Option

Text = str | None
Pair = tuple[str, str] | None

Method = Annotated[str, Option("--method", metavar="NAME", help="laguerre, nsbf, spps or auto.")]
Tolerance = Annotated[str, Option("--tol", metavar="TOL", help="Relative to the value or the level spacing.")]
Digits = Annotated[Text, Option("--digits", metavar="N", help="Work in multiple precision, to N digits.")]
Format = Annotated[
    Text, Option("--format", metavar="NAME", help="table, json or csv. By default, as the output file is named.")
]
Output = Annotated[Text, Option("--output", "-o", metavar="FILE", help="Write the result here, not to the screen.")]

_TABLE = (
    "Or a table's path with any options, as in cast.csv,y=speed,interpolation=pchip,outside=hold. "
    "The others are x, decimal, missing, skip, rows and sheet."
)


class Posing(NamedTuple):
    """Which problem."""

    problem: Annotated[Text, Argument(metavar="PROBLEM", help="A catalogue name or a TOML file.")] = None
    equation: Annotated[
        Text, Option("--equation", metavar="TEXT", help="As you write it, such as \"y'' + 2*y' + lambda*y = 0\".")
    ] = None
    conditions: Annotated[
        list[str] | None, Option("--condition", metavar="TEXT", help='Such as "y\'(1) = -2*y(1)". May be repeated.')
    ] = None
    variable: Annotated[Text, Option("--variable", metavar="NAME", help="In place of x.")] = None
    eigenvalue: Annotated[Text, Option("--eigenvalue", metavar="NAME", help="In place of lambda.")] = None
    q: Annotated[
        Text, Option("--q", metavar="EXPR", help=f"An expression in x; default 0. [[a,b],[b,c]] is a matrix. {_TABLE}")
    ] = None
    p: Annotated[Text, Option("--p", metavar="EXPR", help="Likewise. Default 1.")] = None
    w: Annotated[Text, Option("--w", metavar="EXPR", help="Likewise. Default 1.")] = None
    interval: Annotated[
        Pair,
        Option(
            "--interval", metavar="A B", help="The ends, such as 0 pi or -inf inf. By default, the range of the tables."
        ),
    ] = None
    left: Annotated[
        Text,
        Option(
            "--left",
            metavar="CONDITION",
            help="dirichlet, neumann, a,b for a y + b p y' = 0, outgoing, like:EXPR or period:LENGTH.",
        ),
    ] = None
    right: Annotated[Text, Option("--right", metavar="CONDITION", help="Likewise.")] = None
    coupled: Annotated[
        Text,
        Option("--coupled", metavar="CONDITION", help="periodic, antiperiodic, phase=pi/3 or matrix=[[1,0],[2,1]]."),
    ] = None
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter: a number, or a table as for --q. May be repeated."),
    ] = None


class Selection(NamedTuple):
    """Which eigenvalues, and how accurately."""

    count: Annotated[Text, Option("--count", metavar="N", help="The lowest N. Default 10.")] = None  # type: ignore[assignment]
    index: Annotated[Text, Option("--index", metavar="LIST", help="Such as 0,1,10:15, where a:b excludes b.")] = None  # type: ignore[assignment]
    between: Annotated[Pair, Option("--between", metavar="LO HI", help="All in this range.")] = None
    box: Annotated[
        tuple[str, str, str, str] | None,
        Option("--box", metavar="RE0 RE1 IM0 IM1", help="All in this rectangle of the complex plane."),
    ] = None
    tol: Tolerance = "1e-12"


class Destination(NamedTuple):
    """Where the result goes."""

    format: Format = None
    output: Output = None
    plot: Annotated[Text, Option("--plot", metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")] = None
