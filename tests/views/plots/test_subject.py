import pytest

import simdemu
from simdemu.machine.counts import Counts
from tests.views.plots.figures import curve, grid, heights, part, steps_of, words

# Its steps depend on its data: one to compare, and one more for each halving.
HALVE = """
n = size()
x = given(range(n))
for i in parallel(n):
    v = x[i]
    while v > 1:
        v = v / 2
"""


def record(tmp_path, program, **named):
    path = tmp_path / "run.trace"
    simdemu.load(program).run(trace=path, **named)
    return path


@pytest.mark.parametrize("kind", ["occupancy", "wavefront", "cost"])
def test_a_trace_gives_the_very_picture_that_its_program_gives(tmp_path, kind):
    given = {"N": 2, "K": 4, "P": 2, "m": [1, 2]}
    simdemu.plot("alg4", kind, output=tmp_path / "program.svg", **given)
    simdemu.plot(record(tmp_path, "alg4", **given), kind, output=tmp_path / "trace.svg")
    assert (tmp_path / "trace.svg").read_bytes() == (tmp_path / "program.svg").read_bytes()


def test_a_trace_may_be_open_already_or_have_any_name(tmp_path):
    path = record(tmp_path, simdemu.compile(HALVE), x=[4, 2], P=2).rename(tmp_path / "handout")
    for subject in (path, str(path), simdemu.open_trace(path)):
        assert heights(simdemu.plot(subject), "active") == [2, 2, 2, 1, 1]


def test_the_trace_of_a_fault_is_drawn_up_to_the_fault(tmp_path):
    program = simdemu.compile("y = array(range(3))\nfor i in range(5):\n    y[i] = y[i] + 1\n")
    with pytest.raises(simdemu.Fault):
        record(tmp_path, program)
    figure = simdemu.plot(tmp_path / "run.trace", "wavefront")
    assert grid(figure) == [[1], [2], [3]]
    assert "The run stopped early. out of range" in words(figure)


def test_a_trace_that_does_not_run_as_recorded_is_refused(tmp_path):
    trace = simdemu.open_trace(record(tmp_path, "alg3", K=2))
    trace.counts = Counts(steps=1)
    with pytest.raises(simdemu.InputError, match="does not run as it was recorded"):
        simdemu.plot(trace)


def test_the_speedup_of_a_trace_uses_its_recorded_inputs(tmp_path):
    path = record(tmp_path, simdemu.compile(HALVE), x=[1024, 1], P=2)
    assert curve(simdemu.plot(path, "speedup", P="1..2"), "measured") == {1: 1, 2: 22 / 21}


def test_a_sweep_of_a_trace_keeps_its_other_sizes(tmp_path):
    figure = simdemu.plot(record(tmp_path, "alg3", N=3, K=4, P=2), "steps", K="5..6")
    assert curve(figure, "measured") == {K: steps_of(3, K, 2) for K in (5, 6)}


def test_one_run_of_a_trace_takes_no_sizes(tmp_path):
    with pytest.raises(simdemu.InputError, match="as it was recorded\nLeave out P"):
        simdemu.plot(record(tmp_path, "alg3", K=2), P=3)


def test_the_seed_chooses_the_inputs_as_it_does_for_a_run():
    program, steps = simdemu.compile(HALVE), set()
    for seed in range(3):
        named = {"x": "uniform(1, 1e3)", "P": 1, "seed": seed}
        counts = program.run(**named).counts
        assert part(simdemu.plot(program, "cost", **named), "steps").get_width() == counts.steps
        steps.add(counts.steps)
    assert len(steps) > 1


def test_a_size_that_has_the_name_of_an_option_goes_in_values():
    program = simdemu.compile("count = size()\ns = 0.0\nfor i in range(count):\n    s += 1\n")
    assert heights(simdemu.plot(program, values={"count": 3}), "active") == [1, 1, 1]
    with pytest.raises(simdemu.InputError, match="values={'count'"):
        simdemu.plot(program, count=3)


def test_what_a_run_refuses_at_its_end_is_not_drawn():
    program = simdemu.compile('s = 0.0\ns += 1\nrequire(s > 1, "Too little.")')
    for kind in ("occupancy", "cost"):
        with pytest.raises(simdemu.InputError, match="Too little"):
            simdemu.plot(program, kind)


def test_a_run_sure_to_pass_the_limit_is_refused_at_once_unless_zoomed():
    with pytest.raises(simdemu.LimitError, match="instructions"):
        simdemu.plot("alg3", K=10**15)
    assert heights(simdemu.plot("alg3", K=10**15, zoom="1..4"), "active") == [1, 1, 2, 2]


def test_a_result_is_not_a_subject():
    with pytest.raises(simdemu.InputError, match="a program or a trace, not Result"):
        simdemu.plot(simdemu.load("alg3").run(K=1))
