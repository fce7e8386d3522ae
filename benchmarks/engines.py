"""The two engines beside a C loop and other ways to simulate the same queues. Needs gcc."""

import functools
import importlib.util

import _rivals
import numpy as np
from _timing import all_seconds, best_seconds

import simdemu

# Program, N, K, m, and the most that it may take, in times the C loop.
TARGETS = [
    ("alg3", 63, 100_000, None, 1.5),
    ("alg3", 1023, 10_000, None, 1.5),
    ("alg3", 7, 200_000, None, 4),
    ("alg4", 63, 100_000, 3, 5),
]
BLOCKING = ("alg4", "alg5", "alg7", "alg8")
QUADRATIC = ("edit_distance", "matvec_systolic", "sort_odd_even")


@functools.cache
def times(N: int, K: int) -> np.ndarray:
    return np.random.default_rng(0).exponential(size=(N + 1, K))


def inputs(tau: np.ndarray, m: int | None) -> dict:
    return {"tau": tau, "P": len(tau), **({"m": m} if m else {})}


def ours(name: str, tau: np.ndarray, m: int | None, engine: str = "native") -> _rivals.Rival:
    program = simdemu.load(name)
    return lambda: program.run(inputs(tau, m), engine=engine).outputs["D"]


def verified(rival: _rivals.Rival, tau: np.ndarray, m: int | None = None) -> _rivals.Rival:
    if rival() != _rivals.c_loop(tau, m)():
        raise SystemExit("the departures differ from those of the C loop")
    return rival


def step_rate(name: str, values: dict) -> float:
    run = functools.partial(simdemu.load(name).run, values, engine="step")
    return run().counts.instructions / best_seconds(run, rounds=7)[0]


def targets() -> None:
    print("native engine, P = N + 1        C, ms   ours, ms    x C   median   target   tau, ms")
    for name, N, K, m, target in TARGETS:
        tau = times(N, K)
        checking = functools.partial(simdemu.load(name).bind, inputs(tau, m))
        rivals = _rivals.c_loop(tau, m), verified(ours(name, tau, m), tau, m), checking
        seconds = np.array(all_seconds(*rivals, rounds=100))
        c, native, check = 1e3 * seconds.min(axis=1)
        median = np.median(seconds[1] / seconds[0])
        case = f"{name} N={N} K={K:,}" + (f" m={m}" if m else "")
        print(
            f"{case:28}{c:9.2f}{native:11.2f}{native / c:7.2f}{median:9.2f}{target:9}{check:10.2f}"
        )


def others() -> None:
    print("\ninfinite buffers, N=63              K   ns a cell       x C")
    makers = [
        ("native engine", 100_000, lambda tau: ours("alg3", tau, None)),
        ("NumPy wavefront", 100_000, _rivals.numpy_wavefront),
        ("step engine", 10_000, lambda tau: ours("alg3", tau, None, "step")),
        ("SimPy", 1_000, _rivals.simpy_model),
        ("Ciw", 1_000, _rivals.ciw_model),
    ]
    if importlib.util.find_spec("numba"):
        makers.insert(1, ("numba wavefront", 100_000, _rivals.numba_wavefront))
    whole = times(63, 100_000)
    for name, K, make in makers:
        tau = times(63, K)
        rivals = _rivals.c_loop(whole, None), verified(make(tau), tau)
        c, seconds = best_seconds(*rivals, rounds=9 if K == 100_000 else 2)
        cell = seconds / tau.size
        print(f"{name:28}{K:9,}{cell * 1e9:12,.1f}{cell / (c / whole.size):10,.1f}")


def all_eight() -> None:
    print("\n      native, N=63 P=64 K=100,000: ms    x C   step, P=8: instructions a second")
    tau = times(63, 100_000)
    for name in (f"alg{number}" for number in range(1, 9)):
        m = 3 if name in BLOCKING else None
        c, native = best_seconds(_rivals.c_loop(tau, m), ours(name, tau, m), rounds=5)
        rate = step_rate(name, inputs(times(7, 500), m))
        print(f"{name}{native * 1e3:33.1f}{native / c:7.1f}{rate:35,.0f}")
    print("target for the step engine: 200,000")


def library() -> None:
    print("\nstep engine, P=8: instructions a second")
    for name in simdemu.programs():
        if not name.startswith("alg"):
            sizes = {"K": 500} if "tandem" in name else {"n": 128 if name in QUADRATIC else 2048}
            print(f"{name:28}{step_rate(name, sizes):11,.0f}")


if __name__ == "__main__":
    targets()
    others()
    all_eight()
    library()
