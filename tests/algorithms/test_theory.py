"""Millions of customers against queueing theory."""

import pytest

import simdemu
from tests.native.engines import needs_native
from tests.queues import THROUGHPUT

pytestmark = needs_native


def test_exponential_stations_in_series_behave_as_separate_mm1_queues():
    # By Burke's theorem, every station sees Poisson arrivals at the rate of the source.
    arrival, rates = 1.0, [2.0, 1.5, 4.0]
    tau = ",".join(f"exponential(rate={rate})" for rate in [arrival, *rates])
    outputs = simdemu.load("alg6").run(N=3, K=2_000_000, P=4, tau=tau, engine="native").outputs
    system = [1 / (rate - arrival) for rate in rates]
    waiting = [time - 1 / rate for time, rate in zip(system, rates, strict=True)]
    assert outputs["S"] == pytest.approx(system, rel=0.02)
    assert outputs["W"] == pytest.approx(waiting, rel=0.02)
    assert outputs["J"] == pytest.approx([arrival * time for time in system], rel=0.02)
    assert outputs["Q"] == pytest.approx([arrival * time for time in waiting], rel=0.02)
    assert outputs["U"] == pytest.approx([arrival / rate for rate in rates], rel=0.005)
    assert outputs["T"] == pytest.approx([arrival] * 3, rel=0.005)


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("alg4", "manufacturing"),
        ("alg7", "manufacturing"),
        ("alg5", "communication"),
        ("alg8", "communication"),
    ],
)
def test_a_saturated_line_has_the_throughput_of_its_markov_chain(name, rule):
    program, K = simdemu.load(name), 1_000_000
    for servers, throughputs in THROUGHPUT[rule].items():
        for m in (1, 2):
            result = program.run(N=servers - 1, K=K, m=m, tau="exponential(1)", engine="native")
            assert K / result.outputs["D"][-1] == pytest.approx(throughputs[m], rel=0.003)
