"""A grid of bounded size, which takes any number of cells by merging neighbours."""

from __future__ import annotations

import numpy as np

from simdemu.machine.memory import Indices


class Bins:
    """Rows and columns count from 0. One that falls outside doubles the bins along its axis.

    ``merge`` joins two numbers of a bin, as `numpy.add` does, and ``empty`` changes none.
    """

    def __init__(
        self,
        most: tuple[int, int],
        merge: np.ufunc = np.add,
        empty: int = 0,
        scale: tuple[int, int] = (1, 1),
    ) -> None:
        self.cells: Indices = np.full(most, empty, np.int64)
        # How many rows, and how many columns, share a bin.
        self.scale = list(scale)
        self._merge, self._empty = merge, empty

    def put(self, rows: Indices | int, columns: Indices, numbers: Indices | int) -> None:
        if len(columns):
            self.reach(int(np.max(rows)) + 1, int(columns.max()) + 1)
            # NumPy merges much faster along one index than along two.
            bins = rows // self.scale[0] * self.cells.shape[1] + columns // self.scale[1]
            self._merge.at(self.cells.reshape(-1), bins, numbers)

    def reach(self, *shape: int) -> None:
        """Make room for this many rows and columns."""
        for axis, length in enumerate(shape):
            while length > self.cells.shape[axis] * self.scale[axis]:
                lines = self.cells.swapaxes(0, axis)
                half = len(lines) // 2
                lines[:half] = self._merge(lines[0::2], lines[1::2])
                lines[half:] = self._empty
                self.scale[axis] *= 2

    def upto(self, rows: int, columns: int) -> Indices:
        """The bins that cover this many rows and columns."""
        self.reach(rows, columns)
        return self.cells[: -(-rows // self.scale[0]), : -(-columns // self.scale[1])]


def edges(length: int, scale: int) -> Indices:
    """Where each bin starts, and where the last ends: it may be a short one."""
    return np.append(np.arange(0, length, scale), length)
