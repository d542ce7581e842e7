"""What a spectrum asks of whatever makes its eigenfunctions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from threading import Lock

from eigensolver._arrays import Numbers
from eigensolver._eigenfunctions.bundle import Bundle, alone
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._expression.algebra import Expr
from eigensolver._progress import clocked

OnRays = Callable[[Expr, int], complex]  # ∫ tree · y² along the rays, or with the order 1, ∫ tree · y'²

MARGIN = 4.0  # errors within which complex eigenvalues count as one
_LEAST_REACH = 1e-9  # of the value, so that a box round it is not lost in rounding


class Source(ABC):
    """`values` are in μ. `real` says that the problem is self-adjoint."""

    values: Numbers
    errors: Numbers
    real = False

    @abstractmethod
    def at(self, position: int) -> Eigenfunction: ...

    def bundles(self, whole_tails: bool) -> Iterator[Bundle]:
        """All the states, in any order. Unless `whole_tails`, a tail may be cut once it is negligible."""
        return map(self.bundle, range(len(self.values)))

    def bundle(self, position: int) -> Bundle:
        return alone(self.at(position), position, (float if self.real else complex)(self.values[position]))

    def along_rays(self, position: int) -> tuple[Bundle, OnRays] | None:
        """If a state leaves the real axis: the part of it that does not, and the integrals over the rest."""
        return None

    def reach(self, position: int) -> float:
        """The distance from a complex eigenvalue within which its room is sought."""
        return max(MARGIN * float(self.errors[position]), _LEAST_REACH * abs(complex(self.values[position])))

    def follows_its_double(self, position: int) -> bool:
        """Whether this member of a double eigenvalue is the second of the two."""
        errors = self.errors[position - 1] + self.errors[position]
        return position > 0 and bool(abs(self.values[position] - self.values[position - 1]) <= errors)


class OneByOne(Source):
    """A source whose states share no work. Each is made when it is first asked for, and kept."""

    def __init__(self, values: Numbers, errors: Numbers) -> None:
        self.values, self.errors = values, errors
        self.functions: dict[int, Eigenfunction] = {}
        self.lock = Lock()

    @abstractmethod
    def _made(self, position: int) -> Eigenfunction: ...

    @clocked("eigenfunctions")
    def at(self, position: int) -> Eigenfunction:
        with self.lock:
            if position not in self.functions:
                self.functions[position] = self._made(position)
            return self.functions[position]
