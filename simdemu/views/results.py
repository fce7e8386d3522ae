"""A result as tables, for the terminal and for a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import escape
from typing import Any

import attrs
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from simdemu.errors import printable
from simdemu.inputs.binding import Job
from simdemu.result import Axis, Result, claimed_at
from simdemu.views.programs import plain_table

_MOST_ROWS, _MOST_COLUMNS = 70, 16
_GAP = "..."


@attrs.frozen
class Grid:
    """A table of plain text. Its first ``labels`` columns name the row."""

    headings: list[str]
    rows: list[list[str]]
    labels: int = 1


def spell_number(number: Any) -> str:
    if number is None:
        return "null"
    if isinstance(number, list):
        return f"[{', '.join(map(spell_number, number))}]"
    if isinstance(number, Fraction) and abs(number) < 1e300:
        number = float(number)
    if isinstance(number, float):
        return f"{number:.0f}" if 1e6 <= abs(number) < 1e15 and number % 1 == 0 else f"{number:.7g}"
    return str(number)


def heading(result: Result) -> str:
    sizes = " ".join(f"{name}={size}" for name, size in result.sizes.items())
    return printable(f"{result.program}  {sizes}  ({result.engine} engine)")


def _kept(count: int, most: int | None) -> Sequence[int | None]:
    """The positions to show; None stands for those left out."""
    if most is None or count <= most:
        return range(count)
    ends = min(most // 2, 10)
    return [*range(ends), None, *range(count - ends, count)]


def _axis(result: Result, name: str, level: int, length: int) -> Axis:
    axes = result.axes[name]
    return axes[level] if level < len(axes) else Axis("position", range(length))


def output_grids(result: Result, full: bool = False) -> Iterator[Grid]:
    """Numbers in one table, lists over the same index side by side, and each matrix alone."""
    most_rows, most_columns = (None, None) if full else (_MOST_ROWS, _MOST_COLUMNS)
    numbers: list[list[str]] = []
    lists: dict[str, dict[str, dict[int, Any]]] = {}
    matrices = []
    for name, output in result.outputs.items():
        if not isinstance(output, list) or not output:
            numbers.append([name, spell_number(output)])
        elif all(isinstance(row, list) for row in output):
            matrices.append(_matrix(result, name, most_rows, most_columns))
        else:
            axis = _axis(result, name, 0, len(output))
            lists.setdefault(axis.name, {})[name] = dict(zip(axis.indices, output, strict=True))
    if numbers:
        yield Grid(["output", "value"], numbers)
    for label, columns in lists.items():
        longest = max(columns.values(), key=len)
        indices = list(longest)
        if not all(column.keys() <= longest.keys() for column in columns.values()):
            indices = sorted({index for column in columns.values() for index in column})
        rows = [
            [_GAP] * (1 + len(columns)) if at is None else _list_row(indices[at], columns)
            for at in _kept(len(indices), most_rows)
        ]
        yield Grid([label, *columns], rows)
    yield from matrices


def _list_row(index: int, columns: dict[str, dict[int, Any]]) -> list[str]:
    cells = (spell_number(each[index]) if index in each else "" for each in columns.values())
    return [str(index), *cells]


def _matrix(result: Result, name: str, most_rows: int | None, most_columns: int | None) -> Grid:
    output = result.outputs[name]
    down, across = (
        _axis(result, name, 0, len(output)),
        _axis(result, name, 1, max(map(len, output))),
    )
    columns = _kept(len(across.indices), most_columns)
    headings = [_GAP if at is None else str(across.indices[at]) for at in columns]
    rows = []
    for at in _kept(len(output), most_rows):
        row = [] if at is None else output[at]
        cells = [
            _GAP if c is None else spell_number(row[c]) if c < len(row) else "" for c in columns
        ]
        rows.append([_GAP if at is None else str(down.indices[at]), *cells])
    return Grid([f"{name}[{down.name}, {across.name}]", *headings], rows)


def count_grid(result: Result) -> Grid:
    counts = result.counts.as_dict()
    share = "undefined" if result.utilization is None else f"{result.utilization:.1%}"
    rows = [[name, f"{count:,}"] for name, count in counts.items()]
    return Grid(["count", "measured"], [*rows[:2], ["utilization", share], *rows[2:]])


def claim_grid(result: Result, job: Job) -> Grid:
    """Each claim that applies to this run, with its two sides."""
    rows = []
    for claim in job.compiled.claims:
        claimed = claimed_at(claim, job, result.counts)
        if claimed is not None:
            sides = [spell_number(side) for side in (result.counts[claim.count], claimed)]
            rows.append([claim.text, claim.source, *sides])
    return Grid(["claim", "source", "measured", "formula"], rows, labels=2)


def print_grid(console: Console, grid: Grid) -> None:
    """Print a grid; numbers that do not fit side by side go on below, unbroken."""
    if not grid.rows:
        return
    rows = [[printable(cell) for cell in row] for row in grid.rows]
    widths = [max(map(cell_len, column)) + 3 for column in zip(grid.headings, *rows, strict=True)]
    panels: list[list[int]] = [[]]
    for column in range(grid.labels, len(widths)):
        needed = widths[0] + sum(widths[each] for each in [*panels[-1], column])
        if panels[-1] and grid.labels == 1 and needed > console.width:
            panels.append([])
        panels[-1].append(column)
    for panel in panels:
        shown = [*range(grid.labels), *panel]
        table = plain_table(*(grid.headings[column] for column in shown))
        for numbers in table.columns[grid.labels :]:
            numbers.justify = "right"
        for row in rows:
            table.add_row(*(Text(row[column]) for column in shown))
        console.print()
        console.print(table)


def print_result(console: Console, result: Result, job: Job, full: bool) -> None:
    console.print(Text(heading(result), "bold"))
    grids = list(output_grids(result, full))
    for grid in [*grids, count_grid(result), claim_grid(result, job)]:
        print_grid(console, grid)
    if any(_GAP in row for grid in grids for row in grid.rows):
        console.print("\n--full or --json gives the outputs whole.")


def grid_html(grid: Grid) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in grid.headings)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in grid.rows)
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def result_html(result: Result) -> str:
    tables = "".join(map(grid_html, [*output_grids(result), count_grid(result)]))
    warnings = "".join(f"<p>Warning: {escape(warning)}</p>" for warning in result.warnings)
    layout = "display:flex;flex-wrap:wrap;gap:2em;align-items:flex-start"
    return f'<p><b>{escape(heading(result))}</b></p><div style="{layout}">{tables}</div>{warnings}'
