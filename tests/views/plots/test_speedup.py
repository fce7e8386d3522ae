import pytest

import simdemu
from tests.views.plots.figures import DOUBLE, NOTHING, REVERSE, SERIAL, curve, part, steps_of, words


def plot(program, **named):
    return simdemu.plot(program, "speedup", **named)


def test_the_wavefront_meets_its_bound_once_each_queue_has_a_lane(engine):
    figure, lanes = plot("alg3", N=7, K=20, P="1..10", engine=engine), range(1, 11)
    speedups = {P: 320 / steps_of(7, 20, P) for P in lanes}
    assert curve(figure, "measured") == speedups
    assert curve(figure, "efficiency") == {P: speedups[P] / P for P in lanes}
    assert curve(figure, "ideal") == {P: P for P in lanes}
    assert curve(figure, "bound") == {1: 1, 320 / 54: 320 / 54, 10: 320 / 54}
    assert "Work: 320 steps on one lane. Span: 54 " in words(figure)


def test_work_and_span_do_not_depend_on_the_range():
    figure = plot(DOUBLE, n=12, P="3..4")
    assert curve(figure, "measured") == {3: 3, 4: 4}
    assert "work / span = 12.00" in words(figure)


def test_a_serial_program_gains_nothing():
    assert curve(plot(SERIAL), "measured") == dict.fromkeys(range(1, 17), 1)


def test_the_default_range_goes_past_the_bound_and_a_wide_one_is_logarithmic():
    figure = plot(DOUBLE, n=512)
    speedups = curve(figure, "measured")
    assert max(speedups) == 1024 and speedups[512] == 512
    assert part(figure, "measured").axes.get_xscale() == "log"


def test_a_program_that_adapts_to_its_lanes_gets_the_fewest_steps_seen():
    # n / P steps in the lanes, and then P to gather them: least at P=4.
    program = simdemu.compile("""
y = array(range(16))
for i in parallel(16):
    y[i] = y[i] + 1
for lane in range(P):
    y[0] = y[0] + 1
""")
    figure = plot(program, P="1..2")
    assert curve(figure, "measured") == {1: 1, 2: 17 / 10}
    assert "Span: 8, the fewest seen, on 4 lanes." in words(figure)


def test_another_count_can_be_the_time():
    assert curve(plot(DOUBLE, n=6, P="1..2", count="instructions"), "measured")[2] == 25 / 13


def test_a_program_without_steps_is_timed_by_its_instructions():
    assert "no steps, so time counts its instructions" in words(plot(REVERSE, P="1..2"))


@pytest.mark.parametrize(
    ("program", "named", "message"),
    [
        (NOTHING, {}, "speedup of 0 / 0"),
        (REVERSE, {"count": "steps"}, "as in --count instructions"),
        (DOUBLE, {"count": "memory"}, "no count of time called memory"),
        (DOUBLE, {"n": "1..4"}, "drawn against P, not against n"),
        (simdemu.compile('require(P > 1, "Pairs.")'), {}, "against P=1, which cannot run"),
    ],
)
def test_a_speedup_that_has_no_meaning_is_refused(program, named, message):
    with pytest.raises(simdemu.InputError, match=message):
        plot(program, **named)
