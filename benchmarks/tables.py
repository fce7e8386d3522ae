"""Time the table reader against numpy.loadtxt, and see that it grows linearly.

Run as ``python benchmarks/tables.py [ROWS]``. Every figure is a ratio of CPU times from one run,
each the best of three. The yardstick is numpy.loadtxt on the same numbers as a clean CSV file.
"""

from __future__ import annotations

import functools
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from simdemu.inputs.tables import read_table

TARGET = 3
COLUMNS = 8
NAMES = [f"queue{number}" for number in range(COLUMNS)]


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def clean_text(values: np.ndarray) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in values.tolist())


def spellings(clean: str) -> Iterator[tuple[str, bytes]]:
    """The same table as different programs save it."""
    header = ",".join(NAMES) + "\n"
    lines = clean.splitlines()
    yield "header, CRLF and BOM", (header + clean).replace("\n", "\r\n").encode("utf-8-sig")
    yield "spaces", clean.replace(",", " ").encode()
    yield "tabs, UTF-16", clean.replace(",", "\t").encode("utf-16")
    yield "semicolons, decimal commas", clean.replace(",", ";").replace(".", ",").encode()
    yield "trailing separators", clean.replace("\n", ",\n").encode()
    for name, label in (("pandas' index", "{}"), ("R's row names", '"{}"'), ("labels", "C{}")):
        rows = (f"{label.format(number)},{line}\n" for number, line in enumerate(lines, 1))
        yield name, f",{header}{''.join(rows)}".encode()
    yield (
        "every cell quoted",
        "".join('"' + line.replace(",", '","') + '"\n' for line in lines).encode(),
    )


def main(rows: int, path: Path) -> None:
    drawn = np.random.default_rng(0).exponential(20, (rows, COLUMNS))
    read = functools.partial(read_table, path)

    def yardstick(values: np.ndarray) -> float:
        path.write_text(clean_text(values))
        return seconds(lambda: np.loadtxt(path, delimiter=","))

    def show(name: str, values: np.ndarray, reference: float) -> None:
        if not np.array_equal(read().values, values.T):
            raise SystemExit(f"{name}: the values differ")
        ratio = seconds(read) / reference
        print(f"{name:32}{ratio:5.2f} x numpy.loadtxt   target: at most {TARGET}", flush=True)

    print(f"{rows:,} rows by {COLUMNS} columns")
    short = drawn.round(4)
    for name, values in (
        ("17 digits", drawn),
        ("integers", drawn.astype(int)),
        ("4 decimals", short),
    ):
        reference = yardstick(values)
        show(name, values, reference)
    for name, data in spellings(path.read_text()):
        path.write_bytes(data)
        show(f"  {name}", short, reference)

    costs = []
    for count in (rows // 10, rows):
        path.write_text(clean_text(short[:count]))
        costs.append((seconds(read), peak_bytes(read)))
    (small_time, small_peak), (large_time, large_peak) = costs
    print(
        f"ten times the rows: {large_time / small_time:.1f} x the time, "
        f"{large_peak / small_peak:.1f} x the memory "
        f"({large_peak / path.stat().st_size:.1f} x the file)   target: about 10"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, Path(folder, "table.csv"))
