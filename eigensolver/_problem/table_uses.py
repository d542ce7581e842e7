"""The tables of a statement: the interval that they cover, and the breakpoints that they bring."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from eigensolver._arrays import Floats
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import Expr
from eigensolver._expression.calculus import parts_holding
from eigensolver._expression.knots import Application, applications
from eigensolver._expression.scope import Scope
from eigensolver._expression.trees import tree_of
from eigensolver._problem.curve import END_ROUNDING
from eigensolver._problem.named_functions import CallableFunction, TableFunction
from eigensolver._problem.statement import Statement, placed
from eigensolver._problem.table import Table
from eigensolver._problem.written import Reader, read_equation


class TableUse(NamedTuple):
    """`rows` are the x at which the rows are read, ascending; None if the argument is not linear in x."""

    name: str
    table: Table
    rows: Floats | None


class _Use(NamedTuple):
    """`is_optional` says that the call is in a branch of `where`, and so may not be needed on the whole interval."""

    application: Application
    is_optional: bool


def table_uses(statement: Statement, scope: Scope) -> tuple[TableUse, ...]:
    given = (("p", statement.p), ("q", statement.q), ("w", statement.w))
    uses = [TableUse(name, table, table.x) for name, table in given if isinstance(table, Table)]
    for application, _ in _calls(statement, scope):
        if isinstance(function := application.function, TableFunction):
            uses.append(
                TableUse(application.call.parameter, function.table, application.places_on_line(function.table.x))
            )
    return tuple(uses)


def range_of(uses: tuple[TableUse, ...]) -> tuple[float, float]:
    """Where all the tables have values or, if each goes on beyond its rows, where any has rows."""
    spans = {use.name: (use.rows.item(0), use.rows.item(-1)) for use in uses if use.rows is not None}
    if not spans:
        raise ProblemError('the interval is missing; give its ends, as in interval = [0, "pi"] or --interval 0 pi.')
    limited = [use.rows for use in uses if use.rows is not None and not use.table._goes_on]
    if not limited:
        return min(first for first, _ in spans.values()), max(last for _, last in spans.values())
    a, b = max(rows.item(0) for rows in limited), min(rows.item(-1) for rows in limited)
    if a >= b:
        ranges = ", ".join(f"{name} from {first:g} to {last:g}" for name, (first, last) in spans.items())
        raise ProblemError(f"the tables have no range in common ({ranges}); check their columns and units.")
    return a, b


def called_knots(statement: Statement, scope: Scope, a: float, b: float) -> list[Floats]:
    """The breakpoints that the calls of parameters bring, once their tables are known to serve the interval."""
    knots = []
    for application, is_optional in _calls(statement, scope):
        if isinstance(application.function, TableFunction):
            _check(application, application.function, is_optional, a, b)
        elif isinstance(application.function, CallableFunction):
            application.function.serve(*application.image(a, b))
        places = application.knots(a, b)
        slack = END_ROUNDING * max(abs(end) if math.isfinite(end) else 0 for end in (a, b)) * (application.line is None)
        knots.append(places[(places > a + slack) & (places < b - slack)])
    return knots


def _check(application: Application, function: TableFunction, is_optional: bool, a: float, b: float) -> None:
    (low, high), call = application.image(a, b), application.call
    if not is_optional or function.table._goes_on:
        function.curve().check_cover(low, high, "the interval" if (low, high) == (a, b) else "its argument")
    for order in range(call.order):
        jumps = function.curve(order).jumps()
        inside = jumps[(low < jumps) & (jumps < high)] if function.table.interpolation != "periodic" else jumps
        if len(inside):
            raise ProblemError(
                f"{call._replace(order=order).name} jumps at {inside[0]:.10g}, so {call.name} would hold a delta "
                "there; use a smoother interpolation, or write the equation so that it needs no such derivative, "
                "as (p*y')' needs none of p."
            )


def _calls(statement: Statement, scope: Scope) -> Iterator[_Use]:
    for tree in _trees(statement, scope) if scope.has_functions else ():
        branches = [
            part
            for where in parts_holding(tree, "sampled")
            if where.operation == "where"
            for part in where.operands[1:]
        ]
        optional = {(each.call, each.argument) for branch in branches for each in applications(branch, scope)}
        for application in applications(tree, scope):
            yield _Use(application, (application.call, application.argument) in optional)


def _trees(statement: Statement, scope: Scope) -> list[Expr]:
    if statement.equation is not None:
        with placed("the equation", statement.equation):
            return list(read_equation(statement.equation, Reader(scope.names, scope.spelling)))
    texts = {name: text for name in "pqw" if isinstance(text := getattr(statement, name), str)}
    return [tree_of(scope.terms(text, name, "coefficient")) for name, text in texts.items()]
