import pytest

import simdemu
from tests.views.plots.figures import DOUBLE, SERIAL, curve, legend, part, parts, steps_of, words


def plot(program, **named):
    return simdemu.plot(program, "steps", **named)


def test_the_papers_formula_falls_short_where_the_lanes_do_not_divide_the_queues(engine):
    figure, lanes = plot("alg3", N=7, K=20, P="1..9", engine=engine), range(1, 10)
    assert curve(figure, "measured") == {P: steps_of(7, 20, P) for P in lanes}
    assert curve(figure, "claim-0") == {P: 2 * (27 + 7 // P * (20 - P)) for P in lanes}
    assert curve(figure, "difference-0") == {P: 2 * (7 // P) * (7 % P) for P in lanes}
    assert curve(figure, "difference-1") == dict.fromkeys(lanes, 0)
    assert "as a count, equal at 4 of 9" in legend(figure)[1]
    assert "holds at 9 of 9" in legend(figure)[2]


def test_a_claim_is_drawn_only_where_it_applies():
    figure = plot("alg3", N=3, K="1..6", P=2)
    assert list(curve(figure, "measured")) == [1, 2, 3, 4, 5, 6]
    assert list(curve(figure, "claim-0")) == [4, 5, 6]
    assert "holds at 4 of 4 where it applies" in legend(figure)[2]


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("steps == n // P", "fails at 3 of 6"),
        ("steps <= 2", "fails at 2 of 6"),
        ("steps >= n / P", "holds at 6 of 6"),
        ("steps >= 2", "fails at 2 of 6"),
        ("steps == O(4 * n)", "measured is 0.125 to 0.25 times this"),
        ("steps == log2(5 ** cdiv(n, P)) / log2(5)", "holds at 6 of 6"),
        ("steps == 10 ** (100 * n) // 10 ** 100", "fails at 5 of 6"),
        ("steps <= 1 / (P - 2)", "applies at none of these points"),
    ],
)
def test_a_claim_that_is_given_replaces_the_programs_own(claim, verdict):
    figure = plot(DOUBLE, n="1..6", P=2, claim=claim)
    assert legend(figure) == ["measured", f"{claim}  ({verdict})"]


def test_a_claim_far_above_does_not_flatten_the_points(tmp_path):
    figure = plot(DOUBLE, n="1..5", claim="steps <= 10 ** (200 * n)", output=tmp_path / "far.png")
    assert part(figure, "measured").axes.get_yscale() == "log"


def test_a_claim_chooses_its_count_and_a_count_its_claims():
    for figure in (plot(DOUBLE, n="2..3", count="work"), plot(DOUBLE, n="2..3", claim="work <= n")):
        assert curve(figure, "measured") == curve(figure, "claim-0") == {2: 2, 3: 3}


def test_claims_on_two_counts_need_two_plots():
    with pytest.raises(simdemu.InputError, match="shows steps, but work <= n is a claim on work"):
        plot(DOUBLE, claim=["steps <= n", "work <= n"])


def test_claims_past_the_sixth_are_said_to_be_left_out():
    figure = plot(DOUBLE, n="1..2", claim=[f"steps <= {most}" for most in range(8)])
    assert "Only the first 6 of 8 claims" in words(figure)


def test_without_a_range_the_axis_is_the_lanes_if_a_claim_speaks_of_them():
    assert curve(plot(DOUBLE), "measured") == {P: -(-6 // P) for P in range(1, 17)}


def test_without_a_claim_the_axis_is_a_size_and_there_is_no_difference():
    figure = plot(SERIAL)
    assert curve(figure, "measured") == {n: n for n in range(1, 17)}
    assert "makes no claim on steps" in words(figure)
    assert len(figure.axes) == 1 and not parts(figure, "claim-0")


def test_a_size_that_an_input_fixes_is_not_taken_for_the_axis():
    assert curve(plot(SERIAL, x=[1, 2, 3]), "measured") == dict.fromkeys(range(1, 17), 3)
