import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.text import Text

import simdemu
from simdemu.views.plots import style
from tests.views.plots.figures import DOUBLE, legend

# As mathematics this cannot be parsed, and as XML it ends a comment and opens an element.
HOSTILE = r"$\no{$ --> <a> & \$"
MAKES_CLAIMS = f"""
n = size(default=3)
_y = array(range(n))
for i in parallel(n):
    _y[i] = _y[i] + 1  # {HOSTILE}
claim(steps <= n, source=r"{HOSTILE}")
claim(steps >= 1, source="_under \\x1b\\ud800 語")
"""


def written(figure, tmp_path):
    """The text as it is set, read from an SVG that keeps it as text."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        style.save(figure, tmp_path / "text.svg")
    texts = ElementTree.parse(tmp_path / "text.svg").iterfind(".//{*}text")
    return [text.text or "" for text in texts]


@pytest.mark.parametrize(
    ("kind", "places"),
    [("occupancy", 1), ("wavefront", 1), ("speedup", 1), ("cost", 2), ("steps", 2)],
)
def test_a_users_text_is_set_letter_for_letter(tmp_path, kind, places):
    figure = simdemu.plot(simdemu.compile(MAKES_CLAIMS, HOSTILE), kind)
    assert sum(HOSTILE in text for text in written(figure, tmp_path)) == places


def test_an_underscore_does_not_hide_a_claim_and_odd_letters_raise_no_warning(tmp_path, recwarn):
    figure = simdemu.plot(simdemu.compile(MAKES_CLAIMS), "steps", n="1..2")
    for suffix in (".png", ".svg", ".pdf"):
        style.save(figure, tmp_path / f"odd{suffix}")
    assert r"_under \x1b\ud800 語: steps >= 1" in legend(figure)[2]
    assert not [each for each in recwarn if issubclass(each.category, UserWarning)]
    assert ElementTree.parse(tmp_path / "odd.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("kind", ["occupancy", "wavefront", "cost", "steps", "speedup"])
def test_long_names_stay_on_the_page(kind):
    name = "W" * 60
    source = re.sub(r"\bn\b|_y", lambda found: name + found[0], MAKES_CLAIMS)
    figure = simdemu.plot(simdemu.compile(source, name), kind)
    figure.canvas.draw()
    labels = [label for axes in figure.axes for label in axes.get_yticklabels()]
    texts = [each for each in figure.findobj(Text) if "WWW" in each.get_text()]
    for text in [*texts, *labels]:
        extent = text.get_window_extent()
        assert 0 <= extent.x0 <= extent.x1 <= figure.bbox.x1, text


@pytest.mark.parametrize(
    ("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".PDF", b"%PDF")]
)
def test_the_same_plot_is_the_same_bytes(tmp_path, suffix, start):
    first, second = (tmp_path / f"{name}{suffix}" for name in "ab")
    for path in (first, second):
        simdemu.plot(DOUBLE, output=path)
    assert first.read_bytes() == second.read_bytes()
    assert first.read_bytes().startswith(start)


def test_the_callers_settings_neither_break_a_plot_nor_are_changed(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 5}):
        before = dict(matplotlib.rcParams.copy())
        simdemu.plot(DOUBLE).savefig(tmp_path / "own.png")
        assert dict(matplotlib.rcParams.copy()) == before
    assert (tmp_path / "own.png").read_bytes().startswith(b"\x89PNG")


def test_a_figure_shows_in_a_notebook_and_needs_no_pyplot():
    script = (
        "import simdemu, sys; png = simdemu.plot('alg3', K=2)._repr_png_();"
        "print(png[1:4], 'matplotlib.pyplot' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "b'PNG' False\n", done.stderr
