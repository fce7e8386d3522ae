"""Tandem queues worked out without simdemu: by the paper's equations, and by SimPy.

``tau[n][k]`` is the time of customer k + 1 at queue n; ``m[n - 1]`` is the buffer of queue n.
``rule`` is None (infinite buffers), "manufacturing" or "communication".
"""

from collections import defaultdict

import simpy

# Saturated lines of exponential servers of rate 1, from the exact Markov chain.
# THROUGHPUT[rule][servers, the source among them][m]
THROUGHPUT = {
    "manufacturing": {
        2: (2 / 3, 3 / 4, 4 / 5),
        3: (22 / 39, 0.670466, 0.734017),
        4: (4024 / 7817, 0.631153, 0.700713),
    },
    "communication": {
        2: (1 / 2, 2 / 3, 3 / 4),
        3: (2 / 5, 26 / 45, 650 / 963),
        4: (5 / 14, 0.536154, 0.638298),
    },
}


def by_equations(tau, m=None, rule=None):
    """D and every criterion; I is the mean idle time."""
    N, K = len(tau) - 1, len(tau[0])
    B, D, idle = defaultdict(float), defaultdict(float), defaultdict(float)
    for k in range(1, K + 1):
        for n in range(N + 1):
            ready = max(D[n - 1, k], D[n, k - 1])
            room = D[n + 1, k - m[n] - 1] if rule and n < N else 0.0
            B[n, k] = max(ready, room) if rule == "communication" else ready
            completed = B[n, k] + tau[n][k - 1]
            D[n, k] = max(completed, room) if rule == "manufacturing" else completed
            idle[n, k] = (B[n, k] - ready) + (D[n, k] - completed)
    return _criteria(tau, B, D, idle)


def by_simpy(tau, m=None, rule=None):
    """The same, from events: a process for each customer, a server and places for each queue."""
    N, K = len(tau) - 1, len(tau[0])
    world = simpy.Environment()
    servers = [simpy.Resource(world, 1) for _ in range(N + 1)]
    places = [simpy.Resource(world, m[n] + 1 if rule else K) for n in range(N)]
    B, D, idle = defaultdict(float), defaultdict(float), defaultdict(float)

    def customer(k):
        held = None
        for n in range(N + 1):
            with servers[n].request() as turn:
                yield turn
                ready, place = world.now, None
                if n < N and rule == "communication":
                    yield (place := places[n].request())
                B[n, k] = world.now
                yield world.timeout(tau[n][k - 1])
                completed = world.now
                if n < N and rule != "communication":
                    yield (place := places[n].request())
                D[n, k] = world.now
                idle[n, k] = (B[n, k] - ready) + (world.now - completed)
            if held:
                places[n - 1].release(held)
            held = place

    for k in range(1, K + 1):
        world.process(customer(k))
    world.run()
    return _criteria(tau, B, D, idle)


def _criteria(tau, B, D, idle):
    N, K = len(tau) - 1, len(tau[0])
    result = defaultdict(list, D=[D[n, K] for n in range(N + 1)])
    customers = range(1, K + 1)
    for n in range(1, N + 1):
        system = sum(D[n, k] - D[n - 1, k] for k in customers)
        waiting = sum(B[n, k] - D[n - 1, k] for k in customers)
        result["S"].append(system / K)
        result["W"].append(waiting / K)
        result["I"].append(sum(idle[n, k] for k in customers) / K)
        for name, total in {"T": K, "U": sum(tau[n]), "J": system, "Q": waiting}.items():
            result[name].append(total / D[n, K] if D[n, K] else None)
    return dict(result)
