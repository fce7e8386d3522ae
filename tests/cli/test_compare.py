"""``simdemu compare``."""

import shlex

import pytest

# Wrong when the last number is the largest, from three numbers up.
STUDENT = """
n = size()
x = given(range(n))
output(y=sum(x) + (n > 2 and x[n - 1] == max(x)))
"""


@pytest.fixture
def student(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my sum.lane").write_text(STUDENT)
    return "my sum.lane"


def test_agreement_is_told_with_the_tolerance_and_the_counts(cli):
    outcome = cli("compare", "alg1", "alg3", "N=3", "K=4", "P=2")
    assert outcome.status == 0
    assert "alg3 agrees with alg1 on D in 5 cases." in outcome.out
    assert "tolerance is 1e-09" in outcome.out
    assert ["steps", "32", "20"] in [line.split() for line in outcome.out.splitlines()]


def test_a_range_gives_a_row_for_each_value_and_a_plot(cli, tmp_path):
    plot = tmp_path / "steps.svg"
    outcome = cli("compare", "alg1", "alg3", "N=3", "K=4", "P=1..4", "-o", plot)
    rows = [line.split() for line in outcome.out.splitlines()]
    assert outcome.status == 0
    assert ["1", "32", "32"] in rows
    assert ["4", "32", "14"] in rows
    assert "<svg" in plot.read_text()


def test_json_holds_the_verdict_and_every_run(cli):
    document = cli("compare", "alg1", "alg3", "N=3", "K=4", "P=1..2", "--json").json
    assert (document["agree"], document["disagreements"]) == (True, [])
    assert [run["counts"]["steps"] for run in document["runs"]] == [32, 32, 32, 20]
    assert document["runs"][3]["sizes"] == {"N": 3, "K": 4, "P": 2}


def test_a_disagreement_is_printed_with_its_case(cli, student):
    outcome = cli("compare", "reduce", student)
    assert outcome.status == 1
    assert "my sum disagrees; the smallest case found is n=3 P=1" in outcome.out
    assert "To see it again: simdemu compare reduce 'my sum.lane' n=3 P=1 x=" in outcome.out


@pytest.mark.parametrize(
    "arguments",
    [
        ["reduce", "my sum.lane"],
        ["reduce", "my sum.lane", "x=normal(0, 1e6)", "n=70", "P=64", "--trials", "400"],
        ["reduce", "my sum.lane", "x=x.csv", "--columns", "b", "P=64"],
        ["alg3", "tandem_scan", "--tolerance", "0", "N=1", "P=4"],
        ["alg3", "alg4", "N=1", "P=2"],
        ["my sum.lane", "positive.lane", "n=70", "P=1"],
        ["tandem_manufacturing", "alg4", "K=2", "P=2"],
    ],
)
def test_the_command_repeats_the_disagreement(cli, student, tmp_path, arguments):
    (tmp_path / "x.csv").write_text("a,b\n" + "".join(f"{-k},{k}\n" for k in range(100)))
    (tmp_path / "positive.lane").write_text(STUDENT.replace("sum(x)", "sum(x) + (min(x) < 0)"))
    (found,) = cli("compare", *arguments, "--json").json["disagreements"]
    again = cli(*shlex.split(found["command"])[1:], "--json")
    assert (again.status, again.json["cases"]) == (1, 1)
    (repeated,) = again.json["disagreements"]
    assert repeated["sizes"] == found["sizes"]
    assert repeated["message"].split(" (")[0].splitlines()[0] in found["message"]


def test_a_file_that_does_not_compile_leaves_the_rest_of_the_class_graded(cli, student, tmp_path):
    (tmp_path / "typo.lane").write_text("n = size(")
    outcome = cli("compare", "reduce", "typo.lane", "reduce", student, "P=2")
    assert outcome.status == 2
    for verdict in ["typo.lane does not compile", "reduce (2) agrees", "my sum disagrees"]:
        assert verdict in outcome.out
    alone = cli("compare", "reduce", "typo.lane")
    assert (alone.status, alone.out) == (2, "")
    assert alone.err.startswith("typo.lane:1:")


def test_no_common_output_fails(cli):
    outcome = cli("compare", "reduce", "alg3", "n=2", "P=2")
    assert outcome.status == 1
    assert "no output in common" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["alg3"], "at least two programs"),
        (["alg3", "alg33"], "Did you mean alg3?"),
        (["alg3", "alg1", "k=3"], "Did you mean K?"),
        (["alg3", "alg1", "P=0"], "P must be at least 1"),
        (["alg3", "alg1", "P=4..1"], "4..1"),
        (["alg3", "alg1", "tau=-1"], "must be at least 0"),
        (["alg4", "edit_distance", "m=2"], "a size in one program and an input in another"),
        (["alg3", "alg1", "--outputs", "W"], "the reference alg3 has no output W"),
        (["alg3", "alg1", "--tolerance", "nan"], "the tolerance must be"),
        (["alg3", "alg1", "--trials", "0"], "trials must be at least 1"),
        (["alg3", "alg1", "--count", "step"], "Did you mean steps?"),
        (["alg3", "alg1", "-o", "plot.txt"], "End the name in .png"),
        (["alg3", "alg1", "N=1..2", "K=2", "P=1..2", "-o", "plot.png"], "over one size"),
    ],
)
def test_bad_input_is_explained(cli, student, arguments, cause):
    outcome = cli("compare", *arguments)
    assert outcome.status == 2
    assert cause in outcome.err
    assert outcome.out == ""
