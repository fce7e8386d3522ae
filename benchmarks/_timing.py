"""Timing for the benchmarks."""

import time
from collections.abc import Callable


def all_seconds(*rivals: Callable[[], object], rounds: int) -> list[list[float]]:
    """The times of each. They take turns, so that a busy moment hits all alike."""
    seconds: list[list[float]] = [[] for _ in rivals]
    for _ in range(rounds):
        for times, rival in zip(seconds, rivals, strict=True):
            began = time.perf_counter()
            rival()
            times.append(time.perf_counter() - began)
    return seconds


def best_seconds(*rivals: Callable[[], object], rounds: int) -> list[float]:
    return [min(times) for times in all_seconds(*rivals, rounds=rounds)]
