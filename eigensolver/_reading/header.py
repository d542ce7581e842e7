"""Which column a name or a number means."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Numbers
from eigensolver._errors import ProblemError
from eigensolver._messages import quote, suggest
from eigensolver._reading.lines import MAX_LINE, Content, cells_of
from eigensolver._reading.numerals import is_numeral
from eigensolver._reading.options import Options, is_whole, listed

_BRACKETED_UNIT = re.compile(r"\s*[(\[].*")
_SYMBOL = (
    r"(?:[kcmnuµμfp]?m|[kmu]?g|[mnufp]?s|[kMm]?eV|[kMG]?Hz|[hkMG]?Pa|[dm]?bar|db|K|°C?|deg(?:_?C)?|Å|angstroms?|bohr"
    r"|hartree|a\.?u\.?|psu|rad|cph|k?J|k?cal|mol|[mk]?V|N|%)(?:\^?-?[0-9]|[⁻¹²³]+)?"
)
_BARE_UNIT = re.compile(rf"(?:1|{_SYMBOL})(?:[/*·]{_SYMBOL})+|{_SYMBOL}", re.IGNORECASE)
_TOKEN = re.compile(r'"[^"]*+"|(?:[^\s(\[]|\([^()]{0,40}+\)|\[[^\[\]]{0,40}+\]|[(\[])++')
_DECLARED_NAME = re.compile(r"name ([0-9]{1,3}) = ([^:]+)")  # as Sea-Bird's instruments list their columns

# Names that leave no doubt which of two columns depends on the other. In `y,z` or `q,R` either might.
_POTENTIALS = ("v", "u", "potential")
_FUNCTIONS_OF = {"x": (*_POTENTIALS, "p", "q", "w", "y", "f", "value"), "r": _POTENTIALS, "z": _POTENTIALS}
_VARIABLES = (*_FUNCTIONS_OF, "t", "time", "s")


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _without_unit(name: str) -> str:
    return folded(_BRACKETED_UNIT.sub("", name))


def _without_bare_unit(name: str) -> str:
    words = re.split(r"[\s_,]+(?:/\s+)?", _BRACKETED_UNIT.sub("", name).strip())
    while len(words) > 1 and _BARE_UNIT.fullmatch(words[-1]):
        words.pop()
    return folded(" ".join(words))


_SPELLINGS = (str.strip, folded, _without_unit, _without_bare_unit)  # from the strictest to the loosest


def pick_columns(
    options: Options, position: Callable[[str | int], int], names: Sequence[str], margin: int = 0
) -> tuple[int, int]:
    """The positions of x and y. One that is not given is the first column in use that the other is not.

    If neither is given, a header such as `V,x` turns the two round.
    """
    if options.x is None and options.y is None and _is_function_of(*[*names[margin:], "", ""][:2]):
        return margin + 1, margin
    chosen = [None if column is None else position(column) for column in (options.x, options.y)]
    free = (at for at in range(margin, margin + 3) if at not in chosen)
    x_at, y_at = (next(free) if at is None else at for at in chosen)
    if x_at == y_at:
        raise ProblemError(f"x and y are both column {x_at + 1}; pick two different columns.")
    return x_at, y_at


def _is_function_of(name: str, variable: str) -> bool:
    variable = _without_bare_unit(variable)
    if variable not in _FUNCTIONS_OF:
        return False
    return _without_bare_unit(name) in _FUNCTIONS_OF[variable] or f"({variable})" in folded(name)


def choice_notes(
    options: Options, used: tuple[int, int], others: Sequence[int], names: Sequence[str], x: Numbers
) -> tuple[str, ...]:
    """What to say if the columns were not chosen, though there was a choice. `others` are the unused ones."""

    def called(at: int) -> str:
        return f"{at + 1} ({quote(names[at])})" if at < len(names) and names[at] else str(at + 1)

    counts_rows = len(x) > 2 and x[0] in (0, 1) and bool((np.diff(x) == 1).all())
    doubts = []
    if options.x is None and (namesake := _other_x(names, used[0])) is not None:
        doubts.append(f"though column {namesake + 1} is called x")
    if options.x is None and options.y is None and used[1] < used[0]:
        doubts.append("as their names suggest")
    if others and (options.y is None or (options.x is None and counts_rows)):
        noun, verb = ("column", "was") if len(others) == 1 else ("columns", "were")
        doubts.append(f"and {noun} {listed([*map(called, others)])} {verb} left unused")
    if not doubts:
        return ()
    taken = f"x is column {called(used[0])} and y is column {called(used[1])}"
    return (f"{taken}, {', '.join(doubts)}; choose with the options x and y.",)


def _other_x(names: Sequence[str], taken: int) -> int | None:
    """The column called x, unless the one that was taken has the name of a variable too, as in `t,x`."""
    plain = [*map(_without_bare_unit, names)]
    if "x" in plain and taken < len(plain) and plain[taken] not in _VARIABLES:
        return plain.index("x")
    return None


class Header(NamedTuple):
    """The names on one line. `doubt` says why those from position `sure` on may not stand over their columns."""

    names: list[str]
    doubt: str = ""
    sure: int = 0


def position_among(column: str | int, headers: Sequence[Header]) -> int:
    """The position of a column. The headers are tried in order, and for each the strictest spelling first."""
    if is_whole(column, 1) and int(column) <= MAX_LINE:
        return int(column) - 1
    if not isinstance(column, str):
        raise ProblemError(f"a column is a header name or a number from 1, not {quote(column)}.")
    for spelling in _SPELLINGS:
        wanted = _without_unit(column) if spelling is _without_bare_unit else spelling(column)
        for header in headers:
            found = [at for at, name in enumerate(header.names) if spelling(name) == wanted]
            if len(found) > 1:
                raise ProblemError(f"{len(found)} columns are called {quote(column)}; pick one by its number.")
            if found and header.doubt and found[0] >= header.sure:
                raise ProblemError(f"the header has the columns {_numbered(header.names)}, {header.doubt}.")
            if found:
                return found[0]
    if re.fullmatch("[1-9][0-9]{0,3}", column):
        return int(column) - 1
    names = next((header.names for header in headers if not any(map(is_numeral, header.names))), [])
    advice = f"the columns are {_numbered(names)}." if names else "there is no header, so pick it by its number."
    raise ProblemError(f"there is no column {quote(column)}; {suggest(column, names, advice)}")


def _numbered(names: Sequence[str]) -> str:
    return listed([f"{at + 1} {quote(name)}" for at, name in enumerate(names)])


class Headers(NamedTuple):
    """The lines of a text that may name its columns, nearest to the data first, and the empty columns on its left."""

    candidates: list[Header]
    width: int
    margin: int

    @classmethod
    def above(cls, head: list[list[str]], content: Content) -> "Headers":
        """`head` has the cells of the first lines."""
        first = next((at for at, cells in enumerate(head) if sum(map(is_numeral, cells)) > 1), 0)
        row, delimiter = head[first], content.delimiter
        texts = [line.text for line in content.lines[first::-1]] + content.comments[::-1]
        headers = [_header(text, row, delimiter) for text in texts]
        skipped = (_header(text, row, delimiter) for text in content.skipped[::-1])
        headers += [header for header in skipped if len(header.names) == len(row)]
        declared = [match for comment in content.comments if (match := _DECLARED_NAME.match(comment))]
        if [int(match[1]) for match in declared] == list(range(len(row))):
            headers.insert(0, Header([match[2] for match in declared]))
        named = [header for header in headers if len(header.names) > 1 and not all(map(is_numeral, header.names))]
        used = (next((at for at, cell in enumerate(cells) if cell), MAX_LINE) for cells in head[max(first - 1, 0) :])
        return cls(named, len(row), min(used))

    def position(self, column: str | int) -> int:
        return position_among(column, self.candidates)

    def names(self) -> list[str]:
        """A name for each column, if some line plainly gives them. A line of units is passed over for one of names."""
        fitting = [
            names
            for names, doubt, _ in self.candidates
            if len(names) == self.width and not doubt and not any(map(is_numeral, names))
        ]
        return max(fitting, key=_likeness_to_names, default=[])


def _likeness_to_names(cells: list[str]) -> tuple[bool, bool]:
    """Units can be spelled in any way, so the surest sign of names is that of a variable among them."""
    has_variable = any(_without_bare_unit(cell) in _FUNCTIONS_OF for cell in cells)
    return has_variable, not all(map(_is_unit, filter(None, cells)))


def _header(text: str, row: list[str], delimiter: str) -> Header:
    """Spaces may have split `pot temp (C)` into three cells, and R names all columns but the first."""
    cells = cells_of(text, delimiter)
    if len(cells) < len(row):  # A header that was copied from a web page may be spaced by no-break spaces.
        cells = cells_of(text := text.replace("\u00a0", " "), delimiter)
    if len(cells) < len(row) and (row[0] == "1" or any(map(is_numeral, row[len(cells) :]))):
        advice = "look for a decimal comma, or pick columns by number"
        return Header(cells, f"which are fewer names than the first row has values; {advice}")
    if delimiter != " " or len(cells) < len(row):
        return Header(cells)
    if len(cells) == len(row):
        return _word_for_word(text, cells)
    for names in _groupings(text):
        if len(names) == len(row):
            return Header([name.strip("\"'") for name in names])
    advice = "put two spaces between names, or pick columns by number"
    sure = len(row) if any(" " in cell for cell in cells) else 1  # names in quotes are whole
    return Header(cells, f"which are more names than the first row has values, {len(row)}; {advice}", sure)


def _word_for_word(text: str, words: list[str]) -> Header:
    """There is a word for each column. But some may be units, with columns further right left unnamed."""
    spaced = _at_wide_gaps(text)
    attached = [word for name in spaced for word in name.split()[1:]]
    set_apart = 1 < len(spaced) < len(words) and all(map(_is_unit, attached))
    alternating = all(map(_is_unit, words[1::2])) and any("/" in word for word in words[1::2])
    units = [at for at, word in enumerate(words) if at and _BRACKETED_UNIT.fullmatch(word)]
    if set_apart or alternating:
        units += [at for at, word in enumerate(words) if at and _is_unit(word) and (alternating or word in attached)]
    if not units:
        return Header(words)
    doubt = f"unless {quote(words[min(units)])} is a unit; pick columns by number"
    return Header(words, doubt, min(units) + 1)


def _groupings(text: str) -> Iterator[list[str]]:
    """Ways in which the words of a line may make up names, the surest first."""
    tokens = _TOKEN.findall(text)
    if tokens and tokens[0].endswith(":"):  # "columns: z c"
        text, tokens = text.partition(":")[2], tokens[1:]
    yield _joined(tokens, lambda _, token: bool(_BRACKETED_UNIT.fullmatch(token)))
    yield _at_wide_gaps(text)
    yield _joined(tokens, lambda name, _: not name.endswith((")", "]")))
    yield _joined(tokens, lambda _, token: _is_unit(token))


def _joined(tokens: list[str], continues: Callable[[str, str], bool]) -> list[str]:
    names = tokens[:1]
    for token in tokens[1:]:
        if continues(names[-1], token):
            names[-1] += " " + token
        else:
            names.append(token)
    return names


def _at_wide_gaps(text: str) -> list[str]:
    return re.split(r"\s{2,}|\t", text.strip())


def _is_unit(word: str) -> bool:
    return bool(_BRACKETED_UNIT.fullmatch(word) or _BARE_UNIT.fullmatch(word))
