import datetime
import io
import zipfile

import openpyxl
import pytest

from simdemu.errors import LimitError
from simdemu.limits import Limits
from tests.inputs.tables.reading import read, refusal, rows, workbook

TIMES = [[1.5, 2], [4, 5.5]]
SHEET = "xl/worksheets/sheet1.xml"


def edited(data, member, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w", 8) as target:
        assert old in source.read(member)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name == member else content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        TIMES,
        [["a", "b"], *TIMES],
        [["a", "b"], ["1,5", " 2 "], [4, "5,5"]],
        [["Shop"], [], [None, "a", "b"], [None, 1.5, 2], [], [None, 4, 5.5]],
        [[None, 0, 1], [0, 1.5, 2], [1, 4, 5.5]],
        [["Nr.", "a", "b"], [1, 1.5, 2], [2, 4, 5.5], ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]],
        [["a", "b"], [1.5, 2], [4, 5.5, None, "checked"]],
        [["Exported", datetime.date(2024, 3, 1)], [], ["a", "b"], *TIMES],
    ],
)
def test_a_sheet_reads_as_its_csv_would(content):
    assert rows(workbook(Times=content)) == TIMES


def test_cells_are_placed_by_the_sheets_own_rows():
    data = workbook(Notes=[["About"]], Times=[[], [None, "a", "b"], [None, 1.5, 2]])
    place = read(data, name="shop.xlsx").locate((1, 0))
    assert place == 'shop.xlsx, sheet "Times", row 3, column 3 ("b")'


def test_several_sheets_with_numbers_need_a_choice():
    data = workbook(March=TIMES, April=[[7, 9]])
    assert 'several sheets: "March", "April"' in refusal(data)
    assert rows(data, sheet="april") == rows(data, sheet=2) == [[7, 9]]
    assert "Did you mean April?" in refusal(data, sheet="Avril")


def test_a_hidden_sheet_is_passed_over():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Lists=[[7, 9]], Times=TIMES)))
    book["Lists"].sheet_state = "hidden"
    book.active = 1
    book.save(stream := io.BytesIO())
    assert rows(stream.getvalue()) == TIMES


def test_cells_formatted_as_times_are_times():
    start = datetime.datetime(2024, 3, 1, 8)
    content = [
        ["at", "a", "b"],
        [start, datetime.time(0, 1, 30), datetime.timedelta(hours=25)],
        [start + datetime.timedelta(seconds=5), datetime.time(0, 0, 0, 500_000), 0],
    ]
    assert rows(workbook(Times=content), arrivals="at") == [[0, 90, 90_000], [5, 0.5, 0]]


def test_a_formula_gives_its_saved_result_or_is_refused():
    data = workbook(Times=[[1.5, 2], ["=A1*2", "=B1*2"], [4, 5.5]])
    assert 'row 2, column 1: the formula "=A1*2" has no saved result' in refusal(data)
    assert "has no saved result" in refusal(edited(data, SHEET, b"<v />", b"<v>0</v>"))
    assert rows(edited(data, SHEET, b"<v />", b"<v>3</v>"))[1] == [3, 3]


@pytest.mark.parametrize("cell", [None, "#DIV/0!", "soon", datetime.date(2024, 1, 5)])
def test_a_bad_cell_is_placed(cell):
    assert "row 3, column 2" in refusal(workbook(Times=[["a", "b"], [1, 2], [7, cell], [4, 4]]))


def test_a_wrong_stated_size_cuts_nothing_off():
    assert rows(edited(workbook(Times=TIMES), SHEET, b'ref="A1:B2"', b'ref="A1"')) == TIMES


def test_the_unpacked_size_is_limited_before_unpacking():
    data = edited(workbook(Times=TIMES), SHEET, b"<sheetData>", b"<broken" + b" " * 2_000_000)
    with pytest.raises(LimitError, match="--max-unpacked"):
        read(data, limits=Limits(unpacked=1_000_000))


def test_a_few_far_cells_cannot_fill_the_memory_or_the_day():
    far = workbook(Times=[{"A": 1, "XFD": 2}] * 10)
    with pytest.raises(LimitError, match="--max-memory"):
        read(far, limits=Limits(memory=1_000_000))
    low = edited(workbook(Times=TIMES), SHEET, b'<row r="2"', b'<row r="99999999999"')
    assert "a row beyond" in refusal(low)


def test_damaged_and_foreign_archives_say_what_they_are():
    data = workbook(Times=TIMES)
    assert "damaged workbook" in refusal(data[:500])
    assert "damaged workbook" in refusal(edited(data, SHEET, b"</sheetData>", b""))
    assert "holds no rows" in refusal(workbook(Empty=[]))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    assert "other than .xlsx" in refusal(stream.getvalue())


def test_a_time_shown_in_two_parts_is_asked_about():
    book = openpyxl.Workbook()
    book.active["A1"] = datetime.time(1, 30)
    book.active["A1"].number_format = "h:mm"
    book.save(stream := io.BytesIO())
    assert "--durations m:s" in refusal(stream.getvalue())
    assert rows(stream.getvalue(), durations="m:s") == [[90]]
    assert rows(stream.getvalue(), durations="h:m") == [[5400]]


def test_a_column_of_dates_joins_one_of_times():
    content = [[datetime.date(2024, 3, day), datetime.time(8, day), 7] for day in (1, 2)]
    assert rows(workbook(Log=content), arrivals=2) == [[0, 7], [86_460, 7]]
