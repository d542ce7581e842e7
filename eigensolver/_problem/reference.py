"""The [reference] section of a problem file. It is no part of a Problem, so the solver cannot see it."""

import re
from typing import Any, NamedTuple

from eigensolver._errors import ProblemError
from eigensolver._expression.scope import Scope
from eigensolver._expression.terms import Evaluator, Names
from eigensolver._messages import choose, quote
from eigensolver._problem.files import read_document
from eigensolver._reading.text import PathLike, naming

# What is assumed of values whose accuracy is not stated: that they are good as doubles.
DEFAULT_ACCURACY = 1e-15
QUANTITIES = ("transmission", "reflection", "phase", "density")


class Reference(NamedTuple):
    """Known eigenvalues, for the parameters as the file has them.

    `values` maps ascending indices to text, good to `accuracy` relative to max(1, |λ|). `formula` is a closed form
    in the index k, `count` the number of eigenvalues if it is finite, and `box` a rectangle or `between` a range
    that holds just `values`, whose keys are then only positions. With a `quantity`, they are no eigenvalues but its
    values at those positions of `at`: good to `accuracy` relative to themselves, or for a phase absolutely, modulo π.
    """

    source: str
    accuracy: float
    formula: str | None
    count: int | None  # type: ignore[assignment]
    box: tuple[float, ...] | None
    values: dict[int, str]
    scope: Scope
    between: tuple[float, ...] | None = None
    quantity: str | None = None
    at: tuple[float, ...] = ()

    @property
    def region(self) -> dict[str, tuple[float, ...]]:
        """`box` or `between` as an argument of `solve`, if there is one."""
        return {name: ends for name, ends in (("box", self.box), ("between", self.between)) if ends}

    def listed(self, k: int) -> Any:
        """The listed value of index k, as an mpmath number at the current precision."""
        return self.scope.exact(self.values[k])

    def closed_form(self, k: int) -> Any:
        """The formula at index k, as an mpmath number at the current precision."""
        from mpmath import mp

        from eigensolver._expression.multiprecision import OPERATIONS, to_mpmath

        if self.formula is None:
            raise ProblemError("the reference has no formula.")
        with mp.extradps(10):
            terms = self.scope.terms(self.formula, "formula", "k")
            value = Evaluator(terms, OPERATIONS, self.scope.exact_values())(mp.mpf(int(k)))
        if not abs(value) < 1e308:
            raise ProblemError(f"formula = {quote(self.formula)} is not finite at k = {k}; correct it.")
        return to_mpmath(value)


def read_reference(name_or_path: PathLike) -> Reference | None:
    """The reference of a catalogue problem or a file, or None if it has none."""
    _, document = read_document(name_or_path)
    if not (section := document.get("reference")):
        return None
    with naming(name_or_path):
        naming_keys = {key: document[key] for key in ("variable", "eigenvalue") if key in document}
        scope = Scope(document.get("parameters", {}), Names(**naming_keys))
        accuracy = scope.real(section.get("accuracy", DEFAULT_ACCURACY), "accuracy")
        if accuracy < 0:
            raise ProblemError(f"accuracy = {accuracy:g} in [reference] must not be negative.")
        count = section.get("count")
        if isinstance(count, str) and count.isdecimal() and len(count) < 20:
            count = int(count)
        if count is not None and (type(count) is not int or count < 0):
            raise ProblemError(f"count in [reference] must be a whole number from 0, not {quote(count)}.")
        formula = str(section["formula"]) if "formula" in section else None
        if formula is not None:
            scope.terms(formula, "formula", "k")
        box, values = _box(section.get("box"), scope), _values(section.get("values", {}), scope)
        between = _between(section.get("between"), scope)
        if box and between:
            raise ProblemError("[reference] has both box and between; keep one of them.")
        source, (quantity, at) = str(section.get("source", "")), _quantity(section, values, scope)
        return Reference(source, accuracy, formula, count, box, values, scope, between, quantity, at)


def _quantity(section: dict[str, Any], values: dict[int, str], scope: Scope) -> tuple[str | None, tuple[float, ...]]:
    if "quantity" not in section and "at" not in section:
        return None, ()
    if "quantity" not in section or not isinstance(section.get("at"), list):
        raise ProblemError('quantity and at go together in [reference], as in quantity = "phase" and at = [1, 4].')
    if others := section.keys() & {"formula", "count", "box", "between"}:
        raise ProblemError(f"{min(others)} in [reference] is for eigenvalues; with a quantity, list the values.")
    at = tuple(scope.real(place, "a value of at") for place in section["at"])
    if values and max(values) >= len(at):
        raise ProblemError(f"reference value {max(values)} has no place in at, which holds {len(at)}; count from 0.")
    return choose(section["quantity"], QUANTITIES, "quantity"), at


def _box(given: Any, scope: Scope) -> tuple[float, ...] | None:
    if given is None:
        return None
    box = tuple(scope.real(side, "a side of the box") for side in given) if isinstance(given, list) else ()
    if len(box) != 4 or box[0] > box[1] or box[2] > box[3]:
        raise ProblemError(f"box in [reference] must be [re_min, re_max, im_min, im_max], not {quote(given)}.")
    return box


def _between(given: Any, scope: Scope) -> tuple[float, ...] | None:
    if given is None:
        return None
    ends = (
        tuple(scope.real(end, "an end of between", infinite=True) for end in given) if isinstance(given, list) else ()
    )
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ProblemError(f"between in [reference] must be [low, high], not {quote(given)}.")
    return ends


def _values(given: Any, scope: Scope) -> dict[int, str]:
    if isinstance(given, list):
        given = {str(index): value for index, value in enumerate(given)}
    if not isinstance(given, dict):
        raise ProblemError('the reference values go under [reference.values], one a line, as in 0 = "1.5".')
    for index, value in given.items():
        if not re.fullmatch("0|[1-9][0-9]{0,17}", index):
            raise ProblemError(f"the key {quote(index)} in [reference.values] is not an index; use 0, 1, 2, ...")
        scope.number(value, f"reference value {index}")
    return dict(sorted((int(index), str(value)) for index, value in given.items()))
