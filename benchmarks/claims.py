"""Time ``check`` and ``derive`` as a user meets them: whole commands, start-up included.

Run as ``python benchmarks/claims.py``. The targets are for the native engine. Each answer is also
compared with the known one, since a fast wrong answer is worth nothing.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from simdemu import native

SWEEP = ["check", "alg3", "N=1..40", "K=1..60", "P=1..44", "--where", "K > N"]


def swept_rightly(document: Any) -> bool:
    paper = document["claims"][0]
    found = paper["points"], paper["as_count"]["differs"], paper["as_count"]["largest_ratio"]
    return document["holds"] and (*found[:2], round(found[2], 3)) == (69_520, 21_217, 1.192)


# What is timed, its arguments, the target in seconds, and a test of its answer.
CASES: list[tuple[str, list[str], int, Callable[[Any], bool]]] = [
    ("check alg3 at 69,520 points", SWEEP, 10, swept_rightly),
    ("the same, --jobs 2", [*SWEEP, "--jobs", "2"], 10, swept_rightly),
    ("check alg1 ... alg8", ["check", *(f"alg{n}" for n in range(1, 9))], 20, lambda d: d["holds"]),
    (
        "derive alg3 steps, K > N",
        ["derive", "alg3", "steps", "--where", "K > N"],
        10,
        lambda d: d["formula"] == "2 * (N // P + 1) * (N + K - P * (N // P))",
    ),
    (
        "derive alg7 memory",
        ["derive", "alg7", "memory"],
        10,
        lambda d: d["formula"] == "4 * N + sum(m) + 6",
    ),
    (
        "derive, finding none",
        ["derive", "tandem_packed", "steps"],
        10,
        lambda d: d["formula"] is None,
    ),
]


def main() -> None:
    if not native.available():
        sys.exit('The targets need the native engine: pip install ".[fast]"')
    print(f"{'':30}{'wall s':>8}{'CPU s':>8}{'target':>8}  answer")
    for label, arguments, target, right in CASES:
        began, before = time.perf_counter(), os.times()
        command = [sys.executable, "-m", "simdemu", *arguments, "--json"]
        output = subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout
        wall, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])
        answer = "right" if output and right(json.loads(output)) else "WRONG"
        print(f"{label:30}{wall:8.1f}{cpu:8.1f}{target:8}  {answer}", flush=True)


if __name__ == "__main__":
    main()
