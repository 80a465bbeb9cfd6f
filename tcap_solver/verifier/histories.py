"""Check that each step of a history is what it claims to be, and that the last leads to the plan."""

from typing import NamedTuple

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.plans import Indices, improves, keys, with_slack
from tcap_solver.problem.start import Start
from tcap_solver.problem.times import Times
from tcap_solver.solution.history import CYCLE, REFINEMENT
from tcap_solver.solution.solutions import Solutions
from tcap_solver.verifier.replay import Replay, first_fault, pair_at


class Outcome(NamedTuple):
    """What the histories show. A problem without priorities has one class, and one without a plan has 0s."""

    times: Times
    """Of each pair of the final plans."""
    bottlenecks: Times
    """Of each final plan."""
    least: Times
    """By class and problem: the slowest trip after the last cycle, which the certificate must prove least."""
    limits: Times
    """By class and problem: that time with the slack, which the tie-breaks may use."""


def check_histories(lot: Lot, solutions: Solutions) -> Outcome:
    replay = Replay(lot, solutions)
    classes, class_count = np.zeros(len(replay.came), np.int64), 1
    if lot.with_quotas:
        classes = lot.classes[replay.senders] + lot.classes[replay.receivers]
        class_count = int(lot.classes.max(initial=0)) + 1
    slowest = _slowest_after_each_step(replay, classes, class_count)

    has_plan = solutions.step_counts > 0
    refinements = np.bincount(replay.step_problems[replay.kinds == REFINEMENT], minlength=len(lot.problems))
    least = np.zeros((class_count, len(lot.problems)))
    least[:, has_plan] = slowest[:, (replay.end_steps - 1 - refinements)[has_plan]]
    limits = least.copy()
    for index, problem in lot.with_options:
        if problem.options.slack and problem.options.tie_breaks:
            limits[:, index] = [with_slack(time, problem.options.slack) for time in least[:, index]]

    if len(replay.kinds) > np.count_nonzero(has_plan):
        _check_sizes(replay, classes, class_count)
        _check_cycles(replay, classes, slowest)
    if refinements.any():
        _check_refinements(replay, classes, limits)
    true, claimed = slowest.max(axis=0) + 0.0, solutions.history.bottlenecks
    if (step := first_fault(true != claimed)) is not None:
        replay.refuse(step, f"its bottleneck is {true.item(step)!r}, not {claimed.item(step)!r}")
    bottlenecks = np.zeros(len(lot.problems))
    bottlenecks[has_plan] = true[replay.end_steps[has_plan] - 1]
    return Outcome(_check_plans(replay, solutions), bottlenecks, least + 0.0, limits)


def _slowest_after_each_step(replay: Replay, classes: Indices, class_count: int) -> Times:
    """The longest time in the plan, by class and step.

    Two blocks of steps, whose length is a power of two, cover a pair's span. From the longest blocks down,
    each hands its time on to its two halves. The classes' steps lie one after another.
    """
    steps = len(replay.kinds)
    first, end = classes * steps + replay.came, classes * steps + replay.until
    powers = np.frexp(end - first)[1] - 1
    slowest = np.zeros(class_count * steps)
    for power in range(int(powers.max(initial=-1)), -1, -1):
        length, chosen = 1 << power, np.flatnonzero(powers == power)
        slowest[length:] = np.maximum(slowest[length:], slowest[:-length])
        np.maximum.at(slowest, first[chosen], replay.times[chosen])
        np.maximum.at(slowest, end[chosen] - length, replay.times[chosen])
    return slowest.reshape(class_count, steps)


def _check_sizes(replay: Replay, classes: Indices, class_count: int) -> None:
    """A step keeps the number of pairs, in all and in each class."""
    gone, swapped_in = ~replay.stays, replay.is_swapped_in
    left = np.bincount(replay.until[gone], minlength=len(replay.sizes))
    is_wrong = (replay.kinds >= CYCLE) & ((left != replay.sizes) | (left == 0))
    if (step := first_fault(is_wrong)) is not None:
        replay.refuse(step, f"{replay.sizes[step]} pairs come in and {left[step]} leave")
    if class_count > 1:
        came = np.sort(replay.came[swapped_in] * class_count + classes[swapped_in])
        went = np.sort(replay.until[gone] * class_count + classes[gone])
        if (k := first_fault(came != went)) is not None:
            replay.refuse(came[k] // class_count, "it changes the number of pairs in a class")


def _check_cycles(replay: Replay, classes: Indices, slowest: Times) -> None:
    """A cycle removes a slowest pair of one class, and brings in only quicker pairs of that class.

    It slows no class that is more urgent.
    """
    gone = np.flatnonzero(~replay.stays)
    steps = replay.until[gone]
    is_marked = (replay.rows[gone] == replay.marked[steps, 0]) & (
        replay.cols[gone] == replay.marked[steps, 1]
    )
    is_marked &= replay.times[gone] == slowest[classes[gone], steps - 1]
    marked_class = np.full(len(replay.kinds), -1)
    marked_class[steps[is_marked]] = classes[gone[is_marked]]
    if (step := first_fault((replay.kinds == CYCLE) & (marked_class < 0))) is not None:
        marked = pair_at(replay.marked, step)
        replay.refuse(step, f"marked pair {marked} is not a longest pair that the cycle removes")

    coming = np.flatnonzero(replay.kinds[replay.came] == CYCLE)
    steps, times, classes = replay.came[coming], replay.times[coming], classes[coming]
    before = slowest[classes, steps - 1]
    if (k := first_fault((classes == marked_class[steps]) & (times >= before))) is not None:
        fault = f"the cycle uses a blanked cell: {times.item(k)!r} is not under {before.item(k)!r}"
        replay.refuse(steps[k], fault)
    if (k := first_fault((classes < marked_class[steps]) & (times > before))) is not None:
        replay.refuse(steps[k], "the cycle slows a more urgent class")


def _check_refinements(replay: Replay, classes: Indices, limits: Times) -> None:
    """A refinement stays within the limits, and the tie-breaks prefer the plan after it."""
    is_too_slow = replay.times > limits[classes, replay.pair_problems]
    gone = np.flatnonzero(~replay.stays)
    gone = gone[replay.until[gone].argsort(kind="stable")]
    steps = np.arange(len(replay.kinds) + 1)
    comes, goes = replay.came.searchsorted(steps), replay.until[gone].searchsorted(steps)
    for step in np.flatnonzero(replay.kinds == REFINEMENT).tolist():
        came, went = np.arange(comes[step], comes[step + 1]), gone[goes[step] : goes[step + 1]]
        if is_too_slow[came].any() or not _is_preferred(replay, step, went, came):
            replay.refuse(step, "the refinement raises the bottleneck, or does not improve the plan")


def _is_preferred(replay: Replay, step: int, went: Indices, came: Indices) -> bool:
    index = replay.step_problems.item(step)
    problem = replay.lot.problems[index]
    options, more_changes = problem.options, 0
    if "changes" in options.tie_breaks:
        if not options.is_one_to_one:
            # Whether a copy of a pair is new depends on how many the whole plan holds.
            earlier = np.arange(replay.pairs_of(replay.start_steps[index]).start, came[0])
            held = earlier[replay.until[earlier] >= step]
            return problem.is_better(*((replay.rows[each], replay.cols[each]) for each in (held, went, came)))
        more_changes = _count_new(replay, came, options.start) - _count_new(replay, went, options.start)
    leaving, coming = replay.times[went].tolist(), replay.times[came].tolist()
    return improves(options.tie_breaks or ("total",), leaving, coming, more_changes)


def _count_new(replay: Replay, pairs: Indices, start: Start) -> int:
    if isinstance(start, str):
        return len(pairs)
    count = 0
    for sender, receiver in zip(replay.rows[pairs].tolist(), replay.cols[pairs].tolist(), strict=True):
        held = start[sender]
        count += receiver not in (held if isinstance(held, tuple) else (held,))
    return count


def _check_plans(replay: Replay, solutions: Solutions) -> Times:
    """That the histories end with the solutions' plans. Returns the times of those."""
    final = np.flatnonzero(replay.stays)
    final = final[keys((replay.senders[final], replay.cols[final])).argsort(kind="stable")]
    if not (
        np.array_equal(replay.pair_problems[final], replay.lot.indices.repeat(solutions.pair_counts))
        and np.array_equal(replay.rows[final], solutions.rows)
        and np.array_equal(replay.cols[final], solutions.cols)
    ):
        raise VerificationError("the assignment is not the one that the history ends with")
    return replay.times[final]
