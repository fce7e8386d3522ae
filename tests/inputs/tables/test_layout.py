import pytest

from tests.inputs.tables.reading import read, refusal, rows

BODY = "1.5,2,7\n4,5.5,6\n"
SPACED = BODY.replace(",", " ")
TIMES = [[1.5, 2, 7], [4, 5.5, 6]]
NAMES = ("lathe", "mill", "saw")


@pytest.mark.parametrize(
    "text",
    [
        "lathe,mill,saw\n" + BODY,
        " lathe , mill ,saw,\n" + BODY,
        "Service times\nlathe,mill,saw\n" + BODY,
        "Service times 2024,,\n,,\nlathe,mill,saw\n\n" + BODY,
        "Times, March\nlathe,mill,saw\n" + BODY,
        "Exported,2024-03-01\nRows,2\nBy,Ann\n\nlathe,mill,saw\n" + BODY,
        "2024\nlathe,mill,saw\n" + BODY,
        "Report\nRows,2,\nlathe,mill,saw\n" + BODY,
        "Machines,,Finish\nlathe,mill,saw\n" + BODY,
        "lathe,mill,saw\ns,s,s\n" + BODY,
        "lathe,mill,saw\n(min),[sec],hours\n" + BODY,
        "# made by a script\n# lathe,mill,saw\n" + BODY,
        "# lathe mill saw\n" + SPACED,
        "Run 3 of the line\nlathe mill saw\n----- ---- ---\n" + SPACED,
        "Times of run 3\nlathe mill saw\n" + SPACED,
        "Measured in the shop\nRun 3\nlathe mill saw\n" + SPACED,
        "lathe,mill,saw\n" + BODY + "Total,7.5,13\n",
        "lathe,mill,saw\n" + BODY + "\nSource: the shop log\n",
        "lathe,mill,saw\n" + BODY + "(2 rows)\n",
        "lathe,mill,saw\n" + BODY + "\nGenerated,2024-03-01\n",
        "lathe mill saw\n" + SPACED + "\n[2 rows x 3 columns]\n",
        "id,lathe,mill,saw\n1,1.5,2,7\n2,4,5.5,6\nTotal,5.5,7.5,13\nMean,2.75,3.75,6.5\n",
        "who,lathe,mill,saw\nAnn,1.5,2,7\nMax,4,5.5,6\nSumme:,5.5,7.5,13\nMax,4,5.5,7\n",
        "who,lathe,mill,saw\nAnn,1.5,2,7\nMax,4,5.5,6\n",
        "lathe,mill,saw,Total\n1.5,2,7,10.5\n4,5.5,6,15.5\n",
        "lathe,mill,saw,Sum,Average\n1.5,2,7,10.5,3.5\n4,5.5,6,15.5,5.17\n",
    ],
)
def test_the_table_is_found_among_titles_and_footers(text):
    table = read(text)
    assert table.values.T.tolist() == TIMES
    assert table.columns == NAMES


@pytest.mark.parametrize(
    "text",
    [
        "Service times\n" + BODY,
        "Service times,,\n" + BODY,
        "Times, March\n\n" + BODY,
        "N,2\nK,2\n" + BODY,
        "Service times\n" + SPACED,
        "Run 3 of the line\n" + SPACED,
        "Service times 2024\n\n" + SPACED,
        "Service times 2024\n" + SPACED,
        "2024 service times\n" + SPACED,
        "2024-03-01\n" + BODY,
        "# a comment of many words\n" + SPACED,
    ],
)
def test_a_title_is_no_header(text):
    table = read(text)
    assert table.values.T.tolist() == TIMES
    assert table.columns == ()
    assert "skipped" in table.report


def test_names_with_spaces_and_digits_are_names():
    assert read("queue 0  queue 1  queue 2\n" + SPACED).columns == ("queue 0", "queue 1", "queue 2")
    assert read("1st,2nd,3D printer\n" + BODY).columns == ("1st", "2nd", "3D printer")
    assert read("service time\n1\n5\n").columns == ("service time",)


def test_the_report_names_all_that_was_left_out():
    text = "Shop log\n# checked\nid;a;b;note\n1;1,5;2;ok\n\n2;4;5,5;late\nTotal;5,5;7,5;\n"
    assert read(text).report.split("\n  ") == [
        'times.csv: 2 rows by 2 columns ("a", "b")',
        "skipped 1 empty row",
        "skipped 1 comment line",
        'skipped row 7 ("Total 5,5 7,5") below the table',
        'skipped row 1 ("Shop log") above the table',
        'skipped column 1 ("id") as row labels',
        'skipped column 4 ("note") as text',
        "commas are decimal marks",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1,2\n1.5,2.0,7.0\n4.0,5.5,6.0\n", TIMES),
        ("0,1,2\n1.5,2.5,7.5\n4.5,5.5,6.5\n", [[1.5, 2.5, 7.5], [4.5, 5.5, 6.5]]),
        (",0,1,2\n0,1.5,2,7\n1,4,5.5,6\n", TIMES),
        (",0,1\n0,1,1\n1,2,1\n", [[1, 1], [2, 1]]),
        (",Unnamed: 0,0,1,2\n0,0,1.5,2,7\n1,1,4,5.5,6\n", TIMES),
        (",0\n0,1.5\n1,4\n", [[1.5], [4]]),
        ("     0    1  2\n0  1.5  2.0  7\n1  4.0  5.5  6\n", TIMES),
        ("customer,0,1,2\n1,1.5,2,7\n2,4,5.5,6\n", TIMES),
        ("Times\nk,1,2,3\n1,1.5,2,7\n2,4,5.5,6\n", TIMES),
        ("arrivals,1,2\n" + BODY, TIMES),
        ("0\n1.5\n2.0\n", [[1.5], [2]]),
    ],
)
def test_a_header_that_numbers_the_columns_is_no_row(text, expected):
    assert rows(text) == expected


@pytest.mark.parametrize(
    "expected",
    [
        [[0, 1], [1, 0]],
        [[0, 1, 2]],
        [[0, 1, 2], [3, 4, 5]],
        [[1, 2, 3], [4, 5, 6], [7, 8, 9]],
        [[1, 2, 3], [0.5, 1.5, 2.5]],
        [[0], [1.5], [2.5]],
        [[0.0, 1.0, 2.0], [0.5, 1.5, 2.5], [0.5, 1.5, 2.5]],
    ],
)
def test_a_first_row_that_happens_to_count_is_data(expected):
    assert rows("\n".join(",".join(map(str, row)) for row in expected)) == expected


def test_a_counting_row_under_names_or_beside_a_label_is_data():
    assert rows("a,b,c\n0,1,2\n4.0,5.0,6.0\n") == [[0, 1, 2], [4, 5, 6]]
    assert rows("Ann,1,2\nBob,7,4\n") == [[1, 2], [7, 4]]
    assert rows("job1,1,2\njob2,7,4\n") == [[1, 2], [7, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "0,1,2\n5,3,8\n2,9,4\n",
        "1,2,3\n.5,.5,.5\n.1,.2,.3\n.7,.1,.4\n",
        "0\n" + "1.5\n" * 5,
        "0,1\n" + "5,3\n" * 4,
    ],
)
def test_a_counting_row_that_could_be_either_is_asked_about(text):
    assert "--header none" in refusal(text)
    height = text.count("\n")
    assert len(rows(text, header="none")) == height
    assert len(rows(text, header=1)) == height - 1


def test_a_hole_in_the_corner_is_not_taken_for_a_header():
    assert "row 1, column 1: the cell is empty" in refusal(",1,2\n3,4,5\n7,7,7\n")


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("1.5,2\n4,5.5\n1,1\n6.5,8.5\n", 4),
        ("a,b\n1,2\n4,5\n1,1\n6,8\n", 5),
        ("who,a,b\nAnn,1.5,2\nBob,4,5.5\nCy,1,1\nYhteensä,6.5,8.5\n", 5),
        ("id,a,b\n1,1.5,2\n2,4,5.5\n,2.75,3.75\n", 4),
    ],
)
def test_an_unmarked_row_of_totals_is_asked_about(text, last):
    assert f"--rows ..{last - 1} to leave it out" in refusal(text)
    assert len(rows(text, rows=f"..{last}")) == len(rows(text, rows=f"..{last - 1}")) + 1


@pytest.mark.parametrize("text", ["1\n2\n3\n", "1,1\n1,1\n2,2\n", "0,0\n" * 9, "1\n1\n2\n4\n"])
def test_a_tiny_table_may_end_in_its_sums(text):
    assert len(rows(text)) == text.count("\n")


def test_a_subtotal_among_the_data_is_refused():
    text = "who,a\nAnn,1\nSubtotal,1\nBob,4\n"
    assert 'row 3, column 1 ("who"): "Subtotal" marks a summary' in refusal(text)


def test_a_column_called_total_that_is_no_sum_is_asked_about():
    text = "a,b,total\n1,2,9\n4,5,1\n"
    assert "--columns" in refusal(text)
    assert rows(text, columns="a,b,total") == [[1, 2, 9], [4, 5, 1]]


def test_a_column_called_mean_that_is_no_mean_is_data():
    assert rows("a,b,mean\n1,2,9\n4,5,1\n") == [[1, 2, 9], [4, 5, 1]]


def test_a_damaged_last_row_is_no_footer_even_after_an_empty_row():
    assert "row 4, column 1" in refusal(BODY + "\nabc,2,3\n")


def test_rows_picks_one_table_out_of_two():
    text = "a,b\n1,2\n7,4\n\nc,d\n5,6\n9,8\n"
    assert "--rows ..3" in refusal(text)
    assert rows(text, rows="..3") == [[1, 2], [7, 4]]
    second = read(text, rows="6..")
    assert (second.columns, second.values.T.tolist()) == (("c", "d"), [[5, 6], [9, 8]])
    assert "leaves no rows" in refusal(text, rows="20..")


def test_header_takes_any_row_for_the_names():
    table = read("Years\n2023,2024\n1.5,2\n", header=2)
    assert (table.columns, table.values.tolist()) == (("2023", "2024"), [[1.5], [2]])
    assert "row 2 is empty" in refusal("a,b\n\n1,2\n", header=2)


@pytest.mark.parametrize("text", ["a (s),b (min)\n1,2\n", "a,b\ns,min\n1,2\n"])
def test_columns_in_different_units_are_pointed_out(text):
    assert "different units (min, s)" in read(text).report


def test_unmarked_means_below_an_empty_row_are_asked_about():
    assert "row 5 stands apart and holds the means" in refusal("a,b\n1,2\n3,5\n\n2,3.5\n")
    assert len(rows("a,b\n1,2\n3,5\n\n2,4.5\n")) == len(rows("1,2\n1,2\n\n1,2\n")) == 3
