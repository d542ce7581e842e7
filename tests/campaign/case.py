"""A drawn problem with its answer, and the Python source that poses it.

The source that is printed is the source that is run. Numbers in it are doubles, and the answer is that of the problem
with exactly those doubles and exact arithmetic between them.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 50
EPS = 2.0**-52
INF = math.inf
UNIT, HALF, LINE = (0.0, 1.0), (0.0, INF), (-INF, INF)

_FUNCTIONS = re.compile(r"\b(sqrt|exp|expm1|log|log1p|sin|cos|tan|sinh|cosh|tanh|floor|pi)\b")


class Data(NamedTuple):
    """A coefficient that is posed as a Table."""

    x: list[float]
    y: list[float]
    interpolation: str

    def __repr__(self):
        return f"es.Table({self.x}, {self.y}, {self.interpolation!r})"


@dataclass(frozen=True)
class Case:
    """Coefficients are text that reads both as an expression and as Python. A condition is a pair of such texts.

    The eigenvalues are scale * (λ + shift), for the λ of `answer`. No index below `least` is asked for, and a
    `count` other than 0, or a `box`, is the selector. `forms` are those in which it may be posed. `stated` has
    further arguments of `Problem`. With `sign` = -1, the solver's eigenvalues are the negatives of all these.
    """

    interval: tuple[float, float]
    q: str | Data = "0"
    p: str | Data = "1"
    w: str | Data = "1"
    left: tuple[str, str] | None = None
    right: tuple[str, str] | None = None
    coupled: dict | None = None
    answer: Any = None
    scale: Any = 1
    shift: Any = 0
    least: int = 0
    count: int = 0
    box: tuple[float, float, float, float] | None = None
    forms: tuple[str, ...] = ("expression", "expression", "vectorised", "vectorised", "scalar")
    story: str = ""
    stated: dict | None = None
    sign: int = 1
    barred: tuple[str, ...] = ()  # methods that are documented not to take it

    def posed(self, level):
        return self.scale * (level + self.shift)

    def plain(self, value):
        return mp.mpmathify(value) / self.scale - self.shift


def rounded(value, digits=3):
    return float(f"{value:.{digits}g}")


def uniform(rng, lo, hi):
    return rounded(rng.uniform(lo, hi))


def decades(rng, lo, hi):
    return rounded(10 ** rng.uniform(lo, hi))


def signed(rng, lo, hi):
    return rng.choice((-1, 1)) * decades(rng, lo, hi)


def short(value, bits=8):
    """The nearest number of so many bits, whose sums and products with its like are exact."""
    mantissa, exponent = math.frexp(value)
    return math.ldexp(round(mantissa * 2**bits), exponent - bits)


def put(text, inner, name="x"):
    return re.sub(rf"\b{name}\b", lambda _: f"({inner})", text)


def times(text, factor):
    return text if text == "0" else factor if text == "1" else f"({text})*{factor}"


def steps(places, values):
    """The text that takes these values, and jumps at those places."""
    text = f"{values[-1]}"
    for place, value in zip(places[::-1], values[-2::-1], strict=True):
        text = f"where(x < {place}, {value}, {text})"
    return text if len(set(values)) > 1 else f"{values[0]}"


def as_function(text):
    """The text as a function of arrays."""
    return eval(_coefficient(text, "vectorised") + " + 0*x", {"np": np})


def _coefficient(given, form):
    if isinstance(given, Data):
        return repr(given)
    if form == "expression":
        return f'"{given}"'
    if form == "vectorised":
        return "lambda x: " + _FUNCTIONS.sub(r"np.\1", given).replace("where(", "np.where(")
    return "lambda x: " + _FUNCTIONS.sub(r"math.\1", re.sub(r"\bx\b", "float(x)", given))


def source(case, form):
    """Statements that define `problem`. `form` is "expression", "vectorised" or "scalar"."""
    arguments = [f"interval={case.interval}".replace("-inf", "-np.inf").replace(" inf", " np.inf")]
    for name, default in (("p", "1"), ("q", "0"), ("w", "1")):
        if getattr(case, name) != default:
            arguments.append(f"{name}={_coefficient(getattr(case, name), form)}")
    arguments += [f"{name}={getattr(case, name)!r}" for name in ("left", "right", "coupled") if getattr(case, name)]
    arguments += [f"{name}={value!r}" for name, value in (case.stated or {}).items()]
    text = "problem = es.Problem(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")\n"
    helper = "where = lambda test, a, b: a if test else b\n" if form == "scalar" and "where(" in text else ""
    return "import math, numpy as np, eigensolver as es\n" + helper + text
