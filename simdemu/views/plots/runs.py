"""One run to draw, from a program or a trace, and the clock that its pictures go by."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np

from simdemu.engines import memory_refusals
from simdemu.errors import InputError
from simdemu.inputs.binding import Job
from simdemu.machine import engine
from simdemu.machine.code import Code
from simdemu.machine.engine import Observer, Progress
from simdemu.machine.memory import Indices
from simdemu.machine.state import State
from simdemu.machine.table import OPCODES
from simdemu.result import read_out
from simdemu.views.plots.log import Flags, Log, Sink, Stretch
from simdemu.views.plots.style import spell_count, spell_run

if TYPE_CHECKING:
    from simdemu.trace.trace import Trace

_INSTRUCTIONS_AT_A_TIME = 2048
_ENDLESS = 2**62


@attrs.frozen
class Clock:
    """Time goes on by one at each instruction whose address is among the ``ticks``."""

    unit: str
    ticks: frozenset[int]
    note: str = ""

    def spell(self, time: int) -> str:
        return spell_count(time, self.unit)


@attrs.frozen
class Zoom:
    """The times to show, both ends included. They count from 1."""

    first: int = 1
    last: int = _ENDLESS

    @property
    def whole(self) -> bool:
        return self == WHOLE

    def covers(self, times: Indices) -> Flags:
        return (self.first <= times) & (times <= self.last)

    def spell(self, time: int, clock: Clock) -> str:
        """What is shown of a run that came as far as ``time``."""
        return f"{clock.unit.capitalize()}s {self.first:,} to {min(self.last, time):,} only"

    def check(self, time: int, clock: Clock) -> None:
        if not self.whole and time < self.first:
            raise InputError(
                f"the zoom starts at {clock.unit} {self.first:,}, "
                f"but the run has {clock.spell(time)}",
                hint="Choose a range within the run, or leave the zoom out.",
            )


WHOLE = Zoom()


@attrs.frozen(slots=False)
class Run:
    """A run that can be played any number of times, always alike."""

    name: str
    source: str
    code: Code
    # A trace runs its stored instructions on its stored inputs, as far as they were recorded.
    origin: Job | Trace
    progress: Progress | None = None

    @property
    def trace(self) -> Trace | None:
        return None if isinstance(self.origin, Job) else self.origin

    @property
    def sizes(self) -> Mapping[str, int]:
        return self.origin.sizes

    @property
    def title(self) -> str:
        return spell_run(self.name, self.sizes)

    @property
    def fault_note(self) -> str:
        fault = self.trace and self.trace.fault
        return "The run stopped early. " + fault.partition("\n")[0] if fault else ""

    @cached_property
    def clock(self) -> Clock:
        """Steps; for a run that has none, whatever else the lanes execute."""
        opcodes = dict(enumerate(OPCODES[each.opcode] for each in self.code.instructions))
        steps = frozenset(address for address, each in opcodes.items() if each.cost == "steps")
        if steps and self._reaches(steps):
            return Clock("step", steps)
        in_lanes = frozenset(
            address
            for address, each in opcodes.items()
            if each.access
            or (each.cost != "control" and self.code.inner_loops[address] is not None)
        )
        note = "This run has no steps, so time counts the lanes' moves and index arithmetic."
        return Clock("lane instruction", in_lanes, note)

    def follow(self, addresses: Collection[int], sink: Sink) -> None:
        """Tell a sink of these instructions, and of those that a `Timeline` needs."""
        watched = self.clock.ticks | self.code.outer_starts | frozenset(addresses)
        log = Log(self.code, self.sizes["P"], watched, sink)
        self._play(log, log.flush)

    def visits(self) -> list[int]:
        """How often each instruction is executed."""
        visits = [0] * len(self.code.instructions)

        def count(_: State, address: int) -> None:
            visits[address] += 1

        self._play(count, lambda: True)
        return visits

    def _reaches(self, addresses: frozenset[int]) -> bool:
        seen: set[int] = set()
        self._play(lambda _, address: seen.add(address), lambda: seen.isdisjoint(addresses))
        return not seen.isdisjoint(addresses)

    def _play(self, observer: Observer, go_on: Callable[[], bool]) -> None:
        """Execute on the step engine, and ask now and then whether to go on."""
        trace = self.trace
        advance, end = (trace.execute, trace.length) if trace else (engine.advance, _ENDLESS)
        with memory_refusals():
            state = self.origin.start()
            while not (state.halted or state.executed == end):
                advance(state, min(_INSTRUCTIONS_AT_A_TIME, end - state.executed), observer)
                if self.progress:
                    share = state.executed / end if trace else engine.share_done(state)
                    self.progress(state.executed, share)
                if not go_on():
                    return
        self._check_end(state)

    def _check_end(self, state: State) -> None:
        if isinstance(self.origin, Job):
            check_end(self.origin, state)
        elif state.counts != self.origin.counts:
            raise InputError(
                f"{self.origin.file} does not run as it was recorded, so it cannot be drawn",
                hint="simdemu replay --verify shows where the two part.",
            )


def check_end(job: Job, state: State) -> None:
    """Test the requirements that only a finished run can meet, as ``simdemu run`` does."""
    if job.compiled.final_requirements:
        with memory_refusals():
            read_out("", job, state, "")


@attrs.frozen(eq=False)
class Moments:
    """For each instruction of a stretch: whether it ticks, and the time after it; whether it
    begins an outer iteration, and the number of the one that it is in.
    """

    ticks: Flags
    times: Indices
    begins: Flags
    iterations: Indices

    @property
    def coming(self) -> Indices:
        """The first tick from each instruction on."""
        return self.times + ~self.ticks


class Timeline:
    """Keeps the time and counts the outer iterations, from one stretch to the next."""

    def __init__(self, run: Run) -> None:
        addresses = np.arange(len(run.code.instructions))
        self._ticks = np.isin(addresses, list(run.clock.ticks))
        self._begins = np.isin(addresses, list(run.code.outer_starts))
        self.time = self._iteration = 0

    def advance(self, stretch: Stretch) -> Moments:
        ticks, begins = self._ticks[stretch.addresses], self._begins[stretch.addresses]
        times, iterations = self.time + ticks.cumsum(), self._iteration + begins.cumsum()
        self.time, self._iteration = int(times[-1]), int(iterations[-1])
        return Moments(ticks, times, begins, iterations)
