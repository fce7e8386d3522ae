"""From a file's name to a table of numbers."""

from __future__ import annotations

import os
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from simdemu.errors import InputError
from simdemu.inputs.tables.options import TableOptions
from simdemu.inputs.text import decode, display_name, read_bytes
from simdemu.limits import DEFAULT_LIMITS, Limits

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".npy", ".json")
_DEFAULT_OPTIONS = TableOptions()


@attrs.frozen(eq=False)
class Table:
    """The numbers of a file: the first index is its columns, the second its rows."""

    values: NDArray[Any]
    columns: tuple[str, ...]
    report: str

    def locate(self, index: tuple[int, ...]) -> str:
        """Where ``values[index]`` stands in the file."""
        return f"{self.report}, element {index}"


def looks_like_table(text: str) -> bool:
    """Whether a command-line value names a table file."""
    return text == "-" or text.lower().endswith(_SUFFIXES) or os.path.isfile(text)


def read_table(
    path: str | os.PathLike[str],
    options: TableOptions = _DEFAULT_OPTIONS,
    *,
    dimensions: int = 2,
    limits: Limits = DEFAULT_LIMITS,
) -> Table:
    """Read the table at ``path`` for an input with ``dimensions`` indices."""
    name = display_name(path)
    lines = decode(read_bytes(path, limits, "memory"), name).replace(",", " ").splitlines()
    header = tuple(lines.pop(0).split()) if lines and lines[0][:1].isalpha() else ()
    try:
        values = np.loadtxt(lines, ndmin=2).T
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if options.transpose:
        values = values.T
    return Table(values.ravel() if dimensions == 1 else values, header, name)
