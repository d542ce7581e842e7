"""Names for the kinds of array that pass between the parts. Shapes stand in the docstrings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Complexes = NDArray[Any]
Numbers = NDArray[Any]  # real or complex
Integers = NDArray[Any]
Flags = NDArray[Any]
Records = NDArray[Any]  # of a structured type, such as PANEL or CELL
MpNumber = Any  # a real or complex number of mpmath, which has no types of its own

EPS = 2.0**-52

# The C library of Linux gives freed memory back to the system at once, until it has seen a large block freed. Taking
# it again, page by page, would cost a solve on the line a fifth of its time.
np.empty(1 << 20)
