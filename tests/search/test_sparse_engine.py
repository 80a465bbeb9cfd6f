"""The engine on lists, by itself: against brute force and SciPy, with its proofs and cycles replayed."""

import sys
from bisect import bisect_left
from collections import Counter
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from tcap_solver.search.sparse import threshold
from tcap_solver.search.sparse.engine import find_optimum
from tcap_solver.search.sparse.network import Network


def listed(times, sender_capacity, receiver_capacity):
    senders, receivers = np.nonzero(times < np.inf)
    starts = np.searchsorted(senders, np.arange(len(times) + 1))
    values = times[senders, receivers]
    return Network(starts, receivers.astype(np.int32), values, sender_capacity, receiver_capacity)


def expanded(times, network):
    return times.repeat(network.sender_capacity, 0).repeat(network.receiver_capacity, 1)


def by_brute_force(times, wanted):
    """The most pairs up to `wanted`, and their least bottleneck."""
    for count in range(min(wanted, *times.shape), 0, -1):
        least = min(
            max(times[pair] for pair in zip(senders, receivers, strict=True))
            for senders in combinations(range(len(times)), count)
            for receivers in permutations(range(times.shape[1]), count)
        )
        if least < np.inf:
            return count, least
    return 0, 0.0


def by_scipy(times, wanted):
    def most(allowed):
        return (maximum_bipartite_matching(csr_array(allowed)) >= 0).sum()

    count = min(wanted, most(times < np.inf))
    if not count:
        return 0, 0.0
    values = np.unique(times)
    return count, values[bisect_left(values, count, key=lambda time: most(times <= time))]


def any_plan(rng, times, network):
    unsent, room, plan = network.sender_capacity.copy(), network.receiver_capacity.copy(), []
    for sender, receiver in rng.permutation(np.argwhere(times < np.inf).repeat(2, 0)):
        if unsent[sender] and room[receiver]:
            unsent[sender] -= 1
            room[receiver] -= 1
            plan.append((sender, receiver))
    kept = len(plan) if rng.random() < 0.6 else rng.integers(len(plan) + 1)
    return tuple(np.array(plan[:kept], np.int64).reshape(-1, 2).T)


def as_list(times, pairs):
    assert pairs.times.tolist() == times[pairs.senders, pairs.receivers].tolist()
    assert np.isfinite(pairs.times).all() and not np.signbit(pairs.times).any()
    return list(zip(pairs.senders.tolist(), pairs.receivers.tolist(), strict=True))


def check_capacities(network, plan):
    for side, capacity in enumerate((network.sender_capacity, network.receiver_capacity)):
        assert all(load <= capacity[line] for line, load in Counter(pair[side] for pair in plan).items())


def allowed_by(times, network, shortage, limit):
    assert (np.delete(times[shortage.senders], shortage.receivers, 1) >= limit).all()
    others = np.delete(network.sender_capacity, shortage.senders)
    return sum(others.tolist()) + sum(network.receiver_capacity[shortage.receivers].tolist())


def check_history(times, network, optimum):
    plan, cycles = as_list(times, optimum.start), optimum.cycles
    assert plan == sorted(plan)
    check_capacities(network, plan)
    incoming, leaving = as_list(times, cycles.incoming), as_list(times, cycles.leaving)
    assert len(incoming) == len(leaving) == cycles.starts[-1] <= len(plan)
    for (first, end), after in zip(pairwise(cycles.starts), cycles.bottlenecks, strict=True):
        path, marked, before = incoming[first:end], leaving[first], max(times[pair] for pair in plan)
        assert times[marked] == before > max(times[pair] for pair in path)
        gone = leaving[first:end]
        assert sum(old[0] != new[0] for old, new in zip(gone, path, strict=True)) <= 1
        assert sum(old[1] != new[1] for old, new in zip(gone[1:] + gone[:1], path, strict=True)) <= 1
        for pair in gone:
            plan.remove(pair)
        plan += path
        check_capacities(network, plan)
        assert after == max(times[pair] for pair in plan)
    assert sorted(plan) == as_list(times, optimum.pairs)


def check(times, network, wanted, partial, start, expected):
    optimum = find_optimum(network, wanted, partial, start)
    count, bottleneck = expected
    if count == wanted:
        assert optimum.no_larger is None
    else:
        assert allowed_by(times, network, optimum.no_larger, np.inf) == count
    if not count or (count < wanted and not partial):
        assert optimum.no_faster is None and not len(optimum.pairs.times)
    else:
        assert (len(optimum.pairs.times), optimum.pairs.bottleneck()) == expected
        assert allowed_by(times, network, optimum.no_faster, bottleneck) < count
    check_history(times, network, optimum)
    return optimum


def check_at_random(rng, longest_side, most_capacity, reference):
    shape = rng.integers(1, longest_side + 1, 2) if rng.random() < 0.6 else [longest_side] * 2
    times = rng.integers(0, rng.choice([2, 5, 1000]), shape) * 1.0
    if rng.random() < 0.3:  # Lines that are slow throughout make leaps stall.
        times += np.outer(rng.integers(0, 30, shape[0]), rng.integers(0, 30, shape[1]))
    times[times == 0] = rng.choice([0.0, -0.0])
    times[rng.random(shape) > rng.choice([1, 0.6, 3 / longest_side])] = np.inf
    capacities = [
        rng.integers(0, most_capacity + 1, lines)
        if most_capacity and rng.random() < 0.7
        else np.ones(lines, int)
        for lines in shape
    ]
    network = rng.choice([listed, Network.of_dense])(times, *capacities)
    wanted = int(min(capacity.sum() for capacity in capacities))
    wanted = int(rng.integers(wanted + 1)) if rng.random() < 0.3 else wanted
    expected = reference(expanded(times, network), wanted)
    for start in (None, any_plan(rng, times, network)):
        check(times, network, wanted, rng.random() < 0.8, start, expected)


@pytest.mark.parametrize(("longest_side", "most_capacity"), [(4, 0), (3, 2)])
def test_tiny_problems_agree_with_brute_force(longest_side, most_capacity):
    rng = np.random.default_rng(1)
    for _ in range(300):
        check_at_random(rng, longest_side, most_capacity, by_brute_force)


@pytest.mark.parametrize(("longest_side", "most_capacity"), [(10, 0), (70, 0), (8, 3), (6, 30), (50, 4)])
def test_larger_problems_agree_with_scipy(longest_side, most_capacity):
    rng = np.random.default_rng(2)
    for _ in range(150):
        check_at_random(rng, longest_side, most_capacity, by_scipy)


def ones(lines):
    return np.ones(lines, np.int64)


def hill(n):
    """One path through all lines, on which each leap gains a single step."""
    times = np.full((n, n), np.inf)
    np.fill_diagonal(times, 1 + np.minimum(np.arange(n), n - np.arange(n)))
    np.fill_diagonal(times[1:], 0)
    return times


@pytest.mark.parametrize("capacity", [1, 2])
@pytest.mark.parametrize("scale", [lambda t: t, lambda t: 2.0 ** (3 * t - 1000), lambda t: t * 5e-324])
@pytest.mark.parametrize("shortcuts", [0, 300])
def test_long_chains_need_few_thresholds(monkeypatch, capacity, scale, shortcuts):
    rng, times, tried = np.random.default_rng(3), hill(1000), []
    times[tuple(rng.integers(0, 1000, (2, shortcuts)))] = rng.uniform(400, 600, shortcuts)
    times = scale(times)
    attempt = threshold._attempt
    monkeypatch.setattr(threshold, "_attempt", lambda *arguments: tried.append(1) or attempt(*arguments))
    network = listed(times, capacity * ones(1000), capacity * ones(1000))
    check(times, network, capacity * 1000, False, None, (capacity * 1000, by_scipy(times, 1000)[1]))
    assert 3 < len(tried) < 40


def test_the_largest_float_is_a_time():
    times = np.array([[sys.float_info.max, np.inf], [0, 1]])
    check(times, listed(times, ones(2), ones(2)), 2, False, None, (2, sys.float_info.max))


def test_capacities_may_be_past_32_bits():
    times = np.array([[1.0, 5, np.inf], [2, 9, 7], [np.inf] * 3])
    network = listed(times, np.array([40, 60, 5]), np.array([50, 2**32, 2**62]))
    check(times, network, 105, True, None, (100, 7))


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_an_empty_problem_has_no_pairs(shape):
    times = np.empty(shape)
    check(times, Network.of_dense(times, *map(ones, shape)), 0, False, None, (0, 0.0))


def test_a_start_changes_only_where_it_must():
    times = np.full((6, 6), 2.0)
    times[0, 0] = 9
    start = np.arange(6), np.arange(6)
    optimum = check(times, listed(times, ones(6), ones(6)), 6, False, start, (6, 2))
    assert optimum.start.receivers.tolist() == [0, 1, 2, 3, 4, 5]
    assert (optimum.pairs.receivers != optimum.start.receivers).sum() == 2


def test_a_short_start_keeps_its_pairs_and_gains_the_nearest():
    times = np.array([[1.0, 2, 9], [1, 8, 7]])
    start = np.array([0]), np.array([0])
    optimum = check(times, listed(times, ones(2), ones(3)), 2, False, start, (2, 2))
    assert optimum.start.receivers.tolist() == [0, 2]


def test_a_shortage_names_only_the_senders_that_are_stuck():
    times = np.array([[1, np.inf, np.inf, np.inf], [1, np.inf, np.inf, np.inf], [1, 1, np.inf, np.inf]])
    optimum = check(times, listed(times, ones(3), ones(4)), 3, False, None, (2, 1))
    assert [lines.tolist() for lines in optimum.no_larger] == [[0, 1], [0]]
