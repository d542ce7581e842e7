"""Physical constants in SI units, pinned to CODATA 2022 so that results do not change with a library's version."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

_PLANCK = "6.62607015e-34"
_DECIMALS = {
    "m_e": "9.1093837139e-31",
    "m_p": "1.67262192595e-27",
    "amu": "1.66053906892e-27",
    "eV": "1.602176634e-19",
    "e_charge": "1.602176634e-19",
    "epsilon_0": "8.8541878188e-12",
    "k_B": "1.380649e-23",
    "c_light": "299792458",
    "a_bohr": "5.29177210544e-11",
    "hartree": "4.3597447222060e-18",
}
NAMES = ("hbar", *_DECIMALS)


def constants(operations: Mapping[str, Callable[..., Any]]) -> dict[str, Callable[..., Any]]:
    """The constants as operations of an arithmetic. Each decimal is exact, and so is h/2π."""
    number, pi = operations["number"], operations["pi"]
    decimals = {name: partial(number, text) for name, text in _DECIMALS.items()}
    return {"hbar": lambda: number(_PLANCK) / (2 * pi()), **decimals}
