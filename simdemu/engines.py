"""Choose an engine and run a job on it."""

from __future__ import annotations

import functools
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from simdemu import native
from simdemu.errors import InputError, LimitError, suggestion
from simdemu.inputs.binding import Job
from simdemu.machine import engine as step_engine
from simdemu.machine.engine import Progress
from simdemu.machine.state import State

ENGINES = ("auto", "step", "native")
HOW_TO_GET_NATIVE = 'Install the extra "fast": in the checkout, pip install ".[fast]"'

# The step engine does about this much in the time that one compilation takes.
_TRIAL_INSTRUCTIONS = 40_000
_TRIAL_CELLS = 200_000
_LONG_RUN_INSTRUCTIONS = 500_000


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        hint = suggestion(str(engine), ENGINES) or f"The engines are {', '.join(ENGINES)}."
        raise InputError(f"there is no engine called {engine}", hint=hint)
    if engine == "native" and not native.available():
        raise InputError("the native engine is not installed", hint=HOW_TO_GET_NATIVE)


def execute(job: Job, engine: str = "auto", progress: Progress | None = None) -> tuple[State, str]:
    """Run to the halt. Returns the halted machine and the name of the engine that ran it."""
    check_engine(engine)
    with memory_refusals():
        if engine == "step":
            state = job.start()
            step_engine.run(state, progress=progress)
            return state, "step"
        if engine == "auto":
            if not native.available():
                return _without_native(job, progress), "step"
            if tried := _trial(job):
                return tried, "step"
        return native.run(job.compiled.code, job.start, progress), "native"


def _trial(job: Job) -> State | None:
    """No formula tells how long a program runs, so try it: a short one ends here."""
    cells = sum(region.size for region in job.inputs.values())
    if cells > _TRIAL_CELLS or native.is_compiled(job.compiled.code):
        return None
    state = job.start()
    step_engine.advance(state, _TRIAL_INSTRUCTIONS * 256 // (256 + job.sizes["P"]) + 200)
    return state if state.halted else None


def _without_native(job: Job, progress: Progress | None) -> State:
    def watch(executed: int, share: float | None) -> None:
        if executed > _LONG_RUN_INSTRUCTIONS:
            mention_native()
        if progress:
            progress(executed, share)

    state = job.start()
    step_engine.run(state, progress=watch)
    return state


@functools.cache
def mention_native() -> None:
    """Say how to get the native engine, once in a process."""
    logging.getLogger("simdemu").warning(
        "This is a long run, and the native engine is much faster. %s", HOW_TO_GET_NATIVE
    )


@contextmanager
def memory_refusals() -> Iterator[None]:
    """Report it as a limit when the host gives out before the stated limit does."""
    try:
        yield
    except MemoryError:
        hint = "Use smaller sizes, or a computer with more memory."
        raise LimitError("limit: this computer has too little memory free", hint=hint) from None
