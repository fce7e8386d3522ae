"""The frame: the block of 64-bit words through which Python and the generated code talk."""

from __future__ import annotations

import enum

# Cells between one scratch buffer and the next, so that they fall in different cache sets.
PADDING = 8


class Status(enum.IntEnum):
    """Why the generated code returned."""

    HALTED = 0
    # An instruction faults, or meets numbers so large that the step engine should judge.
    DOUBT = 1
    TURNS = 2
    STOPPED = 3
    # Whoever reads the log wants no more.
    ENOUGH = 4


class Request(enum.IntEnum):
    """Why the generated code calls Python. The answer is 1 to go on, and 0 to stop."""

    POLL = 0
    # An input was read outside the cells in memory: a stream has to slide, or it is a fault.
    MISS = 1
    # The log is full.
    LOG = 2


class Layout:
    """Gives each named word its position. A name is a string or a tuple."""

    def __init__(self) -> None:
        self._positions: dict[object, int] = {}
        self.size = 0

    def reserve(self, name: object, words: int = 1) -> int:
        if name not in self._positions:
            self._positions[name] = self.size
            self.size += words
        return self._positions[name]

    def __getitem__(self, name: object) -> int:
        return self._positions[name]

    def __contains__(self, name: object) -> bool:
        return name in self._positions
