"""Coupled channels, -(P Y')' + Q Y = λ W Y, with a Hermitian Q and diagonal P and W.

Each entry is read as the coefficient of a scalar problem would be.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._expression.scope import frozen
from eigensolver._problem.callables import odd_points
from eigensolver._problem.coefficient import Coefficient
from eigensolver._problem.conditions import NAMED, Condition, read_condition
from eigensolver._problem.form import Form, Setting, read_form
from eigensolver._problem.matrices import (
    EntryMatrix,
    FunctionMatrix,
    Matrix,
    check_channels,
    check_square,
    not_hermitian,
)
from eigensolver._problem.point_terms import PointTerm
from eigensolver._problem.statement import Statement

_SAME = 1e-13  # relative: two places, or two factors of a delta, that differ by less are equal but for rounding

Deltas = list[tuple[int, int, PointTerm]]


class System(NamedTuple):
    """p, w and the conditions at each end have an item for each channel. P Y' jumps by kicks[x] Y at x.

    `deltas` are the terms of those jumps, each with its row and column.
    """

    q: Matrix
    p: tuple[Coefficient, ...]
    w: tuple[Coefficient, ...]
    conditions: tuple[tuple[Condition | None, ...], tuple[Condition | None, ...]]
    kicks: dict[float, Numbers]
    knots: Floats
    deltas: Deltas

    @property
    def size(self) -> int:
        return self.q.size


def lacking(feature: str, remedy: str) -> ProblemError:
    return ProblemError(f"a system, with a matrix as q, cannot have {feature}; {remedy}.")


def read_system(statement: Statement, setting: Setting, shape: tuple[int, ...]) -> System:
    """`shape` is that of what q returns, if it is a function."""
    for name in ("equation", "conditions", "coupled"):
        if getattr(statement, name) not in (None, ()):
            raise lacking(f"`{name}`", "state it by p, q, w, left and right")
    read = _Entries(setting)
    q, deltas = read.matrix("q", statement.q, shape)
    p, w = (read.diagonal(name, getattr(statement, name), q.size) for name in "pw")
    left, right = (_conditions(side, getattr(statement, side), q.size, setting) for side in ("left", "right"))
    if not read.has_callables:
        q.hermitian(np.array([x for x, _ in odd_points(setting.a, setting.b)]), statement.variable)
    knots = [table.knots for form in read.forms.values() for table in form.tables]
    return System(q, p, w, (left, right), _kicks(deltas, q.size), np.concatenate([[], *knots]), deltas)


def scalar_statements(statement: Statement) -> list[Statement]:
    """A statement for each distinct entry, with that entry as its only coefficient."""
    for name in "qpw":
        check_channels(name, len(_items(getattr(statement, name))), "rows" if name == "q" else "entries")
    entries = [("q", entry) for row in (statement.q if type(statement.q) is tuple else ()) for entry in _items(row)]
    entries += [(name, entry) for name in "pw" for entry in _items(getattr(statement, name))]
    distinct = {(name, _key(entry)): {name: entry} for name, entry in entries}
    return [Statement(statement.interval, **entry) for entry in distinct.values()]


def _items(given: Any) -> tuple[Any, ...]:
    return given if type(given) is tuple else (given,)


def _key(entry: Any) -> Any:
    return repr(entry) if type(entry) in (str, int, float, complex) else id(entry)


class _Entries:
    """Reads each distinct entry once."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.has_callables = setting, False
        self.forms: dict[tuple[str, Any], Form] = {}

    def matrix(self, name: str, given: Any, shape: tuple[int, ...]) -> tuple[Matrix, Deltas]:
        if callable(given):
            return self._function(name, given, shape), []
        check_square(name, given)
        forms = [
            [self._form("q", each, f"{name}[{i}][{j}]") for j, each in enumerate(row)] for i, row in enumerate(given)
        ]
        deltas = [(i, j, point) for i, row in enumerate(forms) for j, form in enumerate(row) for point in form.points]
        return EntryMatrix(name, [[form.q for form in row] for row in forms]), deltas

    def diagonal(self, name: str, given: Any, size: int) -> tuple[Coefficient, ...]:
        if type(given) is not tuple:
            return (getattr(self._form(name, given, name), name),) * size
        if any(type(entry) is tuple for entry in given):
            raise lacking(f"a matrix as {name}", "give one for all channels, or a list with one for each")
        if len(given) != size:
            raise ProblemError(
                f"{name} has {len(given)} entries for {size} channels; give one for all, or one for each."
            )
        return tuple(getattr(self._form(name, entry, f"{name}[{i}]"), name) for i, entry in enumerate(given))

    def _function(self, name: str, function: Callable[[Any], Any], shape: tuple[int, ...]) -> Matrix:
        check_channels(name, shape[0])
        check_square(name, frozen(np.zeros(shape)))
        return FunctionMatrix(name, function, shape[0], odd_points(self.setting.a, self.setting.b)[2])

    def _form(self, name: str, entry: Any, label: str) -> Form:
        key = name, _key(entry)
        if key not in self.forms:
            self.has_callables |= callable(entry)
            try:
                form = self.forms[key] = read_form(Statement(None, **{name: entry}), self.setting)
            except ProblemError as error:
                raise ProblemError(f"in {label}, {error}") from None
            if form.pencil or _moved_weight(name, form):
                fault = f"the eigenvalue in {label}" + ("" if name == "q" else f", or a {label} that is 0 or complex")
                raise lacking(fault, "keep p and w positive, with the eigenvalue only as the factor of w")
            if -1 in (form.sign, form.flip):
                raise lacking(f"a negative {label}", "change the signs so that p and w are positive")
            if any(point.mass for point in form.points):
                raise lacking(f"a point mass in {label}", "spread it over a short stretch")
        return self.forms[key]


def _moved_weight(name: str, form: Form) -> bool:
    """Whether a term of q that is linear in λ has become a part of w."""
    return name == "q" and form.w.constant != 1


def _kicks(deltas: Deltas, size: int) -> dict[float, Numbers]:
    kicks: dict[float, Numbers] = {}
    for i, j, point in deltas:
        x = next((x for x in kicks if abs(x - point.x) <= _SAME * abs(x)), point.x)
        kicks.setdefault(x, np.zeros((size, size), complex))[i, j] += point.strength
    for x, kick in kicks.items():
        if len(wrong := np.argwhere(abs(kick - kick.conj().T) > _SAME * abs(kick).max())):
            raise not_hermitian("q", kick, wrong[0][0], wrong[0][1], f"in the factors of the delta at {x:.6g}")
        kicks[x] = (kick + kick.conj().T) / 2 if kick.imag.any() else (kick + kick.T).real / 2
    return kicks


def _conditions(side: str, given: Any, size: int, setting: Setting) -> tuple[Condition | None, ...]:
    if not (type(given) is tuple and any(map(_is_condition, given))):
        return (_condition(side, given, setting),) * size
    if len(given) != size:
        raise ProblemError(
            f"{side} has {len(given)} conditions for {size} channels; give one for all, or one for each."
        )
    return tuple(_condition(f"{side}[{i}]", each, setting) for i, each in enumerate(given))


def _is_condition(item: Any) -> bool:
    """As opposed to one of the two numbers of a pair."""
    return item is None or isinstance(item, tuple | dict) or (isinstance(item, str) and _is_whole(item.strip().lower()))


def _is_whole(text: str) -> bool:
    return text in NAMED or (text.startswith("[") and "," in text)


def _condition(label: str, given: Any, setting: Setting) -> Condition | None:
    if given is None:
        return None
    condition = read_condition(given, label, setting.scope)
    if condition.outgoing or condition.like or condition.period:
        raise lacking(f"the condition {condition.text}", f"give {label} as dirichlet, neumann or a pair")
    if condition.linear is None or any(condition.linear[1::2]) or isinstance(condition.linear[0], complex):
        raise lacking(f"a condition that is complex or holds the eigenvalue, as {label} does", "give two real numbers")
    return condition
