"""One run to draw, from a program or a trace, and the clock that its pictures go by."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import attrs

from simdemu.engines import memory_refusals
from simdemu.errors import InputError
from simdemu.machine import engine
from simdemu.machine.code import Code
from simdemu.machine.engine import Observer, Progress
from simdemu.machine.state import State
from simdemu.machine.table import OPCODES
from simdemu.views.plots.style import spell_run

_INSTRUCTIONS_AT_A_TIME = 2048


@attrs.frozen
class Clock:
    """Time goes on by one at each instruction that ``ticks``, by address."""

    unit: str
    ticks: tuple[bool, ...]
    note: str = ""

    def spell(self, time: int) -> str:
        return f"{time:,} {self.unit}{'s' * (time != 1)}"


@attrs.frozen
class Zoom:
    """The times to show, both ends included. They count from 1."""

    first: int = 1
    last: int = 2**62

    @property
    def whole(self) -> bool:
        return self == WHOLE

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
    # A trace says where it ends, and why if that is before the halt.
    length: int | None = None
    fault: str = ""

    @property
    def title(self) -> str:
        return spell_run(self.name, self.sizes)

    @property
    def fault_note(self) -> str:
        return self.fault and f"The run stopped early. {self.fault}"

    def play(self, observer: Observer | None, enough: Callable[[], bool] = bool) -> State:
        """Execute on the step engine, to the end or until there is ``enough``."""
        with memory_refusals():
            state = self.start()
            while not (state.halted or state.executed == self.length or enough()):
                count = _INSTRUCTIONS_AT_A_TIME
                if self.length is not None:
                    count = min(count, self.length - state.executed)
                engine.advance(state, count, observer)
                if self.progress:
                    share = state.executed / self.length if self.length else None
                    self.progress(state.executed, share or engine.share_done(state))
        return state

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
