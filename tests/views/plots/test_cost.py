import pytest

import simdemu
from tests.views.plots.figures import DOUBLE, NOTHING, part, steps_of, words

CLASSES = ("steps", "index", "moves", "control")


def by_line(figure):
    axes = figure.axes[1]
    labels = [label.get_text().strip() for label in axes.get_yticklabels()]
    columns = [[bar.get_width() for bar in bars] for bars in axes.containers]
    return dict(zip(labels, zip(*columns, strict=True), strict=True))


def test_each_line_is_charged_with_its_own_instructions(engine):
    figure = simdemu.plot(DOUBLE, "cost", n=7, P=3, engine=engine)
    # Three groups: the loop begins once and ends each; the body loads, multiplies and stores.
    assert by_line(figure) == {
        "5  for i in parallel(n):": (0, 0, 0, 4),
        "6  y[i] = 2 * x[i]": (3, 0, 6, 0),
    }
    assert [part(figure, name).get_width() for name in CLASSES] == [3, 0, 6, 4]
    assert "13 instructions: 4.3 for each step." in words(figure)


def test_the_cheapest_of_many_lines_share_a_bar_and_none_is_lost():
    lines = [f"s = s{' + 1' * terms}" for terms in range(1, 21)]
    rows = by_line(simdemu.plot(simdemu.compile("\n".join(["s = 0.5", *lines])), "cost"))
    assert [row[0] for row in rows.values()] == [*range(8, 21), sum(range(1, 8))]
    assert list(rows)[-1] == "8 other lines"


def test_a_program_without_instructions_says_so():
    assert "No instruction was executed." in words(simdemu.plot(NOTHING, "cost"))


def test_along_a_range_the_classes_are_stacked(engine):
    axes = simdemu.plot(DOUBLE, "cost", n=6, P="1..3", engine=engine).axes[0]
    assert [[bar.get_height() for bar in bars] for bars in axes.containers] == [
        [6, 3, 2],
        [0, 0, 0],
        [12, 6, 4],
        [7, 4, 3],
    ]
    assert [bar.get_y() for bar in axes.containers[-1]] == [18, 9, 6]


def test_a_wide_range_of_a_size_keeps_a_linear_cost_straight():
    axes = simdemu.plot("alg3", "cost", N=1, K="1..200", P=2).axes[0]
    assert axes.get_xscale() == "linear"
    outline = axes.collections[0].get_paths()[0].vertices
    assert outline.max(axis=0) == pytest.approx([200, steps_of(1, 200, 2)])
