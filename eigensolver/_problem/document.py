"""The text of a problem file as nested dictionaries, with its keys checked."""

import re
import tomllib
from decimal import Decimal, InvalidOperation
from typing import Any

from eigensolver._errors import ProblemError
from eigensolver._messages import check_keys, quote
from eigensolver._problem.statement import Statement

MAX_KEY_DEPTH = 20  # tomllib takes quadratic time over a dotted key

_REFERENCE_KEYS = ("kind", "source", "accuracy", "formula", "count", "box", "between", "quantity", "at", "values")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("−–", "-")
    | dict.fromkeys("\u00a0\u202f\u2009\u3000\u200b", " ")
)
_DOTTED_KEY = re.compile(
    rf"""(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{MAX_KEY_DEPTH}}}""", re.M
)
_UNICODE_KEY = re.compile(r"^([ \t]*+)(?=\w*[^\W\x00-\x7f])(\w++)(?=[ \t]*=)", re.M)
_ADVICE = (
    (r"\\", "write a path with / in place of \\"),
    (r"=\s*[-+]?\d+,\d", "write decimals with a point, as in 0.5"),
    (r"[=\[,]\s*[-+]?\.\d|\d\.\s*(?:[,\]]|$)", "write a digit on both sides of the point, as in 0.5 and 1.0"),
    (r"=\s*\([^()]*,", "write a list in square brackets, as in [0, 1]"),
    (r"^\s*\w+\s*:", "write key = value"),
)


def parse_document(text: str) -> dict[str, Any]:
    """A float whose digits a double cannot give back is kept as text, so that nothing is rounded on reading."""
    if _DOTTED_KEY.search(text):
        raise ProblemError(f"a key has more than {MAX_KEY_DEPTH} dotted parts, which is the limit.")
    try:
        document = _toml(text)
    except RecursionError:
        raise ProblemError("the brackets in the file are nested too deeply; lists go two deep at most.") from None
    except ValueError as error:
        raise ProblemError(_explained(str(error), text)) from None
    check_keys(document, (*Statement._fields, "reference"), "the problem file")
    reference = document.get("reference", {})
    if not isinstance(reference, dict):
        raise ProblemError("reference must be a section that starts with [reference].")
    for key in reference:
        if key in Statement._fields:
            raise ProblemError(f"{key} stands under [reference]; move it above the first [section].")
    check_keys(reference, _REFERENCE_KEYS, "[reference]")
    return document


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=_number)
    except tomllib.TOMLDecodeError:
        # What a word processor does to quotes and signs, and β = 2, are not TOML but have one meaning.
        return tomllib.loads(_UNICODE_KEY.sub(r'\1"\2"', text.translate(_TYPOGRAPHY)), parse_float=_number)


def _number(text: str) -> float | str:
    value = float(text)
    try:
        faithful = "n" in text or Decimal(repr(value)) == Decimal(text)  # inf and nan have no digits to lose
    except InvalidOperation:
        faithful = False
    return value if faithful else text.replace("_", "")


def _explained(reason: str, text: str) -> str:
    reason = reason[:200]
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", reason)
    if place is None:
        return f"this is not valid TOML: {reason}."
    lines = text.rstrip("\n").split("\n")
    number = min(int(place[1] or len(lines)), len(lines))
    line = lines[number - 1].strip()
    advice = 'write key = value, with words and expressions in quotes, as in q = "x^2" and interval = [0, "pi"]'
    advice = next((fix for pattern, fix in _ADVICE if re.search(pattern, line[:500])), advice)
    if "overwrite" in reason or "twice" in reason:
        advice = "give each key and each section once"
    return f"line {number}, {quote(line)}, is not valid TOML ({reason[: place.start()]}); {advice}."
