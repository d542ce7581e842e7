"""What the benchmarks share: the six problems, and a clock."""

import math
import os
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Potential(NamedTuple):
    name: str
    interval: tuple[float, float]
    vector: Callable
    scalar: Callable


def _potential(name, interval, make):
    return Potential(name, interval, make(np), make(math))


def _woods_saxon(m):
    def q(x):
        t = m.exp((x - 7) / 0.6)
        return -50 * (1 - 5 * t / (3 * (1 + t))) / (1 + t)

    return q


SIX = [
    _potential("Paine 1", (0, math.pi), lambda m: m.exp),
    _potential("Paine 2", (0, math.pi), lambda m: lambda x: 1 / (x + 0.1) ** 2),
    _potential("Mathieu", (0, math.pi), lambda m: lambda x: 2 * m.cos(2 * x)),
    _potential(
        "Coffey-Evans", (-math.pi / 2, math.pi / 2), lambda m: lambda x: 900 * m.sin(2 * x) ** 2 - 60 * m.cos(2 * x)
    ),
    _potential("Woods-Saxon", (0, 15), _woods_saxon),
    _potential("5 cos x", (0, 40), lambda m: lambda x: 5 * m.cos(x)),
]


def geometric_mean(ratios):
    return math.exp(np.mean(np.log(ratios)))


def on_one_core():
    """Returns the cores that the process had."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    return cores


def quickest(*functions, seconds=0.5):
    """The least time of each function, called in turns for about that long, and three times unless it is 0."""
    for function in functions if seconds else ():
        function()  # loads kernels
    best, rounds, deadline = [math.inf] * len(functions), 0, time.perf_counter() + seconds
    while rounds < (3 if seconds else 1) or time.perf_counter() < deadline:
        for i, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[i] = min(best[i], time.perf_counter() - start)
        rounds += 1
    return best


def each_alone(*functions, seconds=0.15):
    """The same with each in a loop of its own, so that it finds its code and its data in the processor's cache."""
    return [quickest(function, seconds=seconds)[0] for function in functions]
