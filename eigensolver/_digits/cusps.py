"""Points inside the interval at which an expression goes like a power of the distance, as abs(x - 1/3)^0.2 does."""

from flint import arb, ctx

from eigensolver._digits.balls import Ball, two_to, working
from eigensolver._digits.coefficients import Source, Stated
from eigensolver._digits.misfit import MisfitError

FIRST_BITS = 32  # to which the cells that stall before a cusp have located it
# On a cell that is 2^-n long, so many terms are good to 8n bits, even if a double zero has cancelled 2n of 12n.
_TERMS, _GOOD, _PRECISION = 16, 8, 12
_GAIN = 4  # so the zero is then known to 4n bits, with room to spare


class Cusp:
    """The zero of the term under a power. Frobenius's series needs it to many times the digits of the result."""

    def __init__(self, source: Stated, near: Ball, scale: float) -> None:
        self.source, self.near, self.scale, self.bits = source, near, scale, FIRST_BITS

    def place(self) -> Ball:
        """The place at the working precision. Raises MisfitError if no term of the expression vanishes there."""
        while self.bits < ctx.prec:
            self.sharpen(min(self.bits, ctx.prec // _GAIN + 1))
        return self.near

    def sharpen(self, known: int) -> None:
        """A series over a cell that holds the zero fails, and says where the zero is."""
        with working(_PRECISION * known, _TERMS):
            half = (self.scale * two_to(-known)).mid()
            try:
                self.source.expand(self.near, half, _GOOD * known, arb(0))
            except MisfitError as error:
                if error.misfit.breaks:
                    self.near, self.bits = (self.near + half * error.misfit.breaks[0]).mid(), _GAIN * known
                    return
        raise MisfitError


def cusp_near(sources: tuple[Source, ...], place: Ball, scale: float) -> Cusp | None:
    """The cusp at which the cells have stalled, if an expression shows one. `scale` is the local unit of length."""
    for source in sources:
        if isinstance(source, Stated):
            cusp = Cusp(source, place, scale)
            try:
                cusp.sharpen(FIRST_BITS)
            except MisfitError:
                continue
            return cusp
    return None
