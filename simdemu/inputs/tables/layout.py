"""Which rows of a grid are titles, header, numbers and totals."""

from __future__ import annotations

import bisect
import re
from collections import Counter
from collections.abc import Sequence

import attrs

from simdemu.errors import InputError
from simdemu.inputs.tables.cells import VALUES, Kind, Row, counted, kind, name_of, quoted
from simdemu.inputs.tables.frame import Grid, Notes, no_numbers
from simdemu.inputs.tables.numbered_header import is_numbered_header
from simdemu.inputs.tables.options import TableOptions
from simdemu.inputs.tables.words import EXTREME, NOTE_NAME, SUMMARY, UNIT

_HEAD = 200
_FOOT = 20
# A row's first cells tell what it is, however long it goes on.
_TELLING_CELLS = 200
# What pandas and database shells print below a table.
_ROW_COUNT = re.compile(r"[(\[]\d+ rows?\b.*[)\]]")


@attrs.frozen
class Layout:
    """``grid.rows[start:stop]`` are the data."""

    start: int
    stop: int
    names: tuple[str, ...]
    width: int
    # A row with fewer cells than this lacks a number, rather than a remark.
    needed: int
    labelled: bool
    loose_names: bool
    units: tuple[str, ...]


@attrs.frozen
class _Outline:
    """What one row looks like."""

    length: int
    used: int
    kinds: tuple[Kind, ...]

    @classmethod
    def of(cls, row: Row) -> _Outline:
        return cls(len(row), used_length(row), tuple(map(kind, row[:_TELLING_CELLS])))

    @property
    def filled(self) -> list[int]:
        return [column for column, held in enumerate(self.kinds) if held is not Kind.EMPTY]

    @property
    def values(self) -> list[int]:
        return [column for column, held in enumerate(self.kinds) if held in VALUES]

    @property
    def is_text(self) -> bool:
        return Kind.WORD in self.kinds and not self.values

    @property
    def has_label(self) -> bool:
        return next((held for held in self.kinds if held is not Kind.EMPTY), None) is Kind.WORD

    @property
    def needed(self) -> int:
        if self.length > _TELLING_CELLS:
            return self.used
        return max(self.values, default=0) + 1


def used_length(row: Row) -> int:
    """The length of a row without its trailing empty cells."""
    length = len(row)
    while length and not str(row[length - 1]).strip():
        length -= 1
    return length


def find_layout(grid: Grid, options: TableOptions, notes: Notes) -> Layout:
    """Find the data and their names, and note every row that is left out."""
    low, high = options.row_range
    header = int(options.header) if options.header and options.header != "none" else 0
    first = bisect.bisect_left(grid.row_numbers, max(low, header + 1))
    stop = bisect.bisect_right(grid.row_numbers, high)
    if first >= stop and (options.rows or header):
        flag = f"--rows {options.rows}" if options.rows else f"--header {header}"
        last = grid.row_numbers[-1] if grid.rows else 0
        raise InputError(
            f"{grid.file}: {flag} leaves no rows of numbers; the last filled row is {last}",
            hint="Count rows as an editor or a spreadsheet does, from 1.",
        )
    start = _first_data_row(grid, first, stop, below_header=bool(header))
    names: Sequence[str] = ()
    if header:
        names = _chosen_header(grid, header)
    elif not options.header and not (options.rows and low > 1 or (options.rows or "")[:1] == "1"):
        above = [_Outline.of(row) for row in grid.rows[max(first, start - 1) : start]]
        named = any(row.is_text and len(row.filled) > 1 for row in above)
        if is_numbered_header(grid, start, stop, named, notes):
            header = grid.row_numbers[start]
            names = _chosen_header(grid, header)
            start += 1
    if not (options.rows and options.rows[-1].isdigit()):
        stop = _end_of_data(grid, start, stop, notes)
    if options.rows:
        notes.append(f"read rows {grid.row_numbers[start]} to {grid.row_numbers[stop - 1]} only")

    body = [_Outline.of(row) for row in grid.rows[start : min(stop, start + _HEAD)]]
    usual_length = Counter(row.used for row in body).most_common(1)[0][0]
    usual = next(row for row in body if row.used == usual_length)
    labelled = _has_quoted_labels(grid, start, stop)
    loose = False
    if not options.header and not names:
        header, names = _header_above(grid, start, usual, body)
        if not names:
            header, names, loose = _comment_header(grid, start, usual)
    short = bool(names) and bool(grid.delimiter) and len(names) == usual.used - 1
    if short:
        names = ["", *names]
    units = _note_rows_above(grid, start, header, options, notes)

    needed = Counter(row.needed for row in body).most_common(1)[0][0]
    width = len(names) or Counter(row.length for row in body).most_common(1)[0][0]
    if names and len(names) < needed:
        raise _misfit(grid, header, names, usual)
    return Layout(start, stop, tuple(names), width, needed, labelled, loose, units)


def _first_data_row(grid: Grid, first: int, stop: int, below_header: bool) -> int:
    """Pass over text, and over details such as ``Exported,2024-03-01`` above the table."""
    while first < stop and first < _HEAD * _HEAD and _Outline.of(grid.rows[first]).is_text:
        first += 1
    head = [_Outline.of(row) for row in grid.rows[first : min(stop, first + _HEAD)]]
    if not head or head[0].is_text:
        raise no_numbers(grid.file)
    if below_header:
        return first
    model = max(reversed(head), key=lambda row: (len(row.values), not row.has_label))
    end = next(
        position
        for position, row in enumerate(head)
        if not row.is_text and (not row.has_label or row.values == model.values)
    )
    texts = [position for position in range(end) if head[position].is_text]
    previous = _Outline.of(grid.rows[first - 1]) if first else None
    # Under a full header, a row with a word in it is a damaged row of data.
    if previous and previous.used >= model.used > 1 and len(previous.filled) >= model.used - 1:
        wordy = grid.delimiter == " " or grid.follows_gap(first + max(texts, default=0))
        if not (wordy and texts):
            return first
    start = texts[-1] + 1 if texts else 0
    apart = end > start and grid.follows_gap(first + end)
    if not model.has_label and (apart or all(row.used != model.used for row in head[start:end])):
        start = end
    return first + start


def _end_of_data(grid: Grid, start: int, stop: int, notes: Notes) -> int:
    """Pass back over totals and remarks below the table."""
    model = _Outline.of(grid.rows[start])
    end = candidate = stop
    needs_gap = False
    while candidate > max(start + 1, stop - _FOOT):
        candidate -= 1
        row = _Outline.of(grid.rows[candidate])
        if grid.lines and _ROW_COUNT.fullmatch(grid.lines[candidate].strip()):
            end = end if needs_gap else candidate
            continue
        if not row.has_label:
            break
        label = name_of(grid.rows[candidate][row.filled[0]])
        remark = len(row.filled) == 1 or (grid.delimiter == " " and row.kinds.count(Kind.WORD) > 1)
        if model.has_label and EXTREME.fullmatch(label):
            # Max is also a name: it goes only with a total above it.
            continue
        if not SUMMARY.fullmatch(label) and not EXTREME.fullmatch(label):
            if model.has_label and row.values:
                break
            needs_gap |= model.has_label or not remark or len(model.filled) == 1
        needs_gap &= not grid.follows_gap(candidate)
        if not needs_gap:
            end = candidate
    if end < stop:
        notes.append(f"skipped {_describe(grid, range(end, stop))} below the table")
    return end


def _chosen_header(grid: Grid, number: int) -> list[str]:
    if number in grid.comments:
        return _split_comment(grid, grid.comments[number])
    row = bisect.bisect_left(grid.row_numbers, number)
    if row == len(grid.rows) or grid.row_numbers[row] != number:
        raise InputError(
            f"{grid.file}, row {number} is empty, so it cannot be the header",
            hint="Give --header the row's number as an editor or a spreadsheet shows it.",
        )
    return [name_of(cell) for cell in grid.rows[row]]


def _header_above(
    grid: Grid, start: int, usual: _Outline, body: list[_Outline]
) -> tuple[int, list[str]]:
    """The row above the data that names the most columns, and its number."""
    best: tuple[int, int, list[str]] = (0, 0, [])
    lengths = {row.used for row in body}
    for row in range(max(0, start - _FOOT), start):
        names = _names_in(grid, row, usual)
        outline = _Outline.of(names)
        if not outline.is_text:
            continue
        spare = [name for name in names[usual.length :] if name and not NOTE_NAME.fullmatch(name)]
        fits = outline.used in lengths or (outline.length >= usual.used and not spare)
        if not fits and not _lacks_label_name(grid, row, start, outline, body):
            adjacent = row == start - 1 and not grid.follows_gap(start)
            if adjacent and len(outline.filled) > 1 and grid.delimiter != " " and not best[0]:
                raise _misfit(grid, grid.row_numbers[row], names, usual)
            continue
        # One word over several columns is a title, except for pandas' ",name".
        if fits and len(outline.filled) == 1 and outline.filled != usual.filled[-2:][-1:]:
            continue
        if fits and len(outline.filled) == 1 and len(usual.filled) > 2:
            continue
        score = len({name for name in names if name})
        if score >= best[0] and not (best[0] and _are_units(names)):
            best = (score, grid.row_numbers[row], names)
    return best[1:]


def _names_in(grid: Grid, row: int, usual: _Outline) -> list[str]:
    cells = grid.rows[row]
    if grid.delimiter == " " and len(cells) != usual.used and '"' not in grid.lines[row]:
        # Names with a space in them stand two spaces apart.
        wide = re.split(r"\s\s+|\t", grid.lines[row].strip())
        cells = wide if len(wide) == usual.used or len(wide) == usual.used - 1 > 1 else cells
    return [name_of(cell) for cell in cells]


def _lacks_label_name(
    grid: Grid, row: int, start: int, header: _Outline, body: list[_Outline]
) -> bool:
    """Whether a header is one name short because, as R writes it, the labels have none."""
    if any(data.used != header.length + 1 for data in body[:2]) or row != start - 1:
        return False
    if body[0].has_label or _has_quoted_labels(grid, start, start + len(body)):
        return True
    labels = [str(cells[0]).strip() for cells in grid.rows[start : start + len(body)]]
    if grid.delimiter == " " and grid.lines[row][0] == " " and grid.lines[start][0] != " ":
        return all(label.isdigit() for label in labels)
    if labels != [str(number + 1) for number in range(len(labels))] or grid.follows_gap(start):
        return False
    fractions = any(re.search(r"\d\.\d", line) for line in grid.lines[start : start + len(body)])
    if len(labels) >= 5 or (fractions and len(labels) > 1 and header.length > 1):
        return True
    if len(labels) == 1:
        return False
    raise InputError(
        f"{grid.file}, row {grid.row_numbers[row]} could be a title, or a header that leaves "
        "column 1 to row numbers",
        hint=f"Add --header none for a title, or --header {grid.row_numbers[row]} for a header.",
    )


def _has_quoted_labels(grid: Grid, start: int, stop: int) -> bool:
    """Whether rows start with a whole number in quotes, and go on with a bare number."""
    lines = grid.lines[start : min(stop, start + _HEAD)]
    return (
        bool(lines)
        and all(re.match(r'"\d+"\W+[-.\d]', line) for line in lines)
        and not any(re.match(r'"\d+"\W*"', line) for line in lines)
    )


def _comment_header(grid: Grid, start: int, usual: _Outline) -> tuple[int, list[str], bool]:
    """Names in the comment just above the data, as numpy.savetxt writes them."""
    number = max((row for row in grid.comments if row < grid.row_numbers[start]), default=0)
    if number:
        text = grid.comments[number]
        # In "#,lathe,mill" the # is itself a name.
        as_it_is = [name_of(cell) for cell in grid.split(text)]
        for names in (_split_comment(grid, text), as_it_is if as_it_is[0] == "#" else []):
            if used_length(names) == usual.used and _Outline.of(names).is_text:
                return number, names, grid.delimiter == " "
    return 0, [], False


def _split_comment(grid: Grid, text: str) -> list[str]:
    if grid.delimiter != " " and grid.split(text)[0].strip() != "#" or grid.delimiter == " ":
        text = text.lstrip("#%/").strip()
    return [name_of(cell) for cell in grid.split(text)]


def _are_units(names: Sequence[str]) -> bool:
    filled = [name for name in names if name]
    return 2 * sum(bool(UNIT.fullmatch(name)) for name in filled) >= len(filled)


def _note_rows_above(
    grid: Grid, start: int, header: int, options: TableOptions, notes: Notes
) -> tuple[str, ...]:
    """Note the rows above the data other than the header, and return any row of units."""
    rows = [] if options.rows else [row for row in range(start) if grid.row_numbers[row] != header]
    if rows:
        notes.append(f"skipped {_describe(grid, rows)} above the table")
    if rows and 0 < header < grid.row_numbers[rows[-1]]:
        return tuple(map(name_of, grid.rows[rows[-1]]))
    return ()


def _describe(grid: Grid, rows: Sequence[int]) -> str:
    cells = [name for name in map(name_of, grid.rows[rows[0]][:_FOOT]) if name]
    start = quoted(" ".join(cells))
    if len(rows) == 1:
        return f"row {grid.row_numbers[rows[0]]} ({start})"
    return f"{len(rows):,} rows from row {grid.row_numbers[rows[0]]} ({start})"


def _misfit(grid: Grid, number: int, names: Sequence[str], usual: _Outline) -> InputError:
    return InputError(
        f"{grid.file}, row {number}: the header has {counted(used_length(names), 'name')}, "
        f"but the rows below have {counted(usual.used, 'cell')}",
        hint="Name every column, and quote any number with a comma in it. "
        "If this row is a title, add --header none.",
    )
