"""What native code tells of a run, against watching the step engine."""

import numpy as np
import pytest

import simdemu
from simdemu import native
from simdemu.machine import engine, memory
from simdemu.machine.table import OPCODES
from simdemu.native import log
from tests.native.engines import needs_native

pytestmark = needs_native
RUNS = [
    ("alg1", {"P": 3}),
    ("alg4", {"N": 12, "K": 200, "P": 9}),
    ("collatz", {"n": 30, "P": 11}),
    ("sort_bitonic", {"n": 32, "P": 12}),
]


def watched(job, logged):
    """For each logged instruction: its address, and the cell that each enabled lane touches."""
    entries = []

    def observe(state, address):
        if address in logged:
            lanes, name = state.lanes, state.code.instructions[address].array
            cells = np.arange(state.regions[name].size)[state.touched] if name else 0
            pairs = np.broadcast_arrays(lanes.of_slots(lanes.slots()), cells)
            entries.append((address, list(zip(*(each.tolist() for each in pairs), strict=True))))

    engine.run(job.whole().start(), observe)
    return entries


@pytest.mark.parametrize(("name", "sizes"), RUNS)
def test_the_log_tells_which_lane_touches_which_cell(name, sizes, monkeypatch):
    monkeypatch.setattr(log, "_FULL", 100)
    monkeypatch.setattr(memory, "WINDOW_CELLS", 900)
    job = simdemu.load(name).bind(sizes)
    code, entries = job.compiled.code, []
    logged = frozenset(
        address
        for address, each in enumerate(code.instructions)
        if each.array or OPCODES[each.opcode].cost == "steps"
    )

    def sink(rows, cells):
        cells = iter(cells.tolist())
        for address, home, spacing, width, _ in rows.tolist():
            pairs = [((home + slot * spacing) % sizes["P"], next(cells)) for slot in range(width)]
            entries.append((address, [pair for pair in pairs if pair[1] != -1]))
        return True

    assert native.follow(code, job.start, logged, sink).halted
    assert entries == watched(job, logged)


@pytest.mark.parametrize(("name", "sizes"), RUNS)
def test_visits_are_those_of_the_step_engine(name, sizes):
    job = simdemu.load(name).bind(sizes)
    addresses = []
    engine.run(job.start(), lambda _, address: addresses.append(address))
    _, visits = native.visits(job.compiled.code, job.start)
    assert visits == [addresses.count(address) for address in range(len(visits))]


def test_a_sink_that_has_had_enough_stops_the_run():
    job = simdemu.load("alg3").bind({"K": 10**9})
    code, calls = job.compiled.code, []
    state = native.follow(code, job.start, code.outer_starts, lambda *_: bool(calls.append(1)))
    assert calls == [1] and not state.halted


def test_a_fault_is_left_to_the_step_engine():
    job = simdemu.compile("x = 1.0 / (P - 8)").bind({"P": 8})
    assert native.visits(job.compiled.code, job.start) is None
    assert native.follow(job.compiled.code, job.start, frozenset([0]), lambda *_: True) is None
