"""What a result says of its ends, and of the places where the interval is parted."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from eigensolver._ends.endpoint import SIDES, Endpoint
from eigensolver._ends.regular import regular_in_words
from eigensolver._ends.weakly_regular import WeaklyRegular
from eigensolver._mesh.fit import Fit
from eigensolver._problem.equation import Equation


def ends_in_words(equation: Equation, fits: Sequence[Fit]) -> tuple[str, str]:
    left, right = fits[0].ends[0], fits[-1].ends[1]
    if equation.joins_ends:
        return f"{left.kind}, coupled", f"{right.kind}, coupled"
    return (
        _described(left) if left.x == equation.a else f"hard wall at {equation.names.variable} = {left.x:.10g}",
        _described(right) if right.x == equation.b else f"hard wall at {equation.names.variable} = {right.x:.10g}",
    )


def regular_ends_in_words(equation: Equation) -> tuple[str, str]:
    return regular_in_words(equation.left), regular_in_words(equation.right)


def _described(end: Endpoint) -> str:
    """After a substitution the end is of another kind; its condition remembers what it was."""
    return end.condition.text if end.condition is not None and end.condition.is_substituted else end.describe()


def notes_on_fits(fits: Sequence[Fit]) -> tuple[str, ...]:
    notes = _notes_on_rooms(fits)
    return notes if fits[0].equation.statement.equation is None else (*notes, *_note_on_weak_ends(fits))


def _note_on_weak_ends(fits: Sequence[Fit]) -> Iterator[str]:
    """Every solution of Chebyshev's equation is bounded, so the principal one is not the polynomial that books mean."""
    equation = fits[0].equation
    ends = [end for end in (fits[0].ends[0], fits[-1].ends[1]) if isinstance(end, WeaklyRegular) and end.p_vanishes]
    unstated = [end for end in ends if end.condition is None]
    if unstated and not equation.joins_ends:
        x, y, _ = equation.names
        places = " and ".join(f"{end.x:.10g}" for end in unstated)
        sides = " and ".join(f"`{SIDES[end.side]}`" for end in unstated)
        yield (
            f"Every solution is bounded at {x} = {places}, and no condition was given there, so {y} = 0 was taken. "
            f"For the other solution, with p {y}' = 0, set {sides} to neumann."
        )


def _notes_on_rooms(fits: Sequence[Fit]) -> tuple[str, ...]:
    if len(fits) == 1:
        return fits[0].setting.notes
    gaps = [(before.equation.b, after.equation.a) for before, after in pairwise(fits)]
    places = [f"{lo:.10g}" if lo == hi else f"{lo:.10g} to {hi:.10g}" for lo, hi in gaps]
    listed = ", ".join(places[:4]) + ", ..." * (len(places) > 4)
    name = fits[0].equation.names.variable
    parted = f"No solution passes {name} = {listed}, so each state lives in one of {len(fits)} rooms."
    return parted, *dict.fromkeys(note for fit in fits for note in fit.setting.notes)
