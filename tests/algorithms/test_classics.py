"""The classic programs against plain Python, at awkward sizes and every kind of P."""

import functools
import itertools
import random

import numpy as np
import pytest

import simdemu

SIZES = [1, 2, 3, 5, 8, 13, 17]


def lane_counts(n):
    """One lane, odd and even numbers of them, and one too few, just enough and far too many."""
    return sorted({1, 2, 3, 4, max(1, n - 1), n, 4 * n})


def numbers(n):
    draw = random.Random(n)
    yield [draw.uniform(-5, 5) for _ in range(n)]
    yield [draw.randint(-3, -1) for _ in range(n)]


def y_of(name, engine, **values):
    return simdemu.load(name).run(values, engine=engine).outputs["y"]


def prefix_sums(x):
    return list(itertools.accumulate(x))


@pytest.mark.parametrize(
    ("name", "reference", "rounding"),
    [
        ("reduce", sum, 1e-12),
        ("scan_hillis_steele", prefix_sums, 1e-12),
        ("scan_blelloch", prefix_sums, 1e-12),
        ("sort_odd_even", sorted, 0),
        ("sort_bitonic", sorted, 0),
    ],
)
def test_sums_scans_and_sorts_equal_pythons(name, reference, rounding, engine):
    for n in SIZES:
        for x, P in itertools.product(numbers(n), lane_counts(n)):
            assert y_of(name, engine, x=x, P=P) == pytest.approx(reference(x), rel=0, abs=rounding)


@pytest.mark.parametrize("name", ["sort_odd_even", "sort_bitonic"])
def test_the_sorts_order_every_list_of_zeros_and_ones(name):
    # A comparator network that does so sorts any numbers.
    for n in range(1, 8):
        for x in itertools.product([0, 1], repeat=n):
            assert y_of(name, "auto", x=list(x), P=8) == sorted(x)


@pytest.mark.parametrize("end", ["itself", -1])
def test_list_rank_counts_the_links_to_the_end(end, engine):
    for n in SIZES:
        order = random.Random(n).sample(range(n), n)
        following = dict(itertools.pairwise([*order, order[-1] if end == "itself" else end]))
        x = [following[node] for node in range(n)]
        expected = [n - 1 - order.index(node) for node in range(n)]
        for P in lane_counts(n):
            assert y_of("list_rank", engine, x=x, P=P) == expected


def test_list_rank_draws_one_list_through_all_nodes():
    for n in [*SIZES, 300]:
        assert sorted(y_of("list_rank", "auto", n=n)) == list(range(n))


def test_list_rank_gives_depths_in_a_forest():
    assert y_of("list_rank", "step", x=[0, 0, 0, 1, -1, 4]) == [0, 1, 1, 2, 0, 1]


@pytest.mark.parametrize("x", [[1, 0], [1, 2, 0], [1, 2, 3, 0], [0, 2, 1], [1, 2, 1, 3]])
def test_list_rank_refuses_a_cycle(x, engine):
    with pytest.raises(simdemu.Error, match="cycle"):
        y_of("list_rank", engine, x=x)


def test_list_rank_refuses_a_link_to_no_node():
    with pytest.raises(simdemu.Error, match=r"x\[1\] must be at most 2, not 3"):
        y_of("list_rank", "step", x=[2, 3, 1])


@functools.cache
def levenshtein(x, z):
    if not (x and z):
        return len(x) + len(z)
    keep = levenshtein(x[1:], z[1:]) + (x[0] != z[0])
    return min(keep, 1 + levenshtein(x[1:], z), 1 + levenshtein(x, z[1:]))


def test_edit_distance_equals_the_recursive_definition(engine):
    draw = random.Random(0)
    for n, m in itertools.product([1, 2, 5, 9], repeat=2):
        x, z = (tuple(draw.choices([-1, 0, 2.5], k=length)) for length in (n, m))
        for P in lane_counts(n):
            assert y_of("edit_distance", engine, x=x, z=z, P=P) == levenshtein(x, z)


def test_kitten_is_three_edits_from_sitting():
    assert y_of("edit_distance", "step", x=list(b"kitten"), z=list(b"sitting")) == 3


def test_stencil_equals_repeated_averaging(engine):
    for n, T in itertools.product(SIZES, [0, 1, 4]):
        x = next(numbers(n))
        u = np.array(x)
        for _ in range(T):
            u[1:-1] = (u[:-2] + u[1:-1] + u[2:]) / 3
        for P in lane_counts(n):
            assert y_of("stencil", engine, x=x, T=T, P=P) == u.tolist()


def test_matvec_equals_numpys_product(engine):
    draw = np.random.default_rng(0)
    for m, n in itertools.product([1, 2, 5, 9], repeat=2):
        A, x = draw.normal(size=(m, n)), draw.normal(size=n)
        for P in lane_counts(m):
            assert y_of("matvec_systolic", engine, A=A, x=x, P=P) == pytest.approx(A @ x)


def stopping_time(start):
    turns = 0
    while start != 1:
        start, turns = 3 * start + 1 if start % 2 else start // 2, turns + 1
    return turns


def test_collatz_equals_whole_number_arithmetic(engine):
    # The last start climbs highest of all that are allowed.
    x = [1, 2, 3, 27, 6, 97, 210_964_383]
    for P in lane_counts(len(x)):
        assert y_of("collatz", engine, x=x, P=P) == list(map(stopping_time, x))


def test_collatz_lanes_idle_only_when_they_diverge():
    collatz = simdemu.load("collatz")
    assert collatz.run(x=[27] * 4, P=4).utilization == 1
    assert collatz.run(x=[27, 1, 2, 3], P=4).utilization < 0.3


@pytest.mark.parametrize("start", [0, -5, 2.5, 319_804_831])
def test_collatz_refuses_a_start_that_it_cannot_follow(start):
    with pytest.raises(simdemu.Error, match=r"x\[1\] must be"):
        y_of("collatz", "step", x=[3, start])
