"""A coefficient without its guards, so that an overflow anywhere inside it can be made to raise."""

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._expression.doubles import OPERATIONS
from eigensolver._expression.functions import Call
from eigensolver._expression.scope import Scope
from eigensolver._expression.terms import Evaluator, Term
from eigensolver._problem.callables import CallableCoefficient
from eigensolver._problem.coefficient import Coefficient, CompositeCoefficient, ExpressionCoefficient
from eigensolver._problem.named_functions import CallableFunction


def unguarded(coefficient: Coefficient, x: Floats) -> object:
    """Its value at an array of equal places, under the caller's `np.errstate`."""
    if isinstance(coefficient, CallableCoefficient):
        return coefficient.function(x.item(0) if coefficient.pointwise else x)
    if isinstance(coefficient, CompositeCoefficient):
        formula = coefficient.inner.formula
        terms = tuple(_with_its_function(term, formula.scope) for term in formula.terms)
        return Evaluator(terms, OPERATIONS | {"sampled": _sampled}, formula.scope.values)(x)
    return coefficient.formula.doubles(x) if isinstance(coefficient, ExpressionCoefficient) else coefficient(x)


def _with_its_function(term: Term, scope: Scope) -> Term:
    """A derivative overflows where the function itself does."""
    function = scope.values[term.text.parameter] if isinstance(term.text, Call) else None
    return term._replace(text=function.checked) if isinstance(function, CallableFunction) else term


def _sampled(coefficient: Coefficient, x: Floats) -> np.ndarray:
    return np.asarray(unguarded(coefficient, np.resize(x, 2)))
