"""Small problems with every option, and all of their plans."""

import math
from collections import Counter

import numpy as np
from scipy import sparse


def as_sparse(times):
    rows, cols = np.nonzero(times < math.inf)
    return sparse.csr_array((times[rows, cols], (rows, cols)), times.shape)


def pairs_in(plan):
    return list(zip(plan.rows.tolist(), plan.cols.tolist(), strict=True))


def longest(times, plan):
    return max((times[pair] for pair in plan), default=0)


def capacities(times, options):
    given = options.get("sender_capacity"), options.get("receiver_capacity")
    return [
        np.full(count, 1 if each is None else each) for count, each in zip(times.shape, given, strict=True)
    ]


def wanted(times, options):
    most = options.get("max_pairs")
    return min(*map(sum, capacities(times, options)), math.inf if most is None else most)


def all_plans(times, options):
    """Every valid plan of any size, as its sorted pairs."""
    (sending, taking), most = capacities(times, options), wanted(times, options)
    plans = [()]
    for i, j in np.argwhere(times < math.inf).tolist():
        for plan in plans[:]:
            room = sending[i] - sum(p[0] == i for p in plan), taking[j] - sum(p[1] == j for p in plan)
            plans += [plan + ((i, j),) * k for k in range(1, min(*room, most - len(plan)) + 1)]
    return [plan for plan in plans if not Counter(options.get("fixed") or ()) - Counter(plan)]


def random_case(rng):
    """Times with many ties, and options of which each is in use about half of the time."""
    shape = rng.choice(5, 2, p=[0.02, 0.08, 0.2, 0.35, 0.35])
    times = rng.integers(0, rng.choice([2, 5, 30]), shape).astype(float)
    times[rng.random(shape) < rng.choice([0, 0.3, 0.6])] = math.inf
    options = {"partial": rng.random() < 0.6, "start": ("auto", "hungarian")[rng.integers(2)]}
    for name, count in zip(("sender_capacity", "receiver_capacity"), shape, strict=True):
        if rng.random() < 0.4:
            options[name] = rng.choice(4, count, p=[0.15, 0.45, 0.3, 0.1]).tolist()
    plans = all_plans(times, options)
    start, fixed = (plans[place] for place in rng.integers(len(plans), size=2))
    if rng.random() < 0.3:
        options["fixed"] = fixed[: rng.integers(1, 3)]
    if rng.random() < 0.3:
        options["max_pairs"] = len(options.get("fixed", ())) + int(rng.integers(4))
    tie_breaks = [None, "total", "lexicographic"]
    if rng.random() < 0.6:
        options["start"] = [[j for i, j in start if i == sender] for sender in range(shape[0])]
        tie_breaks.append("changes")
    return times, options | {"then": tie_breaks[rng.integers(len(tie_breaks))]}
