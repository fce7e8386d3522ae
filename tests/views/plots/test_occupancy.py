import numpy as np
import pytest

import simdemu
from simdemu.views.plots.occupancy import BUSY, IDLE, LATER, MASKED
from tests.views.plots.figures import (
    DOUBLE,
    NOTHING,
    REVERSE,
    SERIAL,
    grid,
    heights,
    legend,
    part,
    parts,
    schedule,
    words,
)


def by_hand(N, K, P):
    steps = list(schedule(N, K, P))
    cells = np.full((P, len(steps)), IDLE)
    for step, (_, _, group, members) in enumerate(steps):
        for queue, _ in members:
            cells[queue % P, step] = LATER if group else BUSY
    return cells


def boundaries(figure):
    return [segment[0, 0] for segment in parts(figure, "boundaries")[0].get_segments()]


@pytest.mark.parametrize(
    ("N", "K", "P"), [(7, 20, 8), (7, 20, 7), (7, 20, 1), (7, 20, 3), (5, 2, 4), (3, 6, 11)]
)
def test_each_cell_is_what_the_wavefront_schedule_says(N, K, P):
    figure, expected = simdemu.plot("alg3", N=N, K=K, P=P), by_hand(N, K, P)
    assert grid(figure, "lanes") == expected.tolist()
    assert heights(figure, "active") == (expected != IDLE).sum(axis=0).tolist()
    assert heights(figure, "later") == (expected == LATER).sum(axis=0).tolist()
    wavefronts = [step[0] for step in schedule(N, K, P)]
    assert boundaries(figure) == [wavefronts.index(i) + 0.5 for i in range(1, N + K + 1)]


def test_eight_lanes_show_the_fill_the_plateau_and_the_drain():
    figure = simdemu.plot("alg3", N=7, K=20, P=8)
    assert heights(figure, "active")[::2] == [*range(1, 8), *[8] * 13, *range(7, 0, -1)]
    middles = [part(figure, name).xy[0] for name in ("fill", "plateau", "drain")]
    assert middles == [7.5, 27.5, 47.5]
    assert "54 steps: 320 of 432 cells busy, utilization 74.1%." in words(figure)
    assert part(figure, "mean").get_ydata()[0] == 320 / 54


def test_seven_lanes_show_a_second_group_of_one():
    figure = simdemu.plot("alg3", N=7, K=20, P=7)
    assert heights(figure, "active")[14:66] == [7, 1] * 26
    assert "busy, second or later group" in legend(figure)
    assert "utilization 57.1%" in legend(figure)


def test_masked_lanes_differ_from_lanes_without_an_iteration():
    program = simdemu.compile("""
x = given(range(3))
y = array(range(3))
for i in parallel(3):
    if x[i] > 0:
        y[i] = -x[i]
""")
    assert grid(simdemu.plot(program, x=[1, -1, 1], P=4), "lanes") == [
        [BUSY, BUSY],
        [BUSY, MASKED],
        [BUSY, BUSY],
        [IDLE, IDLE],
    ]


def test_a_serial_program_walks_round_the_ring():
    assert grid(simdemu.plot(SERIAL, n=5, P=3), "lanes") == [
        [BUSY, IDLE, IDLE, BUSY, IDLE],
        [IDLE, BUSY, IDLE, IDLE, BUSY],
        [IDLE, IDLE, BUSY, IDLE, IDLE],
    ]


def test_one_lane_at_a_time_has_no_plateau():
    assert not parts(simdemu.plot("alg1"), "plateau")


def test_a_run_without_steps_goes_by_its_moves_and_says_so():
    figure = simdemu.plot(REVERSE, n=5, P=3)
    assert heights(figure, "active") == [3, 3, 2, 2]
    assert "This run has no steps" in words(figure)
    assert "utilization" not in words(figure)


def test_a_run_in_which_no_lane_works_says_so():
    assert "the utilization is undefined" in words(simdemu.plot(NOTHING))


def test_lanes_that_are_never_busy_are_left_out_but_counted():
    figure = simdemu.plot("alg3", N=7, K=20, P=1024)
    assert grid(figure, "lanes") == by_hand(7, 20, 8).tolist()
    assert "Lanes 8 to 1,023 are never busy" in words(figure)
    assert "utilization 0.6% of all 1,024 lanes" in legend(figure)


def test_a_long_run_merges_steps_and_keeps_their_mean_and_extremes():
    figure, busy = simdemu.plot("alg3", N=7, K=301, P=7), by_hand(7, 301, 7) != IDLE
    blocks = [busy[:, start : start + 4] for start in range(0, busy.shape[1], 4)]
    assert "A cell merges 4 steps" in words(figure)
    assert np.array(grid(figure, "lanes")).T.tolist() == [b.mean(axis=1).tolist() for b in blocks]
    for name, merge in (("active", np.mean), ("fewest", np.min), ("most", np.max)):
        assert heights(figure, name) == [merge(block.sum(axis=0)) for block in blocks]


def test_a_short_last_bin_is_not_diluted():
    figure = simdemu.plot(SERIAL, n=1025, P=1)
    assert grid(figure, "lanes") == [[1.0] * 257]


def test_a_wide_machine_merges_lanes():
    figure = simdemu.plot(DOUBLE, n=1024 + 516, P=1024)
    assert grid(figure, "lanes") == [[1, 1]] * 64 + [[1, 0.5]] + [[1, 0]] * 63
    assert heights(figure, "active") == [1024, 516]


def test_a_long_run_keeps_a_few_boundaries_where_they_belong():
    figure = simdemu.plot(SERIAL, n=4321, P=2)
    assert boundaries(figure) == [turn - 0.5 for turn in range(500, 4321, 500)]
    assert "one boundary in 500" in legend(figure)


@pytest.mark.parametrize("zoom", ["11..30", range(11, 31)])
def test_a_zoom_shows_those_steps_of_a_run_too_long_to_finish(zoom):
    figure = simdemu.plot("alg3", N=7, K=10**9, P=7, zoom=zoom)
    assert grid(figure, "lanes") == by_hand(7, 40, 7)[:, 10:30].tolist()
    assert part(figure, "lanes").axes.get_xlim() == (10.5, 30.5)
    assert "Steps 11 to 30 only" in words(figure)


@pytest.mark.parametrize("kind", ["occupancy", "wavefront"])
def test_a_zoom_ends_with_the_run_and_cannot_start_after_it(kind):
    assert "Steps 50 to 54 only" in words(simdemu.plot("alg3", kind, zoom="50..900"))
    with pytest.raises(simdemu.InputError, match="starts at step 55, but the run has 54 steps"):
        simdemu.plot("alg3", kind, zoom="55..900")
