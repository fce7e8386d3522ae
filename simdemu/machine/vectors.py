"""The extremes of a vector of indices, found the quicker way."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

# Up to this many numbers, Python looks through them sooner than NumPy gets started.
_FEW = 48


def largest(vector: NDArray[Any]) -> int:
    # For a few numbers, sorted() starts sooner than max().
    found: int = sorted(vector.tolist())[-1] if len(vector) <= _FEW else int(vector.max())
    return found


def within(vector: NDArray[Any], start: int, stop: int) -> bool:
    """Whether all lie in ``range(start, stop)``."""
    if len(vector) > _FEW:
        return bool(start <= vector.min() and vector.max() < stop)
    numbers = sorted(vector.tolist())
    return bool(start <= numbers[0] and numbers[-1] < stop)
