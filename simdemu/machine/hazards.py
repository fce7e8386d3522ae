"""Catch a result that would depend on how a loop is cut into groups.

Every access has a *moment*: when it would happen on unlimited lanes in lockstep. Groups run one
after another instead, so a later group may reach an element at an earlier moment than a finished
group did. If either of the two stores, their order has been swapped: a hazard.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simdemu.machine.arithmetic import Trap
from simdemu.machine.code import Code
from simdemu.machine.lanes import Loop
from simdemu.machine.memory import Indices, Region, spell_element
from simdemu.machine.vectors import largest

READ, WRITE = 0, 1


def moment_of(code: Code, address: int, serial: int, turns: list[int], depth: int) -> list[int]:
    """The moment of an instruction: numbers that compare like the words in a dictionary.

    ``serial`` numbers the run of the parallel loop; ``turns`` are those of the loops inside it.
    """
    if not depth:
        return [serial * len(code.instructions) + address]
    positions = [*(code.inner_loops[address] or ()), address]
    length = len(code.instructions)
    words = [turn * length + at for turn, at in zip([serial, *turns], positions, strict=True)]
    return words + [0] * (depth + 1 - len(words))


class Watch:
    """For each cell of an array, its latest read and its latest write, and by which iteration."""

    def __init__(self, region: Region, depth: int) -> None:
        self.region = region
        # marks[READ or WRITE] has a row for each word of the moment, then one for the iteration.
        self.marks: Indices = np.zeros((2, depth + 2, region.size), np.int64)
        self._rows = [list(rows) for rows in self.marks]

    @staticmethod
    def bytes_per_cell(depth: int) -> int:
        return 2 * (depth + 2) * 8

    def untouched(self, addresses: slice | Indices, moment: list[int]) -> bool:
        """Whether it is plain at a glance that all stores to these cells lie before the moment."""
        return largest(self._rows[WRITE][0][addresses]) < moment[0]

    def read(self, addresses: Indices, iterations: Indices, moment: list[int]) -> Clash | None:
        if (overwritten := self._after(WRITE, addresses, moment, np.greater)) is not None:
            return self._clash("reads", "overwrote", WRITE, overwritten, addresses, iterations)
        if (read_later := self._after(READ, addresses, moment, np.greater)) is not None:
            addresses, iterations = addresses[~read_later], iterations[~read_later]
        self._mark(READ, addresses, iterations, moment)
        return None

    def write(
        self, addresses: Indices, iterations: Indices, moment: list[int], distinct: bool
    ) -> Clash | None:
        if (written := self._after(WRITE, addresses, moment, np.greater_equal)) is not None:
            later = self._after(WRITE, addresses, moment, np.greater)
            same = written if later is None else written & ~later
            if np.count_nonzero(same):
                return self._clash("stores to", "", WRITE, same, addresses, iterations)
            verb = "should overwrite later but stored to"
            return self._clash("stores to", verb, WRITE, written, addresses, iterations)
        if (missed := self._after(READ, addresses, moment, np.greater)) is not None:
            return self._clash("stores to", "read too soon", READ, missed, addresses, iterations)
        self._mark(WRITE, addresses, iterations, moment)
        if not distinct and np.count_nonzero(self._rows[WRITE][-1][addresses] != iterations):
            return self._twice_in_group(addresses, iterations)
        return None

    def _after(
        self, kind: int, addresses: Indices, moment: list[int], beyond: Any
    ) -> NDArray[np.bool_] | None:
        """Which of these cells have a mark beyond the moment; None if none has."""
        marks = self._rows[kind]
        if largest(marks[0][addresses]) < moment[0]:
            return None
        after = beyond(marks[len(moment) - 1][addresses], moment[-1])
        for level in range(len(moment) - 2, -1, -1):
            words = marks[level][addresses]
            after = (words > moment[level]) | ((words == moment[level]) & after)
        return after if np.count_nonzero(after) else None

    def _mark(self, kind: int, addresses: Indices, iterations: Indices, moment: list[int]) -> None:
        marks = self._rows[kind]
        for level, word in enumerate(moment):
            marks[level][addresses] = word
        marks[-1][addresses] = iterations

    def _clash(
        self,
        does: str,
        did: str,
        kind: int,
        found: NDArray[np.bool_],
        addresses: Indices,
        iterations: Indices,
    ) -> Clash:
        first = int(found.argmax())
        address = int(addresses[first])
        other = int(self.marks[kind, -1, address])
        return Clash(self._element(address), int(iterations[first]), does, other, did)

    def _twice_in_group(self, addresses: Indices, iterations: Indices) -> Clash:
        seen: dict[int, int] = {}
        for address, iteration in zip(addresses.tolist(), iterations.tolist(), strict=True):
            if seen.setdefault(address, iteration) != iteration:
                break
        return Clash(self._element(address), iteration, "stores to", seen[address], "")

    def _element(self, address: int) -> str:
        return spell_element(self.region.array.name, self.region.index_of(address))


class Clash:
    """Two iterations, counted from 0, that met at an element. ``did`` is empty in a conflict."""

    def __init__(self, element: str, iteration: int, does: str, other: int, did: str) -> None:
        self.element, self.iteration, self.does = element, iteration, does
        self.other, self.did = other, did

    def trap(self, variable: str, loop: Loop, lanes: int) -> Trap:
        this, other = (
            f"{variable}={loop.start + loop.step * position}"
            for position in (self.iteration, self.other)
        )
        if not self.did:
            return Trap(
                f"write conflict: iterations {other} and {this} both store to {self.element}",
                "Give each iteration an element of its own, or let an if choose one of them.",
            )
        hint = "Split the loop in two, so that every iteration finishes one statement first."
        if self.does == "reads":
            way = "downward" if loop.step > 0 else "upward"
            hint = f"Run the loop {way}, or write to a second array."
        return Trap(
            f"hazard: iteration {this} {self.does} {self.element}, "
            f"which {other} {self.did} in an earlier group (P={lanes})",
            hint,
        )
