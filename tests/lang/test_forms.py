"""The forms of the language, in programs whose results are known."""

import math
from fractions import Fraction

import pytest

import simdemu


def outputs(text, **values):
    return simdemu.compile(text).run(values, engine="step").outputs


@pytest.mark.parametrize("lanes", [1, 3, 8])
def test_a_matrix_product_with_chained_subscripts(lanes):
    text = """
        n = size()
        A = given(range(n), range(n))
        C = array(range(n), range(n))
        for cell in parallel(n * n):
            i, j = cell // n, cell % n
            total = 0
            for k in range(n):
                total += A[i][k] * A[k][j]
            C[i][j] = total
        output(C=C)
    """
    assert outputs(text, A=[[1, 2], [3, 4]], P=lanes) == {"C": [[7, 10], [15, 22]]}


@pytest.mark.parametrize("lanes", [1, 2, 5])
def test_euclid_in_every_lane(lanes):
    text = """
        n = size()
        u = given(range(n), index=True)
        v = given(range(n), index=True)
        g = array(range(n), index=True)
        for k in parallel(n):
            a, b = u[k], v[k]
            while b != 0:
                a, b = b, a % b
            g[k] = a
        output(g=g)
    """
    u, v = [12, 17, 100, 0, 81], [18, 5, 75, 9, 0]
    assert outputs(text, u=u, v=v, P=lanes) == {"g": list(map(math.gcd, u, v))}


def test_elif_and_else_are_masks_inside_parallel():
    text = """
        x = given(range(4))
        sign = array(range(4), index=True)
        for k in parallel(4):
            if x[k] > 0: s = 1
            elif x[k] < 0: s = -1
            else: s = 0
            sign[k] = s
        output(sign=sign)
    """
    assert outputs(text, x=[2.5, 0, -1, 7]) == {"sign": [1, 0, -1, 1]}


def test_a_parameter_may_share_the_name_of_an_array():
    text = """
        x = given(range(2))
        def square(x): return x * x
        s = square(x[1])
        output(s=s, t=square(x[0]))
    """
    assert outputs(text, x=[2, 3]) == {"s": 9, "t": 4}


def test_a_name_set_once_can_size_an_array():
    text = "n = size()\nleaves = 2 ** clog2(n)\na = array(range(leaves))\noutput(cells=len(a))"
    assert outputs(text, n=5) == {"cells": 8}


def test_built_in_names_may_be_used_for_scalars():
    text = "max = 3\nsum = 0\nfor i in range(max):\n    sum += i\noutput(sum=sum)"
    assert outputs(text) == {"sum": 3}


def test_infinity_can_be_written_both_ways():
    text = 's = min(inf, float("inf"))\noutput(s=s, t=float("-inf"))'
    assert outputs(text) == {"s": math.inf, "t": -math.inf}


def test_a_name_is_given_as_it_was_typed():
    assert outputs("µ = size()\noutput(y=µ)", µ=3) == {"y": 3}


def test_a_caret_after_two_works_as_in_python_but_warns():
    result = simdemu.compile("n = size()\ns = 2 ^ n\nt = n ^ 2\noutput(s=s)").run(n=3)
    assert result.outputs == {"s": 1}
    (warning,) = result.warnings
    assert "program:2: 2 ^ n is an exclusive or" in warning


def test_a_requirement_refuses_with_its_reason_and_the_sizes():
    program = simdemu.compile('n = size()\nrequire(n & (n - 1) == 0, "Use a power of two.")')
    program.run(n=4)
    with pytest.raises(simdemu.InputError, match=r"(?s)\(n=6\).*Use a power of two"):
        program.run(n=6)


def test_a_requirement_on_inputs_guards_the_ranges_that_read_them():
    text = 'm = given(index=True)\nrequire(m > 0, "Be positive.")\na = array(range(6 // m))'
    with pytest.raises(simdemu.InputError, match="Be positive"):
        outputs(text, m=0)


def test_a_requirement_below_the_last_statement_can_read_what_the_run_left(engine):
    program = simdemu.compile(
        """
        x = given(range(3))
        a = array(range(3))
        total = 0
        for k in range(3):
            total += x[k]
            a[k] = total
        require(total == 0 and min(a) >= 0, "The brackets must balance.")
        """
    )
    program.run(x=[1, 1, -2], engine=engine)
    for unbalanced in ([1, 1, -1], [-1, 1, 0]):
        with pytest.raises(simdemu.InputError, match="must balance"):
            program.run(x=unbalanced, engine=engine)


@pytest.mark.parametrize(
    ("text", "n", "expected"),
    [
        ("n / 3 + n / 6", 1, Fraction(1, 2)),
        ("0.1 * n * 3", 10, 3),
        ("n ** -2", 3, Fraction(1, 9)),
        ("n ** (1 / 3)", 64, 4),
        ("(n / 27) ** (2 / 3)", 8, Fraction(4, 9)),
        ("sqrt(n)", 10**16, 10**8),
        ("log2(n) + log2(1 / n)", 1024, 0),
        ("log(n, 10)", 1000, 3),
        ("ceil(log2(n))", 2**59 + 1, 60),
        ("floor(log2(n))", 2**59 - 1, 58),
        ("clog2(n)", 2**59 + 1, 60),
        ("cdiv(n, 2)", 2**59 + 1, 2**58 + 1),
        ("sum(1 / k for k in range(1, n + 1))", 3, Fraction(11, 6)),
        ("1 if n > 0 else 1 / 0", 1, 1),
    ],
)
def test_a_formula_is_exact_where_it_is_rational(text, n, expected):
    value = simdemu.compile("n = size()").compiled.parse_formula(text)({"n": n})
    assert value == expected and not isinstance(value, float)


def test_an_irrational_formula_is_a_float():
    formula = simdemu.compile("n = size()").compiled.parse_formula("n ** 0.5 + log2(n)")
    assert formula({"n": 3}) == pytest.approx(math.sqrt(3) + math.log2(3))


@pytest.mark.parametrize(
    ("encoding", "newline", "indent"),
    [
        ("utf-8-sig", "\n", "    "),
        ("utf-8", "\r\n", "\t"),
        ("utf-8", "\r", "  "),
        ("utf-16", "\r\n", "    "),
        ("utf-16-le", "\n", "\t"),
        ("cp1252", "\r\n", "    "),
    ],
)
def test_a_program_means_the_same_however_it_was_saved(tmp_path, encoding, newline, indent):
    shipped = simdemu.load("alg4")
    text = "# Café\n" + shipped.source.replace("    ", indent)
    (tmp_path / "mine.lane").write_bytes(text.replace("\n", newline).encode(encoding))
    mine, expected = simdemu.load(tmp_path / "mine.lane").run(K=3), shipped.run(K=3)
    assert (mine.outputs, mine.counts) == (expected.outputs, expected.counts)
