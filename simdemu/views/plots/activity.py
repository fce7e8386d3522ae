"""Which lanes are busy when: the data of the occupancy plot."""

from __future__ import annotations

import attrs
import numpy as np

from simdemu.machine.code import Code
from simdemu.machine.memory import Indices
from simdemu.machine.state import State
from simdemu.views.plots.bins import Bins
from simdemu.views.plots.runs import Clock, Run, Zoom

# At most this many lanes and steps get a cell each; a cell stays two pixels or more.
MOST_LANES, MOST_STEPS = 128, 512
_MOST_BOUNDARIES = 2000


@attrs.frozen
class Boundary:
    """Outer iteration ``number``, from 1, begins after this much time and work in the zoom."""

    number: int
    time: int
    work: int


class Activity:
    """Plays a run and watches its lanes. Its memory does not grow with the run."""

    def __init__(self, run: Run, clock: Clock, zoom: Zoom) -> None:
        self.clock, self.zoom, self.lanes = clock, zoom, run.sizes["P"]
        # Lanes down, time across: those enabled, those of them in a loop's second or later
        # group, and those that have an iteration but are masked off.
        self.busy, self.later, self.masked = (Bins((MOST_LANES, MOST_STEPS)) for _ in range(3))
        self.fewest = Bins((2, MOST_STEPS), np.minimum, self.lanes)
        self.most = Bins((2, MOST_STEPS), np.maximum)
        # Of a long run, only every tenth boundary is kept, then every hundredth.
        self.boundaries: list[Boundary] = []
        self.stride = 1
        self.time = self.work = self._iterations = 0
        self._starts = run.code.outer_starts
        self._heads = _parallel_heads(run.code)
        run.play(self._observe, lambda: self.time > zoom.last)
        zoom.check(self.time, clock)

    @property
    def length(self) -> int:
        """How much time is shown."""
        return max(0, min(self.time, self.zoom.last) - self.zoom.first + 1)

    @property
    def utilization(self) -> float | None:
        return self.work / (self.lanes * self.length) if self.length else None

    def _observe(self, state: State, address: int) -> None:
        if address in self._starts:
            self._begin_iteration()
        if self.clock.ticks[address]:
            self.time += 1
            if self.zoom.first <= self.time <= self.zoom.last:
                self._tick(state, self._heads[address])

    def _begin_iteration(self) -> None:
        self._iterations += 1
        shown = self.zoom.first <= self.time + 1 <= self.zoom.last
        if shown and self._iterations % self.stride == 0:
            self.boundaries.append(Boundary(self._iterations, self.length, self.work))
            if len(self.boundaries) > _MOST_BOUNDARIES:
                self.stride *= 10
                self.boundaries = [b for b in self.boundaries if b.number % self.stride == 0]

    def _tick(self, state: State, head: int | None) -> None:
        lanes, column = state.lanes, self.time - self.zoom.first
        busy = lanes.of_slots(lanes.slots())
        self.work += lanes.active
        self.busy.put(busy, column, 1)
        self.fewest.put(0, column, lanes.active)
        self.most.put(0, column, lanes.active)
        if column >= MOST_STEPS:
            return  # A merged cell shows only how busy it is.
        if head is not None and state.loops[head].done:
            self.later.put(busy, column, 1)
        if lanes.enabled is not None:
            off: Indices = np.delete(np.arange(lanes.width), lanes.enabled)
            self.masked.put(lanes.of_slots(off), column, 1)


def _parallel_heads(code: Code) -> list[int | None]:
    """For each instruction, the head of the parallel loop around it."""
    return [
        None if inner is None else heads[-1 - len(inner)]
        for heads, inner in zip(code.loops, code.inner_loops, strict=True)
    ]
