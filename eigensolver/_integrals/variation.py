"""How the trees of an equation change with a parameter, or with λ."""

from fractions import Fraction

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import LAMBDA, ONE, ZERO, Expr, X, add, call, number, substitute
from eigensolver._expression.calculus import JUMPS, NoDerivativeError, chain_rule, parts_holding
from eigensolver._expression.functions import Call
from eigensolver._expression.primitive import Primitive
from eigensolver._expression.scope import Formula
from eigensolver._expression.trees import constant_tree, formula_of, given_tree, shown, tree_of
from eigensolver._problem.coefficient import TableCoefficient
from eigensolver._problem.curve import Curve
from eigensolver._problem.equation import Equation
from eigensolver._problem.named_functions import TableFunction

# Central differences of order 6, for gamma and the order of a Bessel function: good to about 1e-12.
_STEP = Fraction(1, 2**11)
_DIFFERENCES = {1: Fraction(3, 4), 2: Fraction(-3, 20), 3: Fraction(1, 60)}


class Variation:
    """Derivatives by the parameter `name`, with those defined by it following; or by λ, if the name is None.

    They are taken between jumps, at an x that itself moves at the rate `flow`.
    """

    def __init__(self, equation: Equation, name: str | None, flow: Expr = ZERO) -> None:
        self.equation, self.scope, self.name, self.flow = equation, equation.scope, name, flow
        self.known = {LAMBDA: ONE if name is None else ZERO, X: flow}

    def __call__(self, tree: Expr) -> Expr:
        if tree not in self.known:
            self.known[tree] = self._new(tree)
        return self.known[tree]

    def of_given(self, given: object) -> Expr:
        """Of a constant as the user gave it."""
        return self(given_tree(given, self.scope)) if isinstance(given, str | Formula) else ZERO

    def of_logarithm(self, tree: Expr) -> Expr:
        """Factor by factor, so that one beyond the range of doubles is never formed."""
        powers = [factor.as_power() for factor in tree.factors]
        return add(self(power) * call("log", base) + power * self(base) / base for base, power in powers)

    def _new(self, tree: Expr) -> Expr:
        if tree.operation == "parameter":
            return ONE if tree.label == self.name else self.of_given(self.scope.given[tree.label])
        if tree.operation == "sampled":
            return self._sampled(tree)
        if tree.operation == "integral":
            return self._integral(tree)
        if all(self(operand) == ZERO for operand in tree.operands):
            return ZERO
        if tree.operation == "real":
            return call("real", self(tree.operands[0]))
        try:
            return chain_rule(tree, self)
        except NoDerivativeError:
            return add(_difference(tree, at) * self(operand) for at, operand in enumerate(tree.operands))

    def _sampled(self, tree: Expr) -> Expr:
        """A table changes with what its `outside` mentions, and any function with its argument."""
        label, argument = tree.label, tree.operands[0]
        if not isinstance(label, Call):
            if self(argument) != ZERO:
                raise ProblemError(
                    f"{self.name} moves a singular end, which needs the derivative of {label.name}; give that as an "
                    "expression, which may call it as a parameter, as in V(x)."
                )
            return self._outside(label.curve, argument) if isinstance(label, TableCoefficient) else ZERO
        function = self.scope.values[label.parameter]
        own = self._outside(function.curve(label.order), argument) if isinstance(function, TableFunction) else ZERO
        return own + chain_rule(tree, self)

    def _outside(self, curve: Curve, argument: Expr) -> Expr:
        if not isinstance(curve.outside, Formula):
            return ZERO
        rate = substitute(Variation(self.equation, self.name)(tree_of(curve.outside.terms)), X, argument)
        first, last = map(constant_tree, curve.span)
        return call("where", call("|", call("<", argument, first), call(">", argument, last)), rate, ZERO)

    def _integral(self, tree: Expr) -> Expr:
        """That of the drift from a fixed anchor, which is the logarithm of an integrating factor."""
        place, drift = tree.operands
        fixed = Variation(self.equation, self.name)
        rate, moved = fixed(drift), substitute(drift, X, place) * self(place)
        for part in parts_holding(drift, "x"):
            if part.operation in JUMPS and part.operation != "where" and any(fixed(u) != ZERO for u in part.operands):
                raise ProblemError(
                    f"{self.name} moves the jump of {shown(part, self.scope)} in a drift that has no integral in "
                    "closed form; write the derivatives as one bracket, as in (p*y')'."
                )
        if rate == ZERO:
            return moved
        if not rate.varies:
            return rate * (place - constant_tree(tree.label.anchor)) + moved
        primitive = Primitive(formula_of(rate, "the drift", self.scope), self.equation.a, self.equation.b)
        at_anchor = constant_tree(float(primitive(tree.label.anchor)))  # type: ignore[arg-type]
        return call("integral", place, rate, label=primitive) - at_anchor + moved


def _difference(tree: Expr, at: int) -> Expr:
    def shifted(step: Fraction) -> Expr:
        operands = [operand + number(step) if i == at else operand for i, operand in enumerate(tree.operands)]
        return call(tree.operation, *operands, label=tree.label)

    return add((shifted(k * _STEP) - shifted(-k * _STEP)) * number(c / _STEP) for k, c in _DIFFERENCES.items())
