"""`why` finds the instruction that wrote a value, and can be followed to the inputs."""

import math
import random
import re

import pytest

import simdemu
from tests.random_programs import random_program
from tests.recordings import ALG3, EVERY_INSTRUCTION, recorded

FUNCTIONS = {"sqrt": math.sqrt, "floor": math.floor, "ceil": math.ceil, "inf": math.inf}
FUNCTIONS |= {"cdiv": lambda a, b: -(-a // b), "clog2": lambda n: (n - 1).bit_length()}


def test_following_the_later_operand_gives_the_critical_path_of_the_queues():
    trace = simdemu.open_trace(ALG3)
    reason, total = trace.why("d[3]"), 0
    while reason["origin"] == "computed":
        behind = [trace.why(each["name"], each["at"]) for each in reason["operands"]]
        total += sum(each["value"] for each in behind if each["origin"] == "input")
        reason = max((e for e in behind if e["origin"] != "input"), key=lambda e: e["value"])
    assert reason["origin"] == "zero"
    assert total == trace.outputs["D"][3]


def test_it_gives_the_store_its_lane_and_its_operands():
    trace = recorded("alg3", P=2, tau=[[1, 2], [10, 20]])
    reason = trace.why("d[1]")
    assert (reason["value"], reason["formula"]) == (31, "b[1] + tau[1, 2]")
    assert (reason["line"], reason["lane"]) == (19, 1)
    assert [each["value"] for each in reason["operands"]] == [11, 20]
    before, after = (trace.state(reason["instruction"] + by)["arrays"]["d"][2] for by in (-1, 0))
    assert (before, after) == (11, 31)


def test_a_masked_register_is_followed_lane_by_lane():
    text = "y = array(range(4))\nfor i in parallel(4):\n    v = 1.0 * i\n    if i % 2:\n"
    trace = recorded(text + "        v = v + 10\n    y[i] = v\noutput(y=y[0])", P=4)
    lines = []
    for at in range(4):
        (operand,) = trace.why(f"y[{at}]")["operands"]
        lines.append((operand["name"], trace.why(operand["name"], operand["at"])["line"]))
    assert lines == [("v@0", 3), ("v@1", 5), ("v@2", 3), ("v@3", 5)]


def test_a_swap_reads_what_was_there_before():
    text = "y = array(range(2))\ny[0] = 5\ny[1] = 7\ny[0], y[1] = y[1], y[0]\noutput(y=y[0])"
    trace = recorded(text)
    (operand,) = trace.why("y[1]")["operands"]
    assert (operand["name"], operand["value"]) == ("y[0]", 5)
    assert trace.why("y[0]", operand["at"])["line"] == 2


def test_a_long_expression_is_cut_into_parts_that_can_be_followed():
    text = "x = given(range(60))\ny = " + " + ".join(f"x[{at}]" for at in range(60))
    trace, found = recorded(text + "\noutput(y=y)"), set()
    pending = [{"name": "y", "at": None}]
    while pending:
        operand = pending.pop()
        reason = trace.why(operand["name"], operand["at"])
        assert len(reason["operands"]) < 30
        pending += reason["operands"]
        found |= {reason["name"]} if reason["origin"] == "input" else set()
    assert len(found) == 60


@pytest.mark.parametrize(
    ("name", "origin"), [("tau[0,1]", "input"), ("d[-1]", "zero"), ("N", "size"), ("i", "loop")]
)
def test_what_no_instruction_computed_says_where_it_is_from(name, origin):
    assert simdemu.open_trace(ALG3).why(name)["origin"] == origin


def check_reason(trace, reason):
    """Python, given the formula and the operands, must get the value; and so on, backward."""
    numbers = {each["name"]: each["value"] for each in reason["operands"]}
    if len(numbers) == len(reason["operands"]) and all(abs(n) < 1e15 for n in numbers.values()):
        named = r"%?\w+\[[^]]*\]|%?[^\W\d]\w*(@\d+)?"
        formula = re.sub(
            named, lambda m: f"({numbers[m[0]]})" if m[0] in numbers else m[0], reason["formula"]
        )
        assert eval(formula, FUNCTIONS) == pytest.approx(reason["value"], nan_ok=True)  # noqa: S307
    for operand in reason["operands"]:
        behind = trace.why(operand["name"], operand["at"])
        assert repr(behind["value"]) == repr(operand["value"])
        assert (behind["instruction"] or 0) < reason["instruction"]


@pytest.mark.parametrize("seed", [None, *range(100, 125)])
def test_the_formula_gives_the_value_for_whatever_an_instruction_writes(seed):
    if seed is None:
        trace = simdemu.open_trace(EVERY_INSTRUCTION)
    else:
        text, bindings = random_program(seed)
        trace = recorded(text, **bindings[-1])
    chance = random.Random(seed or 0)
    events = [e for e in trace.events() if e.result is not None and e.opcode.cost != "control"]
    for event in chance.sample(events, min(len(events), 25 if seed else 300)):
        rank, target = chance.randrange(len(event.group.lanes)), event.instruction.target
        if target is None:
            name = str(trace.memory.element(event.cells[rank]))
        else:
            name = target.name + f"@{event.group.lanes[rank]}" * target.vector
        reason = trace.why(name, event.number)
        assert reason["instruction"] == event.number
        check_reason(trace, reason)


@pytest.mark.parametrize("name", ["tau[2, 8]", " tau [2][8] ", "tau[N-1, K]", "tau[3−1,8]"])
def test_an_element_may_be_written_in_the_usual_ways(name):
    assert simdemu.open_trace(ALG3).why(name)["name"] == "tau[2, 8]"


@pytest.mark.parametrize(
    ("name", "at", "message"),
    [
        ("d[9]", None, r"d\[9\] is outside d\[-1..3\]"),
        ("d", None, r"d takes 1 index, not 0\nWrite, say, d\[-1\]"),
        ("tau[1]", None, "takes 2 indices"),
        ("D[1]", None, "D is an output.*\nDid you mean d?"),
        ("tua[1,1]", None, "Did you mean tau"),
        ("d[1.5]", None, "cannot read the index"),
        ("d[b]", None, "b is an array"),
        ("d[j]", 66, "differs from lane to lane"),
        ("j", 66, "a value in each lane"),
        ("j@9", 66, "no value in lane 9"),
        ("j", None, "holds nothing"),
        ("i[0]", None, "a register, not an array"),
        ("d[1] + 1", None, "cannot read"),
        ("d[1]", 999, "there is no position 999"),
    ],
)
def test_a_wrong_name_gets_a_message(name, at, message):
    with pytest.raises(simdemu.InputError, match=message):
        simdemu.open_trace(ALG3).why(name, at)
