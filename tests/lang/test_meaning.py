"""The machine against an independent interpreter of the source, for every P."""

from collections import Counter

import pytest

import simdemu
from tests.lockstep import Lockstep
from tests.random_programs import random_program


def spelled(outputs):
    """As text, which tells -0.0 from 0.0 and 1 from 1.0; a NaN is read out as None."""
    return repr(outputs).replace("nan", "None")


def judge(text, values):
    """Assert that the machine does what the source means; return how the run ended."""
    meant = Lockstep(text, values)
    try:
        result = simdemu.compile(text).run(values, engine="step")
    except simdemu.Fault as fault:
        # An earlier group may trip over a stale cell before a later one shows the hazard.
        cut_matters = meant.entangled and meant.widest > values["P"]
        if fault.kind == "hazard":
            assert (meant.fault or meant.entangled) and meant.widest > values["P"], fault
        else:
            overflow = fault.kind == "overflow" and meant.overflowed
            assert meant.fault or overflow or cut_matters, fault
        return fault.kind
    assert meant.fault is None
    assert spelled(result.outputs) == spelled(meant.outputs)
    counts = result.counts
    assert (counts.steps, counts.work, counts.memory) == (meant.steps, meant.work, meant.memory)
    return "result"


def test_random_programs_mean_the_same_at_every_p_or_fault():
    endings = Counter()
    for seed in range(150):
        text, bindings = random_program(seed)
        for values in bindings:
            try:
                endings[judge(text, values)] += 1
            except AssertionError as error:
                error.add_note(f"seed {seed}, P={values['P']}")
                raise
    assert endings["result"] > endings.total() / 3
    assert len(endings) == 7, "every kind of fault is met"


@pytest.mark.parametrize("name", [f"alg{number}" for number in range(1, 9)])
@pytest.mark.parametrize("lanes", [1, 2, 3, 5])
def test_the_papers_algorithms_mean_the_same_at_every_p(name, lanes):
    program = simdemu.load(name)
    values = {"N": 2, "K": 4, "P": lanes, "tau": [[1, 2, 1, 3], [4, 0, 2, 2], [1, 5, 3, 1]]}
    if len(program.compiled.inputs) > 1:
        values["m"] = [2, 1]
    assert judge(program.source, values) == "result"
