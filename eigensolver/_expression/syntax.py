"""The grammar of expressions: text to tree. Nothing here, or anywhere, runs the text as code."""

import math
import re
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple, NoReturn

from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._reading.text import FULL_WIDTH, TABLE_SUFFIXES

MAX_LENGTH = 20_000  # characters
MAX_PRIMES = 50  # in an equation or a condition, with derivatives in Leibniz's notation
MAX_DEPTH = 100  # brackets, calls, signs and powers inside one another
_QUOTED = 30  # characters of a token that a message shows


class Node(NamedTuple):
    """One node of a tree, which is stored flat: children come before their parents, and the root is last.

    `kind` is "number" (`text` is a decimal, ending in i or j if imaginary), "name", "call" (`text` is the function as
    typed) or "operator" (`text` is one of + - * / ^ < <= > >= == != & | ' negate). A name or a function keeps its
    primes, as in y''. `operands` are the positions of the children. Equal subtrees are stored once.
    """

    kind: str
    text: str
    operands: tuple[int, ...] = ()


Tree = tuple[Node, ...]


class Relation(NamedTuple):
    """Expressions joined by =, as one tree and the position of each side."""

    tree: Tree
    sides: tuple[int, ...]


_TYPOGRAPHY = str.maketrans(
    FULL_WIDTH
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("\ufeff\u200b", " ")
    | dict.fromkeys("′’‘ʹ´", "'")
    | dict.fromkeys('″”"ʺ', "''")
    | {"‴": "'''", "⁗": "''''"}
    | {"÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "∞": " math.inf ", "√": " sqrt "}
)
_BRACKETS = str.maketrans("[]{}", "()()")
_LEIBNIZ = re.compile(r"(?<!\S)d (?:\^ (?:2|\( 2 \)) (?:\w+ )?)?/ d(\w+) [(^]")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:[ijJ](?!\w))?)"
    rf"|(?P<module>(?:np|numpy|math|cmath|mp|mpmath|(?:scipy\.)?special)\.)?(?P<name>{NAME.pattern})"
    r"|(?P<symbol>\*\*|<=|>=|==|!=|&&|\|\||\.[*/^]|\S)"
)
_SYNONYMS = {"**": "^", ".^": "^", ".*": "*", "./": "/", "&&": "&", "||": "|", "and": "&", "or": "|"}
COMPARISON, SIGN, POWER = 3, 6, 7  # how tightly these bind, among the levels of PRECEDENCE
PRECEDENCE = {"|": 1, "&": 2, "+": 4, "-": 4, "*": 5, "/": 5, "^": POWER}
PRECEDENCE |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), COMPARISON)
_ADVICE = {
    ",": "write decimals with a point, as in 0.5",
    "=": "give only the right-hand side, and compare with ==",
    "'": "a prime follows a name or a bracket, as in y' and (x*y')'",
    "|": "write abs(x) for |x|",
    "if": "write where(condition, a, b)",
    "!": "write gamma(n + 1) for a factorial",
    ")": "check the brackets",
} | dict.fromkeys("[]{}", "use round brackets")


class _Token(NamedTuple):
    kind: str
    text: str


_END = _Token("end", "")


@lru_cache(maxsize=4096)
def parse(text: str) -> Tree:
    """The tree of an expression. Its names are looked up later, when the parameters are known."""
    if text.lower().endswith(TABLE_SUFFIXES):
        raise ProblemError('this is a file name; write Table.read(path) in Python, or { table = "..." } in a file.')
    return _Parser(_tokens(text)).tree()


@lru_cache(maxsize=1024)
def parse_relation(text: str, variable: str = "x") -> Relation:
    """The tree of an equation or a condition, as books print them.

    Brackets may be square or curly, derivatives by the variable may be in Leibniz's notation, and == serves as =
    outside brackets.
    """
    tokens, depth = _with_primes(_tokens(text.translate(_BRACKETS)), variable), 0
    for at, token in enumerate(tokens):
        depth += (token.text == "(") - (token.text == ")")
        if token.text == "==" and not depth:
            tokens[at] = _Token("symbol", "=")
    return _Parser(tokens).relation()


def _tokens(text: str) -> list[_Token]:
    if len(text) > MAX_LENGTH:
        raise ProblemError(f"the expression has {len(text):,} characters and the limit is {MAX_LENGTH:,}; shorten it.")
    text = _SUPERSCRIPT.sub(lambda raised: f"^({raised[0].translate(_RAISED)})", text.translate(_TYPOGRAPHY))
    return _split(text)


def _split(text: str) -> list[_Token]:
    return [
        _Token("name", "math." + match["name"]) if match["module"] else _Token(str(match.lastgroup), match[0])
        for match in _TOKEN.finditer(text)
    ]


def _with_primes(tokens: list[_Token], variable: str) -> list[_Token]:
    """y'' for d^2y/dx^2, y' for dy/dx, and (...)' for d/dx(...)."""
    if sum(token.text in ("'", "d" + variable) for token in tokens) > MAX_PRIMES:
        raise ProblemError(f"it has more than {MAX_PRIMES} primes, which is the limit; gather its terms.")
    text, by = " ".join(token.text for token in tokens), f"/ d{re.escape(variable)}"
    if by not in text:
        if other := _LEIBNIZ.search(text):
            raise ProblemError(
                f"it has a derivative by {other[1][:_QUOTED]}; give that as `variable`, in place of {variable}."
            )
        return tokens
    two, name = r"(?:\^|\*\*) (?:2|\( 2 \))", rf"(?P<name>{NAME.pattern})(?: \( {re.escape(variable)} \))?"
    for above, below, primes in ((f"(?:d {two} |d2 ?)", f"{by}(?: {two}|2)", "''"), ("d ?", by, "'")):
        text = re.sub(rf"(?<!\S){above}{name} {below}(?!\S)", rf"\g<name>{primes}", text)
        operator = rf"(?<!\S)(?P<open>\( )?{above}{below}(?(open) \))(?: \*)? "
        text = re.sub(rf"{operator}{name}(?!\S)(?! ?['(])", rf"\g<name>{primes}", text)
        while found := re.search(operator + r"(?=\()", text):
            depths = accumulate((character == "(") - (character == ")") for character in text[found.end() :])
            end = next((at + 1 for at, depth in enumerate(depths, found.end()) if not depth), len(text))
            text = text[: found.start()] + text[found.end() : end] + primes + text[end:]
    return _split(text)


def _check_range(number: str) -> None:
    digits = number.rstrip("ij")
    value = float(digits)
    if math.isinf(value) or (value == 0 and digits.partition("e")[0].strip("0.")):
        raise ProblemError(f"{quote(number)} is outside the range of doubles, 1e-308 to 1e308; rescale the problem.")


class _Parser:
    """Precedence climbing. Each method returns the position of the node that it has read."""

    def __init__(self, tokens: list[_Token]) -> None:
        self.tokens = [*tokens, _END]
        self.at = 0
        self.nodes: dict[Node, int] = {}
        if not tokens:
            raise ProblemError("the expression is empty; write a number or a formula.")

    def relation(self) -> Relation:
        sides = [self.expression(0, 0)]
        while self.take("="):
            sides.append(self.expression(0, 0))
        if self.take(","):
            raise ProblemError("unexpected ','; give one equation at a time, and write decimals with a point.")
        if self.tokens[self.at] is not _END:
            self.refuse_leftover()
        return Relation(tuple(self.nodes), tuple(sides))

    def tree(self) -> Tree:
        self.expression(0, 0)
        if self.tokens[self.at] is not _END:
            self.refuse_leftover()
        return tuple(self.nodes)

    def add(self, kind: str, text: str, *operands: int) -> int:
        return self.nodes.setdefault(Node(kind, text, operands), len(self.nodes))

    def take(self, symbol: str) -> bool:
        found = self.tokens[self.at].text == symbol
        self.at += found
        return found

    def expression(self, weakest: int, depth: int) -> int:
        if depth > MAX_DEPTH:
            raise ProblemError(f"the expression is nested more than {MAX_DEPTH} deep, which is the limit; flatten it.")
        left = self.operand(depth)
        compared = None
        while True:
            symbol = _SYNONYMS.get(self.tokens[self.at].text, self.tokens[self.at].text)
            level = PRECEDENCE.get(symbol, -1)
            if level < weakest:
                return left
            self.at += 1
            right = self.expression(SIGN if symbol == "^" else level + 1, depth + 1)
            if level == COMPARISON and compared is not None:  # a < b < c is (a < b) & (b < c)
                left = self.add("operator", "&", left, self.add("operator", symbol, compared, right))
            else:
                left = self.add("operator", symbol, left, right)
            compared = right if level == COMPARISON else None

    def operand(self, depth: int) -> int:
        token = self.tokens[self.at]
        self.at += 1
        if token.kind == "number":
            _check_range(token.text.lower())
            return self.add("number", token.text.lower())
        if token.kind == "name":
            name = token.text
            while self.take("'"):
                name += "'"
            return self.primed(self.call(name, depth)) if self.take("(") else self.add("name", name)
        if token.text in ("+", "-"):
            inner = self.expression(SIGN, depth + 1)
            return self.add("operator", "negate", inner) if token.text == "-" else inner
        if token.text == "(":
            inner = self.expression(0, depth + 1)
            self.close()
            return self.primed(inner)
        if token is _END:
            raise ProblemError(f"the expression stops after {self.tokens[-2].text!r}; complete it.")
        raise ProblemError(f"unexpected {token.text!r}; {_ADVICE.get(token.text, 'a number or a name belongs there')}.")

    def primed(self, bracket: int) -> int:
        while self.take("'"):
            bracket = self.add("operator", "'", bracket)
        return bracket

    def call(self, function: str, depth: int) -> int:
        operands = [self.expression(0, depth + 1)]
        while self.take(","):
            operands.append(self.expression(0, depth + 1))
        self.close()
        return self.add("call", function, *operands)

    def close(self) -> None:
        if self.tokens[self.at] is _END:
            raise ProblemError("a bracket is not closed; add the missing ')'.")
        if not self.take(")"):
            self.refuse_leftover()

    def refuse_leftover(self) -> NoReturn:
        """Explain a token that stands where an operator should."""
        before, token = self.tokens[self.at - 1], self.tokens[self.at]
        if token.text in _ADVICE or (token.kind == "symbol" and token.text != "("):
            advice = _ADVICE.get(token.text, "the operators are + - * / ^ and the comparisons")
            raise ProblemError(f"unexpected {token.text!r}; {advice}.")
        if before.text == "'":
            raise ProblemError(f"an operator is missing between a prime and {token.text[:_QUOTED]!r}; write a * there.")
        left, right = (part.text.removeprefix("math.")[:_QUOTED] for part in (before, token))
        if before.kind == "number" and (token.kind == "number" or re.fullmatch(r"_\d+|[dD]\d*", right)):
            raise ProblemError(f"{left!r} is followed by {right!r}; write a number as 1500.5 or 1.5e-3, or add a *.")
        if token.text == "(" and self.tokens[self.at - 2].text == "^":
            raise ProblemError(f"an operator is missing after ^{left}; write a * there, or sin(x)^2 for sin^2(x).")
        call = f", or {left}({right}) if {left} is a function" if before.kind == "name" else ""
        raise ProblemError(f"an operator is missing between {left!r} and {right!r}; write {left}*{right}{call}.")
