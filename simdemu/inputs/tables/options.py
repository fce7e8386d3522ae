"""What a user can say about a table, where the file leaves doubt."""

from __future__ import annotations

from typing import Any

import attrs


def _option(default: object, meaning: str) -> Any:
    return attrs.field(default=default, metadata={"help": meaning})


@attrs.frozen(kw_only=True)
class TableOptions:
    """How to read a table. Each field is also a flag: ``id_column`` is ``--id-column``."""

    columns: tuple[str, ...] = _option(
        (), "The columns to read, in order: header names, or positions from 1."
    )
    transpose: bool = _option(False, "Swap the table's rows and columns.")
    arrivals: str | None = _option(
        None, "A column of arrival times, to be read as the gaps between them."
    )
    id_column: str | None = _option(None, "The column of row labels, to be left out, or 'none'.")
    header: str | None = _option(None, "The number of the row that names the columns, or 'none'.")
    sheet: str | None = _option(None, "The sheet of a workbook: its name, or its position from 1.")
    delimiter: str | None = _option(None, "What separates cells: a character, 'tab' or 'space'.")
    decimal: str | None = _option(None, "The decimal mark: 'point' or 'comma'.")
    dates: str | None = _option(None, "How to read 01/02/2024: 'dmy' or 'mdy'.")
    time_unit: str | None = _option(
        None, "The unit for durations and timestamps: ms, s (the default), min, h or d."
    )
    encoding: str | None = _option(None, "The text encoding, such as cp1251.")
