"""One run to draw, from a program or a trace, and the clock that its pictures go by."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import attrs

from simdemu.engines import memory_refusals
from simdemu.errors import InputError
from simdemu.machine import engine
from simdemu.machine.code import Code
from simdemu.machine.engine import Observer, Progress
from simdemu.machine.state import State
from simdemu.machine.table import OPCODES
from simdemu.views.plots.style import spell_count, spell_run

if TYPE_CHECKING:
    from simdemu.trace.trace import Trace

_INSTRUCTIONS_AT_A_TIME = 2048
_ENDLESS = 2**62


@attrs.frozen
class Clock:
    """Time goes on by one at each instruction that ``ticks``, by address."""

    unit: str
    ticks: tuple[bool, ...]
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


@attrs.frozen
class Run:
    """A run that can be played any number of times, always alike."""

    name: str
    sizes: Mapping[str, int]
    source: str
    code: Code
    start: Callable[[], State]
    progress: Progress | None = None
    # The run is then its stored instructions on its stored inputs, as far as they were recorded.
    trace: Trace | None = None

    @property
    def title(self) -> str:
        return spell_run(self.name, self.sizes)

    @property
    def fault_note(self) -> str:
        fault = self.trace and self.trace.fault
        return "The run stopped early. " + fault.partition("\n")[0] if fault else ""

    def play(self, observer: Observer | None, enough: Callable[[], bool] = bool) -> None:
        """Execute on the step engine, to the end or until there is ``enough``."""
        trace = self.trace
        advance, end = (trace.execute, trace.length) if trace else (engine.advance, _ENDLESS)
        with memory_refusals():
            state = self.start()
            while not (state.halted or state.executed == end):
                if enough():
                    return
                advance(state, min(_INSTRUCTIONS_AT_A_TIME, end - state.executed), observer)
                if self.progress:
                    share = state.executed / end if trace else engine.share_done(state)
                    self.progress(state.executed, share)
        if trace and state.counts != trace.counts:
            raise InputError(
                f"{trace.file} does not run as it was recorded, so its picture would be wrong",
                hint="simdemu replay --verify shows where the two part.",
            )

    def clock(self) -> Clock:
        """Steps; for a run that has none, whatever else the lanes execute."""
        opcodes = [OPCODES[instruction.opcode] for instruction in self.code.instructions]
        steps = Clock("step", tuple(opcode.cost == "steps" for opcode in opcodes))
        if any(steps.ticks) and self._reaches(steps):
            return steps
        in_lanes = tuple(
            bool(opcode.access) or (opcode.cost != "control" and inner is not None)
            for opcode, inner in zip(opcodes, self.code.inner_loops, strict=True)
        )
        note = "This run has no steps, so time counts the lanes' moves and index arithmetic."
        return Clock("lane instruction", in_lanes, note)

    def _reaches(self, clock: Clock) -> bool:
        seen: set[int] = set()
        self.play(lambda _, address: seen.add(address), lambda: any(clock.ticks[a] for a in seen))
        return any(clock.ticks[address] for address in seen)
