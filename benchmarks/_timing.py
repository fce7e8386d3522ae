"""Timing for the benchmarks."""

import time
from collections.abc import Callable


def best_seconds(*rivals: Callable[[], object], rounds: int) -> list[float]:
    """The best time of each. They take turns, so that a busy moment hits all alike."""
    best = [float("inf")] * len(rivals)
    for _ in range(rounds):
        for position, rival in enumerate(rivals):
            began = time.perf_counter()
            rival()
            best[position] = min(best[position], time.perf_counter() - began)
    return best
