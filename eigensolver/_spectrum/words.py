"""What a result says of its ends, and of the places where the interval is parted."""

from itertools import pairwise

from eigensolver._mesh.fit import Fit
from eigensolver._problem.equation import Equation


def ends_in_words(equation: Equation, fits: list[Fit]) -> tuple[str, str]:
    left, right = fits[0].ends[0], fits[-1].ends[1]
    if equation.joins_ends:
        return f"{left.kind}, coupled", f"{right.kind}, coupled"
    return (
        left.describe() if left.x == equation.a else f"hard wall at {equation.names.variable} = {left.x:.10g}",
        right.describe() if right.x == equation.b else f"hard wall at {equation.names.variable} = {right.x:.10g}",
    )


def notes_on_fits(fits: list[Fit]) -> tuple[str, ...]:
    if len(fits) == 1:
        return fits[0].setting.notes
    gaps = [(before.equation.b, after.equation.a) for before, after in pairwise(fits)]
    places = [f"{lo:.6g}" if lo == hi else f"{lo:.6g} to {hi:.6g}" for lo, hi in gaps]
    listed = ", ".join(places[:4]) + ", ..." * (len(places) > 4)
    name = fits[0].equation.names.variable
    parted = f"No solution passes {name} = {listed}, so each state lives in one of {len(fits)} rooms."
    return parted, *dict.fromkeys(note for fit in fits for note in fit.setting.notes)
