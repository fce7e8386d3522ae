"""How long the plots of a long run take, from the command to the file."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

TARGET = 10
PLOTS = (
    ("occupancy", ".png"),
    ("wavefront", ".png"),
    ("wavefront", ".gif"),
    ("cost", ".png"),
    ("steps", ".png"),
    ("speedup", ".png"),
)


def seconds(*arguments: str) -> float:
    """The CPU time of one command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "simdemu", *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(folder: Path) -> None:
    print("simdemu plot PROGRAM N=7 K=100000, in CPU time")
    for program in ("alg3", "alg8"):
        for kind, suffix in PLOTS:
            output = str(folder / f"plot{suffix}")
            taken = seconds("plot", program, "N=7", "K=100000", "--kind", kind, "-o", output)
            row = f"{program}  {kind:10}{suffix}{taken:6.1f} s   target: at most {TARGET} s"
            print(row, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
