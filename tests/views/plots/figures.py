"""Read the plotted data back from a figure, and work out by hand what it should be."""

import numpy as np
from matplotlib.text import Text

import simdemu

SERIAL = simdemu.compile(
    """
n = size(default=5)
x = given(range(n))
s = 0.0
for i in range(n):
    s = s + x[i]
output(s=s)
""",
    "serial",
)
# Moves only: a load and a store for each group.
REVERSE = simdemu.compile(
    """
n = size(default=5)
x = given(range(n))
y = array(range(n))
for i in parallel(n):
    y[i] = x[n - 1 - i]
""",
    "reverse",
)
DOUBLE = simdemu.compile(
    """
n = size(default=6)
x = given(range(n))
y = array(range(n))
for i in parallel(n):
    y[i] = 2 * x[i]
claim(steps == cdiv(n, P), source="exact")
claim(work == n)
""",
    "double",
)
NOTHING = simdemu.compile("n = size()\noutput(n=n)", "nothing")


def parts(figure, name):
    return figure.findobj(lambda artist: artist.get_gid() == name)


def part(figure, name):
    (found,) = parts(figure, name)
    return found


def grid(figure, name="cells"):
    """An image as lists, with None for a cell that is blank."""
    return np.ma.asarray(part(figure, name).get_array()).tolist()


def heights(figure, name):
    return part(figure, name).get_data().values.tolist()


def curve(figure, name):
    """From each size to its height, without the gaps."""
    return {x: y for x, y in part(figure, name).get_xydata().tolist() if y == y}


def words(figure):
    """All the text, but for the ticks that only drawing makes."""
    return " ".join(text.get_text() for text in figure.findobj(Text) if text.get_text())


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def schedule(N, K, P):
    """Algorithm 3 by hand. For each step: its wavefront, loop, group, and cells (n, k)."""
    for wavefront in range(1, N + K + 1):
        customers = range(max(1, wavefront - N), min(wavefront, K) + 1)
        cells = [(wavefront - k, k) for k in customers]
        for loop in ("max", "add"):
            for group, start in enumerate(range(0, len(cells), P)):
                yield wavefront, loop, group, cells[start : start + P]


def steps_of(N, K, P):
    return sum(1 for _ in schedule(N, K, P))
