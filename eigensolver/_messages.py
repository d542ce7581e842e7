"""Pieces of error messages."""

import reprlib
from collections.abc import Collection, Iterable

from eigensolver._errors import ProblemError

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 70
_SHORT.maxlevel = 3


def quote(value: object) -> str:
    """A user's value as it goes into a message: escaped, and cut if it is long."""
    try:
        return _SHORT.repr(value)
    except ValueError:
        return "a very long number"


def suggest(word: object, known: Iterable[str], otherwise: str = "") -> str:
    """'did you mean ...?' with the known word that is nearest, or `otherwise` if none is near."""
    import difflib

    spellings = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(str(word)[:100].lower(), spellings, n=1)
    return f"did you mean {spellings[nearest[0]]!r}?" if nearest else otherwise


def check_keys(given: Iterable[object], known: Collection[str], place: str) -> None:
    """Refuse a key that is not known."""
    for key in given:
        if key not in known:
            advice = suggest(key, known, f"the keys are {', '.join(known)}.")
            raise ProblemError(f"unknown key {quote(key)} in {place}; {advice}")


def choose(word: object, known: Collection[str], what: str) -> str:
    """The known word that the user typed, in any letter case and with or without hyphens."""
    if isinstance(word, str):
        spelling = word.strip().lower().replace("-", "")
        if spelling in known:
            return spelling
    raise ProblemError(f"unknown {what} {quote(word)}; {suggest(word, known, 'use one of ' + ', '.join(known) + '.')}")
