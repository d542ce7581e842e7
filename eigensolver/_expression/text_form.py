"""Terms as text that reads back to the same value."""

from eigensolver._expression.syntax import COMPARISON, MAX_LENGTH, POWER, PRECEDENCE, SIGN
from eigensolver._expression.terms import EIGENVALUE, Expression, Names, Term

_ATOM = POWER + 1  # a name, a number or a call binds tightest

_Piece = tuple[str, int]  # text, and how tightly it binds


def text_of(terms: Expression, names: Names, parameters: frozenset[str], role: str = "x") -> str:
    """The text in the user's names, cut at the limit for an expression.

    The integral of a drift is shown as integral(drift, from, to), which cannot be read back.
    """
    variable = names.eigenvalue if role == "lambda" else names.variable
    hidden = parameters | {names.variable, names.eigenvalue}
    pieces: list[_Piece] = []
    for term in terms:
        operands = [pieces[at] for at in term.operands]
        if term.operation in PRECEDENCE:
            text, level = _infix(term.operation, *operands), PRECEDENCE[term.operation]
        elif term.operation == "negate":
            text, level = "-" + _bracketed(operands[0], SIGN + 1), SIGN
        elif term.operation == "variable":
            text, level = variable, _ATOM
        else:
            text, level = _atom(term, operands, names, hidden), _ATOM
        pieces.append((text if len(text) <= MAX_LENGTH else text[:MAX_LENGTH] + "…", level))
    return pieces[-1][0]


def _bracketed(piece: _Piece, level: int) -> str:
    return piece[0] if piece[1] >= level else f"({piece[0]})"


def _infix(symbol: str, left: _Piece, right: _Piece) -> str:
    level = PRECEDENCE[symbol]
    joint = symbol if symbol in "*/^" else f" {symbol} "
    after = _ATOM if right[1] == SIGN and level > COMPARISON else level + 1
    return _bracketed(left, level + (level in (COMPARISON, POWER))) + joint + _bracketed(right, after)


def _atom(term: Term, operands: list[_Piece], names: Names, hidden: frozenset[str]) -> str:
    if term.operation in ("number", "parameter"):
        return names.eigenvalue if term.text == EIGENVALUE else term.text
    texts = [text for text, _ in operands]
    if term.operation == "flux":
        return f"({_bracketed(operands[0], PRECEDENCE['*'])}*{names.unknown}')'"
    if term.operation == "sampled":
        return f"{term.text.name}({texts[0]})"
    if term.operation == "integral":
        return f"integral({term.text.integrand!r}, {term.text.anchor!r}, {texts[0]})"
    name = "math." + term.operation if term.operation in hidden else term.operation
    if term.operation == "unknown":
        name = names.unknown + term.text
    return f"{name}({', '.join(texts)})" if texts else name
