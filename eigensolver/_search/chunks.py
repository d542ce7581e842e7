"""Long searches in pieces, so that they use every core, show progress and stop at Ctrl-C."""

import os
from collections import deque
from collections.abc import Callable

from eigensolver._compiled.vectors import LANES

_CHUNK_WORK = 2_000_000  # cells times eigenvalues: some hundredths of a second
_LONGEST = 8192
_THREADS_FROM = 100_000  # the work, counting each root's own cost as 8 cells, that repays starting threads
_THREAD_CELLS = 1_000_000  # each thread needs a kilobyte for each cell


def in_chunks(
    solve: Callable[[int, int], bool], count: int, cells: int, advance: Callable[[int], None] | None = None
) -> bool:
    """Call solve(start, stop) on pieces of range(count); return whether all calls succeeded.

    The pieces do not depend on the number of cores, so neither do the results.
    """
    size = max(LANES, min(_LONGEST, _CHUNK_WORK // cells) // LANES * LANES)
    if count <= size and advance is None:
        return solve(0, count)
    starts = range(0, count, size)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = min(cores, len(starts), _THREAD_CELLS // cells) if count * (cells + 8) >= _THREADS_FROM else 1

    waiting, succeeded = iter(starts), True
    finished: list[tuple[int, bool]] = []

    def work(report: Callable[[], None] = lambda: None) -> None:
        for start in waiting:  # shared, so each piece goes to the thread that is free first
            stop = min(start + size, count)
            finished.append((stop - start, solve(start, stop)))
            report()

    def collect() -> None:
        nonlocal succeeded
        while finished:
            length, result = finished.pop()
            succeeded &= result
            if advance is not None:
                advance(length)

    if threads < 2:
        work(collect)
        return succeeded
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads - 1) as pool:  # a new one each time: a forked child would inherit dead threads
        others = [pool.submit(work) for _ in range(threads - 1)]
        try:
            work(collect)
        finally:
            deque(waiting, 0)  # after Ctrl-C or an error, leave the others nothing to do
    for other in others:
        other.result()
    collect()
    return succeeded
