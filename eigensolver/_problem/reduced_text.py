"""What an equation was reduced to, as comments for a problem file."""

import re

from eigensolver._expression.algebra import ZERO
from eigensolver._expression.trees import written
from eigensolver._problem.equation import Equation

# The comments of an earlier `show`, which an edit may have made stale.
_EARLIER = re.compile(r"^# Reduced to -\(p .*\n(?:#   .*\n)*", re.MULTILINE)


def with_reduced_form(text: str, equation: Equation) -> str:
    return "".join(f"# {line}\n" for line in _lines(equation)) + _EARLIER.sub("", text)


def _lines(equation: Equation) -> list[str]:
    (x, y, eigenvalue), scope, pencil = equation.names, equation.scope, equation.pencil
    minus = "-" if equation.sign < 0 else ""
    if pencil:
        right, trees = "0", {"p": pencil.p, "q": pencil.q}
        deltas = [(written(delta.place, scope), {"q": delta.weight}) for delta in pencil.deltas]
    else:
        right, trees = f"{minus}{eigenvalue} w {y}", {name: getattr(equation, name).tree() for name in "pqw"}
        deltas = [(repr(point.given[0]), dict(zip("qw", point.trees(), strict=True))) for point in equation.points]
    lines = [f"Reduced to -(p {y}')' + q {y} = {right}, with"]
    lines += [f'  {name} = "{written(tree, scope)}"' for name, tree in trees.items()]
    for place, weights in deltas:
        terms = {name: written(weight, scope) for name, weight in weights.items() if weight != ZERO}
        lines += [f'  and in {name} a delta at {x} = {place}, times "{weight}"' for name, weight in terms.items()]
    return lines
