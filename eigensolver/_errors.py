"""The three ways in which a call reports trouble."""


class ProblemError(ValueError):
    """The input is wrong, ill-posed, unsupported or past a limit, or the index asked for does not exist."""


class SolverError(RuntimeError):
    """The input is fine and the solver could not deliver."""


class AccuracyWarning(UserWarning):
    """Values were returned, but some of their errors exceed the tolerance."""


class Unsuited(ProblemError):
    """Cells whose series are stored cannot hold this problem. `solve` then builds them anew for each λ."""
