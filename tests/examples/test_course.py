"""The exercises of the course, graded by the commands that their lessons print."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LESSONS = sorted((ROOT / "docs" / "course").glob("[0-9]-*.md"))
EXERCISE = r"examples/course/(\w+\.lane)"


def grading(lesson):
    """The lesson's grading commands, each with the status that the page promises."""
    section = lesson.read_text(encoding="utf-8").partition("## Exercise")[2]
    lines = re.findall(r"^simdemu (.*)", section, re.MULTILINE)
    return [(shlex.split(line, comments=True), int(line.endswith("# exit 1"))) for line in lines]


def statuses(cli, lesson, folder):
    def located(word):
        return folder / match[1] if (match := re.fullmatch(EXERCISE, word)) else word

    return [cli(*map(located, words)).status for words, _ in grading(lesson)]


def test_the_six_lessons_set_one_exercise_each():
    named = [set(re.findall(EXERCISE, str(grading(lesson)))) for lesson in LESSONS]
    assert [len(each) for each in named] == [1] * 6
    assert set().union(*named) == {path.name for path in ROOT.glob("examples/course/*.lane")}


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_an_exercise_as_handed_out_fails(cli, lesson):
    found = statuses(cli, lesson, ROOT / "examples" / "course")
    assert found == [status for _, status in grading(lesson)]
    assert 1 in found


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_solution_passes(cli, lesson):
    assert set(statuses(cli, lesson, ROOT / "examples" / "course" / "solutions")) == {0}


def test_leaving_the_sum_to_the_host_does_not_pass(cli, tmp_path):
    (tmp_path / "groups.lane").write_text("n = size()\nx = given(range(n))\noutput(y=sum(x))")
    assert statuses(cli, LESSONS[2], tmp_path) == [0, 1]
