"""A damaged program or formula gives a result or a simdemu.Error, and nothing else."""

import random
import re
from collections import Counter

import pytest

import simdemu
from simdemu.views.programs import instruction_rows
from simdemu.views.results import claim_grid, result_html

SMALL = simdemu.Limits(instructions=1500, memory=10**6, lanes=64)
TOKEN = re.compile(r'"""[^"]*"""|"[^"\n]*"|\w+|\*\*|//|[=<>!]=|\n *|\S| +')
WORDS = r"""
    0 -1 1e308 0.5 9**9**9 2**63 inf None True 1j ... lambda range parallel size given array
    output claim require sum len log2 sqrt O P steps if else for in while not and def return
    ( ) [ ] { } , : ; = == + - * / // % ** << ^ & ~ @ . ← ≤ − \ # ' index=True min= where=
"""
STRAYS = [*WORDS.split(), "\t"]


def mutated(text, chance):
    tokens = TOKEN.findall(text)
    for _ in range(chance.choice([1, 1, 2, 3])):
        at, other = chance.randrange(len(tokens)), chance.randrange(len(tokens))
        alike = [each for each in tokens + STRAYS if each.isalnum() == tokens[at].isalnum()]
        tokens[at] = chance.choice(
            [
                "",
                chance.choice(STRAYS),
                tokens[at] + chance.choice(STRAYS),
                "".join(tokens[other : other + chance.randrange(9)]),
                *chance.choices(alike, k=4),
            ]
        )
    lines = "".join(tokens).split("\n")
    if chance.random() < 0.3:
        lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
    return "\n".join(lines)


def ending(text):
    """Take a text through all that `run` and `show` do with it."""
    try:
        program = simdemu.compile(text, limits=SMALL)
        instruction_rows(program)
        job = program.bind({"P": 3})
        result = program.run_job(job, "step")
    except simdemu.Error as error:
        assert str(error)
        return type(error).__name__
    assert result.as_dict() and result_html(result) and claim_grid(result, job)
    return "result"


def test_a_mutated_program_gives_a_result_or_an_error():
    chance = random.Random(1)
    texts = [simdemu.load(name).source for name in simdemu.programs()]
    texts = [re.sub(r"default=\d+", "default=4", text) for text in texts]
    endings = Counter(ending(mutated(chance.choice(texts), chance)) for _ in range(1000))
    assert {"result", "ProgramError", "Fault"} <= endings.keys()


def test_a_mutated_claim_gives_a_number_or_an_error():
    chance, endings = random.Random(2), Counter()
    program = simdemu.load("alg4", limits=SMALL)
    known = program.bind({}).known | program.run(K=2).counts.as_dict()
    for _ in range(2000):
        text = mutated(chance.choice(program.compiled.claims).text, chance)
        try:
            claimed = program.compiled.parse_claim(text).formula(known)
        except simdemu.Error:
            endings["error"] += 1
        else:
            assert claimed.real == claimed
            endings["number"] += 1
    assert min(endings["error"], endings["number"]) > 100


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("b = given(range(2**60), range(2**60), range(0))", "LimitError"),
        ("b = array(range(2**50), range(0))\noutput(b=b)", "LimitError"),
        ("n = size(default=10**30)", "ProgramError"),
        ("s = 1\0", "ProgramError"),
        ("s = '\ud800'", "ProgramError"),
    ],
)
def test_an_absurd_program_is_refused(text, expected):
    assert ending(text) == expected
