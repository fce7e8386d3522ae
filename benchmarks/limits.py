"""Limits: how soon a refusal comes under a 1 GB cap, and how a tenfold size costs below them."""

import itertools
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from simdemu.cli import main

SERIAL = itertools.count()
CAP = 10**9
MOST_SECONDS = 5
# Ten would be exactly linear; caches and the allocator blur it.
MOST_GROWTH = 15

DOUBLING = "def f0(v): return v\n" + "".join(
    f"def f{level + 1}(v): return f{level}(v) + f{level}(v)\n" for level in range(60)
)
SQUARE = "n = size()\nx = given(range(n), range(100))\na = array(range(n), range(n))"
SPREAD = "a = array(range(P))\nfor i in range(30):\n    for k in parallel(P): a[k] += k"
RAGGED = "n = size()\na = array(range(n), lambda i: range(i % 4))"
TABLE = "n = size()\noutput(y=[[i + j for j in range(n)] for i in range(n)])"

# What passes the limit: the program, as a name or as text, and its arguments.
REFUSED = {
    "source: 5 MB": ("s = 1\n" * 840_000, []),
    "nesting: 100,000 brackets": ("s = " + "(" * 100_000 + "1" + ")" * 100_000, []),
    "nesting: 400,000 signs": ("s = " + "-" * 400_000 + "1", []),
    "expansion: 160,000 statements": ("s = 1\n" * 160_000, []),
    "expansion: 2**60 calls": (DOUBLING + "s = f60(1.0)", []),
    "constant: 9**9**9": ("s = 9**9**9", []),
    "constant: 9**9**9 in a claim": ("claim(steps == 9**9**9)", []),
    "lanes: P=1e9": ("alg3", ["P=1e9"]),
    "memory: an input": ("alg3", ["N=1e9"]),
    "memory: an array after an input": (SQUARE, ["n=4e6"]),
    "memory: ragged rows": ("alg4", ["N=1e6", "m=1000"]),
    "memory: an output": (TABLE, ["n=1e5"]),
    "instructions: K=1e15": ("alg3", ["K=1e15"]),
}


def statements(count):
    branches = "".join(f"t{i} = s\nif t{i} > {i}:\n    s += 1\n" for i in range(count))
    return "s = 0.5\n" + branches, []


def declarations(count):
    return "".join(f"n{i} = size()\na{i} = array(range(n{i}))\n" for i in range(count)), []


def long_output(count):
    return "n = size()\noutput(y=[i / 3 for i in range(n)])", [f"n={count}", "--full"]


def turns(count):
    return f"s = 0\nwhile s < {count}:\n    s += 1", []


# What grows: the usual size, and the program and arguments at a size.
GROWN = {
    "branches in the source": (300, statements),
    "declarations": (500, declarations),
    "customers, K": (1000, lambda count: ("alg3", [f"K={count}"])),
    "lanes, P": (100_000, lambda count: (SPREAD, [f"P={count}"])),
    "ragged rows": (20_000, lambda count: (RAGGED, [f"n={count}"])),
    "turns of a while": (10_000, turns),
    "rows of output": (10_000, long_output),
}


def command(program, arguments, folder):
    if "=" in program:
        Path(folder, "p.lane").write_text(f"{program}\n# {next(SERIAL)}: not from the cache")
        program = str(Path(folder, "p.lane"))
    return ["run", program, "--engine", "step", *arguments]


def refusals(folder):
    print(f"{'refused under a 1 GB cap':34} {'exit':>4} {'CPU s':>6}   target")
    for name, case in REFUSED.items():
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        ended = subprocess.run(
            [sys.executable, "-m", "simdemu", *command(*case, folder)],
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        )
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        # Running out of memory exits with 3 too, but names no flag.
        met = ended.returncode == 3 and "--max-" in ended.stderr and seconds <= MOST_SECONDS
        target = f"exit 3 in {MOST_SECONDS} s: {word(met)}"
        print(f"{name:34} {ended.returncode:4} {seconds:6.2f}   {target}")


def seconds_of(case, folder):
    """The CPU time of one ``simdemu run`` in this process, so without the start-up."""
    arguments, began = command(*case, folder), time.process_time()
    with open(os.devnull, "w") as sink, redirect_stdout(sink), redirect_stderr(sink):
        try:
            main(arguments)
        except SystemExit as stop:
            assert stop.code == 0, arguments
    return time.process_time() - began


def megabytes_of(case, folder):
    tracemalloc.start()
    seconds_of(case, folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(folder):
    print(f"\n{'at 1 x and 10 x':24} {'of':>7} {'CPU s':>13} {'MB':>13}   growth, target")
    for name, (usual, case) in GROWN.items():
        cases = case(usual), case(10 * usual)
        seconds = [min(seconds_of(each, folder) for _ in range(3)) for each in cases]
        megabytes = [megabytes_of(each, folder) for each in cases]
        times, room = seconds[1] / seconds[0], megabytes[1] / megabytes[0]
        print(
            f"{name:24} {usual:7,} {seconds[0]:6.2f} {seconds[1]:6.2f}",
            f"{megabytes[0]:6.1f} {megabytes[1]:6.1f}   {times:4.1f} x, {room:4.1f} x",
            f"within {MOST_GROWTH} x: {word(max(times, room) <= MOST_GROWTH)}",
        )


def word(met):
    return "met" if met else "MISSED"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        refusals(scratch)
        growth(scratch)
