"""The text of the options as a problem and a request."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from eigensolver._cli.options import Posing, Selection
from eigensolver._cli.tables import expression_or_table, with_tables_read
from eigensolver._errors import ProblemError
from eigensolver._expression.scope import NO_PARAMETERS
from eigensolver._expression.syntax import NAME
from eigensolver._messages import quote
from eigensolver._problem.files import load
from eigensolver._problem.indices import parse_indices
from eigensolver._problem.problem import Problem
from eigensolver._problem.table import Table

_LIST_OF_CONDITIONS = re.compile(r".*(dirichlet|neumann).*,|.*,.*(dirichlet|neumann)|\s*\[\s*\[", re.IGNORECASE)
_STATING = ("equation", "conditions", "variable", "eigenvalue", "q", "p", "w", "interval", "left", "right", "coupled")


def read_problem(posing: Posing, varied: Mapping[str, Any] | None = None) -> Problem:
    """The problem that is named or stated. `varied` gives a stated one further parameters, with a value for each."""
    stated = {name: value for name in _STATING if (value := getattr(posing, name)) not in (None, [])}
    _refuse_swallowed_options(stated)
    settings = assignments(posing.settings or [], "--set", "NAME=VALUE, as in --set depth=80")
    if both := settings.keys() & (varied or {}).keys():
        raise ProblemError(f"{min(both)} is both set and varied; give it to --set or to --vary.")
    if posing.problem is None:
        return _stated_problem(stated, settings | dict(varied or {}))
    if stated:
        raise ProblemError(
            f"give either a problem, {quote(posing.problem)}, or {_option(next(iter(stated)))}, not both. An "
            "expression with spaces needs quotes; to change a problem, save it with `eigensolver show` and edit "
            "the file."
        )
    problem = load(posing.problem)
    return problem.with_parameters(**with_tables_read(settings)) if settings else problem


def read_selection(selection: Selection) -> dict[str, Any]:
    """The selectors and the tolerance, as arguments of `solve`."""
    _refuse_swallowed_options(selection._asdict())
    ranges = {
        name: None if ends is None else tuple(NO_PARAMETERS.real(end, f"--{name}", infinite=True) for end in ends)
        for name, ends in (("between", selection.between), ("box", selection.box))
    }
    index = None if selection.index is None else parse_indices(selection.index)
    return {"count": whole(selection.count, "--count"), "index": index, **ranges, "tol": real(selection.tol, "--tol")}


def real(text: str, option: str) -> float:
    return NO_PARAMETERS.real(text, option)


def whole(text: str | None, option: str) -> int | None:
    """A whole number such as 1000, 1_000, 1e3 or 10^3, or None for an option that was not given."""
    if text is None:
        return None
    with suppress(ProblemError):
        if (value := real(text.replace("_", ""), option)).is_integer():
            return int(value)
    raise ProblemError(f"{option} takes a whole number with no separators, such as 1000, not {quote(text)}.")


class Range(NamedTuple):
    """START:STOP:STEPS, as given to an option. It holds both ends."""

    option: str
    start: str
    stop: str
    steps: int

    def values(self) -> list[float]:
        """In decimal arithmetic, so that 0:1:11 holds 0.3."""
        option, start, stop, steps = self
        first, last = (Decimal(repr(real(end, f"an end of {option}"))) for end in (start, stop))
        if steps < (1 if first == last else 2):
            raise ProblemError(
                f"STEPS in {option} counts the values with both ends, so it must be 2 or more, not {steps}."
            )
        gaps = max(steps - 1, 1)
        return [float((first * (gaps - step) + last * step) / gaps) for step in range(steps)]

    def expressions(self) -> list[str]:
        """The same values for multiple precision."""
        gaps = max(len(self.values()) - 1, 1)
        return [f"(({self.start})*{gaps - step} + ({self.stop})*{step})/{gaps}" for step in range(self.steps)]


def read_range(text: str, option: str, usage: str) -> Range | None:
    """None if the text is a list. `usage` says what the option takes, should it be neither."""
    parts = text.split(":")
    if len(parts) == 1:
        return None
    if len(parts) != 3:
        raise ProblemError(f"{option} takes {usage}.")
    return Range(option, parts[0], parts[1], whole(parts[2], f"STEPS in {option}") or 0)


def assignments(items: Iterable[str], option: str, form: str) -> dict[str, str]:
    """The text given to each name."""
    found: dict[str, str] = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise ProblemError(f"{option} takes {form}, not {quote(item)}.")
        if name in found:
            raise ProblemError(f"{option} gives {quote(name)} twice; give it once.")
        found[name] = value
    return found


def split_list(text: str) -> list[str]:
    """The pieces between the commas that stand outside brackets."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += character
    return [piece.strip() for piece in pieces]


def _option(field: str) -> str:
    return "--condition" if field == "conditions" else f"--{field}"


def _refuse_swallowed_options(given: Mapping[str, Any]) -> None:
    """Values may start with a minus sign, so an option that lacks one takes the next option in its place."""
    for name, value in given.items():
        values: Sequence[str] = value if isinstance(value, tuple | list) else [value or ""]
        for text in values:
            if re.fullmatch(r"--[a-z][-a-z]*(=.*)?", text):
                wanted = f"{len(values)} values, with spaces between them," if isinstance(value, tuple) else "a value"
                raise ProblemError(f"{_option(name)} needs {wanted} before {text}.")


def _stated_problem(stated: dict[str, Any], parameters: dict[str, Any]) -> Problem:
    if not stated:
        raise ProblemError(
            'name a problem, as in `eigensolver solve paine-1`, or state one, as in --q "x^2" --interval -inf inf.'
        )
    words = _names_in(str([*stated.values(), *parameters.values()]))
    for name in "pqw":
        if name in stated:
            stated[name] = _coefficient(stated[name], name)
    for side in ("left", "right"):
        if _LIST_OF_CONDITIONS.match(stated.get(side, "")):
            stated[side] = _items(stated[side])
    if "coupled" in stated:
        stated["coupled"] = _coupling(stated["coupled"])
    problem = Problem(**stated, parameters=with_tables_read(parameters))
    if unused := parameters.keys() - words:
        raise ProblemError(f"no expression uses the parameter {quote(min(unused))}; use it, or leave it out.")
    return problem


def _names_in(text: str) -> set[str]:
    """A raised digit would count as a letter, but ends the name, as in g²."""
    return set(NAME.findall(re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]", " ", text)))


def _coefficient(text: str, name: str, depth: int = 2) -> str | Table | list[Any]:
    """A list in square brackets is a matrix, or has an item for each channel."""
    if depth and re.fullmatch(r"\s*\[.*[,\[].*\]\s*", text, re.DOTALL) and len(split_list(text)) == 1:
        return [_coefficient(item, name, depth - 1) for item in _items(text)]
    return expression_or_table(text, name)


def _items(text: str) -> list[str]:
    """Those of a list, also with the quotes of a problem file."""
    return [item.strip("\"'") for item in split_list(_unbracketed(text.strip()))]


def _coupling(text: str) -> str | dict[str, Any]:
    """A name, or phase=... and matrix=[[...], [...]], also with the braces and the quotes of a problem file."""
    if "=" not in text:
        return text
    items = split_list(re.sub("""[{}"']""", "", text))
    given: dict[str, Any] = assignments(items, "--coupled", "phase=pi/3, matrix=[[1,0],[2,1]] or both")
    if "matrix" in given:
        given["matrix"] = [split_list(_unbracketed(row)) for row in split_list(_unbracketed(given["matrix"]))]
    return given


def _unbracketed(text: str) -> str:
    return text.removeprefix("[").removesuffix("]")
