import io
import shlex

import pytest
from PIL import Image

import simdemu


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--zoom 2..5", {"zoom": "2..5"}),
        ("--kind wavefront --array b --color lane", {"array": "b", "color": "lane"}),
        ("--kind cost", {}),
        ("--kind steps P=1..3 --claim 'work <= K'", {"P": "1..3", "claim": "work <= K"}),
        ("--kind speedup --count moves --seed 3", {"count": "moves", "seed": 3}),
    ],
)
def test_the_command_writes_what_python_draws(cli, tmp_path, flags, named):
    words = shlex.split(flags)
    outcome = cli("plot", "alg3", "N=2", "K=3", *words, "-o", "a.svg")
    assert (outcome.status, outcome.out) == (0, "")
    assert outcome.err.endswith("Wrote a.svg\n")
    kind = words[1] if words[0] == "--kind" else "occupancy"
    simdemu.plot("alg3", kind, N=2, K=3, output="b.svg", **named)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def test_a_trace_becomes_an_animation(cli):
    assert cli("run", "alg3", "N=1", "K=2", "--trace", "a.trace").status == 0
    assert cli("plot", "a.trace", "--kind", "wavefront", "-o", "a.gif").status == 0
    with Image.open("a.gif") as gif:
        assert gif.n_frames == 3


def test_a_sweep_reads_standard_input_once_and_says_what_it_read(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1,2\n3,4\n5,6\n")))
    outcome = cli("plot", "alg3", "tau=-", "--kind", "speedup", "-o", "a.svg")
    assert outcome.status == 0
    assert outcome.err.count("tau[0..1, 1..3]") == 1


# These runs would not end, so a slip that is reported was found before the work.
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o missing/a.png", "cannot write missing/a.png: the folder missing does not exist"),
        ("-o .", "it is a folder"),
        ("-o a.jpeg", ".jpeg is not a format for this plot\nEnd the name in .png, .svg or .pdf."),
        ("-o a", "it has no suffix"),
        ("-o a.bmp --kind wavefront", "End the name in .png, .svg, .pdf or .gif."),
        ("-o a.gif", "the occupancy plot does not move\nAdd --kind wavefront"),
        ("", "Missing option '-o'"),
        ("-o a.png --kind ocupancy", "Did you mean occupancy?"),
        ("-o a.png --kind wavefront --color lanes", "Did you mean lane?"),
        ("-o a.png --kind wavefront --array e", "Choose from tau, d, b."),
        ("-o a.png --kind steps --count step", "Did you mean steps?"),
        ("-o a.png --kind steps --claim 'steps <= k'", "Did you mean K?"),
        ("-o a.png --color lane", "takes no --color\nIt belongs to --kind wavefront."),
        ("-o a.png --zoom 7", "--zoom 1..60"),
        ("-o a.png --zoom 9..3", "9..3"),
        ("-o a.png --zoom a..b", "must be a whole number"),
        ("-o a.png n=3", "Did you mean N?"),
        ("-o a.png P=0", "A machine needs a lane."),
        ("-o a.png times.csv", "Write, say, tau=times.csv"),
        ("-o a.png P=1..4", "shows one run, but P is a range"),
        ("-o a.png --kind steps P=0..4", "P must be at least 1"),
        ("-o a.png --kind steps P=4..1", "4..1"),
        ("-o a.png --kind steps P=1..4 N=1..4", "one range on its axis, but N and P"),
    ],
)
def test_a_slip_is_explained_at_once_and_writes_nothing(cli, tmp_path, words, message):
    outcome = cli("plot", "alg3", "K=1e11", *shlex.split(words))
    assert outcome.status == 2
    assert message in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_run_that_fails_leaves_the_old_picture(cli, tmp_path):
    (tmp_path / "a.png").write_text("old")
    outcome = cli("plot", "alg3", "--max-instructions", 50, "-o", "a.png")
    assert outcome.status == 3 and "--max-instructions" in outcome.err
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_picture_is_not_written_over_a_file_that_is_read(cli, tmp_path):
    (tmp_path / "times.csv").write_text("1,2\n3,4\n")
    (tmp_path / "a.png").symlink_to("times.csv")
    outcome = cli("plot", "alg3", "tau=times.csv", "-o", "a.png")
    assert outcome.status == 2 and "being read" in outcome.err
    assert (tmp_path / "times.csv").read_text() == "1,2\n3,4\n"


def test_a_file_that_is_no_trace_is_refused(cli, tmp_path):
    (tmp_path / "a.trace").write_text("not one")
    outcome = cli("plot", "a.trace", "-o", "a.png")
    assert outcome.status == 2 and "a.trace" in outcome.err


def test_the_help_names_every_kind_and_gives_examples(cli):
    text = cli("plot", "--help").out
    assert all(kind in text for kind in ("occupancy", "wavefront", "cost", "steps", "speedup"))
    assert "simdemu plot alg3 N=7 K=20 P=8 -o occupancy.png" in text
