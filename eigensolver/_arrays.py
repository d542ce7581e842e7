"""Names for the kinds of array that pass between the parts. Shapes stand in the docstrings."""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Complexes = NDArray[Any]
Numbers = NDArray[Any]  # real or complex
Integers = NDArray[Any]
Flags = NDArray[Any]
Records = NDArray[Any]  # of a structured type, such as PANEL or CELL

EPS = 2.0**-52
