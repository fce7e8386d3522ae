"""A result as tables."""

import io
from xml.etree import ElementTree

from rich.console import Console

import simdemu
from simdemu.views.results import output_grids, print_grid


def grids(text, full=False):
    result = simdemu.compile(text).run()
    return [[grid.headings, *grid.rows] for grid in output_grids(result, full)]


def test_lists_stand_side_by_side_under_their_real_indices():
    text = "output(u=[n for n in range(-1, 2)], v=[n / 2 for n in range(-1, 2) if n])"
    assert grids(text) == [
        [["n", "u", "v"], ["-1", "-1", "-0.5"], ["0", "0", ""], ["1", "1", "0.5"]]
    ]


def test_a_matrix_is_labelled_along_both_its_ranges():
    text = "a = array(range(-1, 1), range(5, 7))\na[0, 5] = 1.5\noutput(a=a)"
    assert grids(text) == [[["a[i, j]", "5", "6"], ["-1", "0", "0"], ["0", "1.5", "0"]]]


def test_a_long_output_shows_its_ends_unless_it_is_asked_for_whole():
    text = "output(y=[k for k in range(1, 501)])"
    (short,), (whole,) = grids(text), grids(text, full=True)
    assert [row[0] for row in short[10:13]] == ["10", "...", "491"]
    assert len(whole) == 501


def test_a_narrow_terminal_breaks_no_number():
    (grid,) = output_grids(simdemu.load("alg6").run())
    screen = io.StringIO()
    print_grid(Console(file=screen, width=40), grid)
    assert max(map(len, screen.getvalue().splitlines())) <= 40
    assert {cell for row in grid.rows for cell in row if cell} <= set(screen.getvalue().split())


def test_in_a_notebook_a_result_is_tables_and_its_name_is_text():
    result = simdemu.compile("output(y=[1 / k for k in range(2)])", "<script>&").run()
    page = ElementTree.fromstring(f"<body>{result._repr_html_()}</body>")
    outputs, counts = (
        [[cell.text for cell in row] for row in table.iter("tr")] for table in page.iter("table")
    )
    assert outputs == [["k", "y"], ["0", "null"], ["1", "1"]]
    assert ["steps", "0"] in counts
    assert page.find("p/b").text.startswith("<script>&")
    assert "y is undefined" in page[-1].text
