"""From instructions to host vector code. Importing this package does not load LLVM."""

from __future__ import annotations

import functools
import importlib.util
import sys
from collections.abc import Callable

from simdemu.machine.code import Code
from simdemu.machine.engine import Progress
from simdemu.machine.memory import Indices
from simdemu.machine.state import State

# Generated code takes about 100 bytes of the host's stack for each instruction of the program.
LONGEST = 10_000


@functools.cache
def available() -> bool:
    """Whether the extra ``fast`` is installed."""
    return importlib.util.find_spec("llvmlite") is not None


def suits(code: Code) -> bool:
    """Whether the native engine is there, and takes a program this long."""
    return available() and len(code.instructions) <= LONGEST


def is_compiled(code: Code) -> bool:
    jit = sys.modules.get("simdemu.native.jit")
    return jit is not None and bool(jit.is_compiled(code))


def run(code: Code, start: Callable[[], State], progress: Progress | None = None) -> State:
    """Run to the halt. ``start`` makes the machine; a fault may need it made again."""
    from simdemu.native import runner

    return runner.run(code, start, progress)


def visits(
    code: Code, start: Callable[[], State], progress: Progress | None = None
) -> tuple[State, list[int]] | None:
    """The halted machine, and how often each instruction executed; None if it may have faulted."""
    from simdemu.native import runner

    return runner.visits(code, start, progress)


def follow(
    code: Code,
    start: Callable[[], State],
    logged: frozenset[int],
    sink: Callable[[Indices, Indices], bool],
    progress: Progress | None = None,
) -> State | None:
    """Run while ``sink`` wants more of the log of these instructions; see `simdemu.native.log`.

    Gives the machine, which is of use only if it has halted, or None if it may have faulted.
    Control instructions can be logged only outside ``parallel``, and get no slots.
    """
    from simdemu.native import runner

    return runner.follow(code, start, logged, sink, progress)
