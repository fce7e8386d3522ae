"""Algorithms 1-8 against the equations, SimPy, and counts worked out by hand."""

import random

import pytest

import simdemu
from tests.queues import by_equations, by_simpy

RULES = {4: "manufacturing", 7: "manufacturing", 5: "communication", 8: "communication"}
OPERATIONS = {1: 2, 2: 2, 3: 2, 4: 3, 5: 3, 6: 7, 7: 5, 8: 5}
OUTPUTS = {6: ["D", "S", "W", "T", "U", "J", "Q"], 7: ["D", "IM"], 8: ["D", "IC"]}
ALL = range(1, 9)


def memory(number, N, M):
    rows, extra = {2: (1, 1), 4: (3, M + 2), 5: (3, M + 2), 6: (5, 1)}.get(number, (2, 1))
    rows, extra = (4, M + 2) if number in (7, 8) else (rows, extra)
    return rows * (N + 1) + extra


def run(number, tau, m, P, engine):
    buffers = {"m": m} if number in RULES else {}
    return simdemu.load(f"alg{number}").run(tau=tau, P=P, engine=engine, **buffers)


@pytest.mark.parametrize("times", ["continuous", "ties and zeros"])
@pytest.mark.parametrize("number", ALL)
def test_outputs_equal_the_equations_and_simpy(number, times, engine):
    draw = random.Random(number)
    sample = draw.random if times == "continuous" else lambda: float(draw.choice([0, 0, 1, 2]))
    for N, K in [(1, 1), (1, 6), (2, 9), (5, 3), (4, 4), (6, 11)]:
        tau = [[sample() * (1 + n % 3) for _ in range(K)] for n in range(N + 1)]
        m = [draw.randint(1, 3) for _ in range(N)]
        references = [model(tau, m, RULES.get(number)) for model in (by_equations, by_simpy)]
        for P in range(1, N + 4):
            outputs = run(number, tau, m, P, engine).outputs
            assert list(outputs) == OUTPUTS.get(number, ["D"])
            for expected in references:
                assert outputs["D"] == expected["D"]
                for name, values in outputs.items():
                    assert values == pytest.approx(expected[name[0]], abs=1e-9)


@pytest.mark.parametrize("number", [4, 5])
def test_the_references_do_block(number):
    tau = [[1.0] * 6, [5.0] * 6]
    assert by_equations(tau, [1], RULES[number])["D"][0] > by_equations(tau)["D"][0] == 6


@pytest.mark.parametrize("number", ALL)
def test_steps_work_and_memory_are_the_known_ones(number, engine):
    L = OPERATIONS[number]
    for N, K in [(1, 1), (3, 4), (5, 5), (6, 9)]:
        m = [1 + n % 3 for n in range(N)]
        for P in range(1, N + 3):
            counts = run(number, [[1.0] * K] * (N + 1), m, P, engine).counts
            q = N // P
            groups = (N + 1) * K if number < 3 else (q + 1) * (N + K - q * P)
            assert counts.steps == L * groups
            assert counts.work == L * (N + 1) * K
            assert counts.memory == memory(number, N, sum(m))
            assert counts.farthest == (1 if P > 1 else 0)


def test_the_printed_formula_is_two_steps_short_at_the_smallest_counterexample(engine):
    assert simdemu.load("alg3").run(N=3, K=4, P=2, engine=engine).counts.steps == 20


@pytest.mark.parametrize("number", RULES)
def test_a_zero_buffer_is_refused_with_the_reason_and_a_program_that_takes_it(number):
    with pytest.raises(simdemu.Error) as refusal:
        run(number, [[1, 1], [2, 1]], [0], 2, "step")
    assert "m[1] must be at least 1, not 0" in str(refusal.value)
    assert "own wavefront" in str(refusal.value)
    assert f"tandem_{RULES[number]}" in str(refusal.value)


def test_a_throughput_without_any_time_is_null_with_a_warning():
    result = simdemu.load("alg6").run(N=2, K=3, tau=0)
    assert result.outputs["T"] == [None, None]
    assert result.outputs["W"] == [0, 0]
    assert any(warning.startswith("T is undefined") for warning in result.warnings)
