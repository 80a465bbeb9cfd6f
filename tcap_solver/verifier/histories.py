"""Check every step of a lot's histories at once.

A pair comes in at one step and stays until a later one, or to the end. Once those spans are known, each
rule of a history is a comparison of whole arrays.
"""

from typing import Any, NoReturn

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.plans import Indices, Pair, improves, keys, without
from tcap_solver.problem.times import Times
from tcap_solver.solution.history import CYCLE, KINDS, NO_PAIRS, REFINEMENT, START
from tcap_solver.solution.solutions import Solutions
from tcap_solver.verifier.faults import first

_LOW = 0xFFFFFFFF


class Histories:
    """Steps are numbered through the lot. `step` and `until` give the span of each pair that comes in."""

    def __init__(self, lot: Lot, solutions: Solutions) -> None:
        self.lot, self.solutions = lot, solutions
        heads, self.claimed, self.coming, self.leaving = solutions.history
        self.kinds, self.sizes, self.marked = heads[:, 0], heads[:, 1], heads[:, 2:]
        self.ends = solutions.step_counts.cumsum()
        self.starts = self.ends - solutions.step_counts
        self.place_of = lot.places.repeat(solutions.step_counts)
        self.step = np.arange(len(heads)).repeat(self.sizes)
        if not len(self.place_of) == len(heads) == len(self.claimed) or len(self.step) != len(self.coming):
            raise VerificationError("the history's parts do not fit each other")
        self.is_later = self.kinds != START
        self._check_kinds()
        self.places = self.place_of[self.step]
        self.rows, self.cols = self.coming[:, 0], self.coming[:, 1]
        self.times = self._times(self.coming, self.places, self.step)
        self.senders = lot.first_sender[self.places] + self.rows
        self.receivers = lot.first_receiver[self.places] + self.cols
        self.until = self.ends[self.places]

    def check(self) -> Times:
        """That the steps are sound and end with the solutions' plans. Returns the times of those."""
        to_the_end = self.until.copy()
        if self.leaving is None and self.lot.is_one_to_one:
            self._infer_leaving()
        else:
            self._follow_leaving()
        stays = self.until == to_the_end
        if np.count_nonzero(self.is_later):
            gone = (~stays).nonzero()[0]
            self._check_sizes(gone)
            self._check_cycles(gone)
            self._check_refinements(gone)
            for step in first(self.is_later[1:] & ~(self.claimed[1:] <= self.claimed[:-1])):
                self._refuse_bottleneck(step, step + 1)
        # Bottlenecks never rise, so a pair that is within its last is within them all.
        for pair in first(~(self.times <= self.claimed[self.until - 1])):
            self._refuse_bottleneck(self.step[pair], self.until[pair] - 1)
        return self._check_plans(stays.nonzero()[0])

    def check_last(self, bottlenecks: Times) -> None:
        """The certificates show that no plan on the way was quicker than the final one."""
        is_last = np.append(self.kinds[1:] != CYCLE, True)[: len(self.kinds)]
        for step in first(is_last & (self.claimed != bottlenecks[self.place_of])):
            self._refuse_bottleneck(step)

    def _check_kinds(self) -> None:
        may_follow = np.empty(len(self.kinds) + 1, np.int64)
        may_follow[1:] = np.maximum(self.kinds, CYCLE)
        may_follow[self.starts] = START
        least = may_follow[:-1]
        most = np.where(least == START, START, REFINEMENT)
        for step in first((self.kinds < least) | (self.kinds > most)):
            expected = " or ".join(KINDS[least[step] : most[step] + 1])
            self._refuse(step, f"its kind is {KINDS[self.kinds[step]]!r}, not {expected}")

    def _times(self, pairs: Indices, places: Indices, steps: Indices) -> Times:
        """The times of these pairs, which must be allowed."""
        lot, rows, cols = self.lot, pairs[:, 0], pairs[:, 1]
        for k in first(((rows | cols) < 0) | (rows >= lot.senders[places]) | (cols >= lot.receivers[places])):
            self._refuse(steps[k], f"pair {_pair(pairs, k)} is outside the matrix")
        times = lot.at(places, rows, cols)
        for k in first(times == np.inf):
            self._refuse(steps[k], f"pair {_pair(pairs, k)} is forbidden")
        return times

    # Who leaves when

    def _infer_leaving(self) -> None:
        """In a one-to-one plan, a pair leaves when another takes its sender or its receiver."""
        step, until = self.step, self.until
        earlier, later = _successive(self.senders)
        until[earlier] = step[later]
        earlier, later = _successive(self.receivers)
        until[earlier] = np.minimum(until[earlier], step[later])
        for pair in first(until == step):
            self._refuse(step[pair], "a sender or a receiver is used twice")
        if np.count_nonzero(self.is_later):
            # Each pair but the last of its step takes its receiver from the sender of the next.
            taken_from = np.full(len(step), -1)
            taken_from[later] = np.where(until[earlier] == step[later], self.rows[earlier], -1)
            goes_on = (step[1:] == step[:-1]) & self.is_later[step[1:]]
            for pair in first(goes_on & (taken_from[:-1] != self.rows[1:])):
                self._refuse(step[pair], f"the cycle breaks at receiver {self.cols[pair]}")

    def _follow_leaving(self) -> None:
        """These steps name who leaves. Of a pair's copies, the oldest that is not fixed goes."""
        leaving = NO_PAIRS if self.leaving is None else self.leaving
        moves = self.is_later[self.step].nonzero()[0]
        step, places = self.step[moves], self.places[moves]
        if len(leaving) != len(moves):
            raise VerificationError("each step but the start must say which pairs leave, as many as come in")
        fixed = self._check_start(moves)
        if not len(moves):
            return
        self._times(leaving, places, step)
        senders = self.lot.first_sender[places] + leaving[:, 0]
        held, named = keys((self.senders, self.cols)), keys((senders, leaving[:, 1]))
        by_age, by_turn = held.argsort(kind="stable"), named.argsort(kind="stable")
        held, named, turns = held[by_age], named[by_turn], step[by_turn]
        skipped = fixed.searchsorted(named, "right") - fixed.searchsorted(named)
        copies = held.searchsorted(named) + skipped + np.arange(len(named)) - named.searchsorted(named)
        gone = by_age.take(copies, mode="clip")
        is_absent = (copies >= held.searchsorted(named, "right")) | (self.step[gone] >= turns)
        if np.count_nonzero(is_absent):
            self._refuse(turns[is_absent].min(), "a pair leaves that is fixed, or is not in the plan")
        self.until[gone] = turns
        for noun, lines in (("sender", self.senders), ("receiver", self.receivers)):
            self._check_room(noun, lines, moves, gone)
        self._check_chains(moves, leaving)

    def _check_chains(self, moves: Indices, leaving: Indices) -> None:
        """In a cycle, each sender gives up a receiver and takes the one that the next sender gives up.

        The chain may break once on each side, where it passes through unused capacity.
        """
        step = self.step[moves]
        in_cycle = self.kinds[step] == CYCLE
        is_first = np.append(True, step[1:] != step[:-1])
        for k in first(in_cycle & is_first & (leaving != self.marked[step]).any(axis=1)):
            self._refuse(step[k], f"marked pair {_pair(self.marked, step[k])} is not the first to leave")
        before = np.where(is_first, moves + self.sizes[step] - 1, moves - 1)
        for is_break in (leaving[:, 0] != self.rows[moves], leaving[:, 1] != self.cols[before]):
            for broken in first(np.bincount(step[in_cycle & is_break]) > 1):
                self._refuse(broken, "the cycle breaks")

    def _check_start(self, moves: Indices) -> Indices:
        """That it has room, and holds the fixed pairs. Returns the keys of those, in order."""
        lot, senders, cols = self.lot, self.senders, self.cols
        used = np.bincount(np.append(senders, self.receivers), minlength=lot.line_count)
        if len(moves):
            used -= np.bincount(np.append(senders[moves], self.receivers[moves]), minlength=lot.line_count)
        self.room = lot.capacities - used
        for line in first(self.room < 0):
            side = int(lot.firsts.searchsorted(line, "right")) - 1
            name = f"{'receiver' if side % 2 else 'sender'} {line - lot.firsts[side]}"
            self._refuse(self.starts[side // 2], f"{name} is used past its capacity")
        fixed = [np.empty(0, np.int64)]
        for place, problem in lot.with_options:
            if problem.options.fixed and self.solutions.step_counts[place]:
                start = self._pairs_of(self.starts[place])
                for pair in np.column_stack(without(problem.fixed_pairs, (self.rows[start], cols[start])))[
                    :1
                ]:
                    self._refuse(self.starts[place], f"the fixed pair {tuple(pair.tolist())} is missing")
                fixed.append(keys(problem.fixed_pairs) + (lot.first_sender[place] << 32))
        return np.sort(np.concatenate(fixed))

    def _check_room(self, noun: str, lines: Indices, moves: Indices, gone: Indices) -> None:
        # By line and then by step. Within a step, all leave before any comes.
        events = np.append(
            lines[gone] << 32 | self.until[gone] << 1, lines[moves] << 32 | self.step[moves] << 1 | 1
        )
        events.sort()
        movers, signs = events >> 32, 2 * (events & 1) - 1
        running = signs.cumsum()
        is_over = running - (running - signs)[movers.searchsorted(movers)] > self.room[movers]
        if np.count_nonzero(is_over):
            self._refuse((events[is_over] & _LOW).min() >> 1, f"a {noun} is used past its capacity")

    # The rules of an iteration

    def _check_sizes(self, gone: Indices) -> None:
        left = np.bincount(self.until[gone], minlength=len(self.sizes))
        for step in first(self.is_later & ((left != self.sizes) | (left == 0))):
            self._refuse(step, f"{self.sizes[step]} pairs come in and {left[step]} leave")

    def _check_cycles(self, gone: Indices) -> None:
        when, before = self.until[gone], np.append(np.inf, self.claimed[:-1])
        is_marked = (self.rows[gone] == self.marked[:, 0][when]) & (
            self.cols[gone] == self.marked[:, 1][when]
        )
        lacks_mark = self.kinds == CYCLE
        limits = np.where(lacks_mark, before, np.inf)
        lacks_mark[when[is_marked & (self.times[gone] == before[when])]] = False
        for step in first(lacks_mark):
            self._check_bottleneck(step - 1)
            marked = _pair(self.marked, step)
            self._refuse(step, f"marked pair {marked} is not a longest pair that the cycle removes")
        for pair in first(self.times >= limits[self.step]):
            time, step = self.times.item(pair), self.step[pair]
            self._refuse(step, f"the cycle uses a blanked cell: {time!r} is not under {limits.item(step)!r}")

    def _check_refinements(self, gone: Indices) -> None:
        if not (steps := (self.kinds == REFINEMENT).nonzero()[0].tolist()):
            return
        gone = gone[self.until[gone].argsort(kind="stable")]
        comes, goes = (
            when.searchsorted(np.arange(len(self.kinds) + 1)) for when in (self.step, self.until[gone])
        )
        for step in steps:
            came, went = np.arange(comes[step], comes[step + 1]), gone[goes[step] : goes[step + 1]]
            if self.times[came].max() > self.claimed[step - 1] or not self._improves(step, went, came):
                self._refuse(step, "the refinement raises the bottleneck, or does not improve the plan")

    def _improves(self, step: int, went: Indices, came: Indices) -> bool:
        place = self.place_of.item(step)
        problem = self.lot.problems[place]
        if (then := problem.options.then or "total") != "changes":
            return improves(then, self.times[went].tolist(), self.times[came].tolist())
        if problem.options.is_one_to_one:
            return _new_pairs(problem.options.start, self.coming[came]) < _new_pairs(
                problem.options.start, self.coming[went]
            )
        held = np.arange(self._pairs_of(self.starts[place]).start, came[0])
        plans = (
            (self.rows[pairs], self.cols[pairs]) for pairs in (held[self.until[held] >= step], went, came)
        )
        return problem.is_better(*plans)

    def _check_plans(self, stay: Indices) -> Times:
        solutions = self.solutions
        stay = stay[keys((self.senders[stay], self.cols[stay])).argsort(kind="stable")]
        if not (
            _are_equal(self.places[stay], self.lot.places.repeat(solutions.pair_counts))
            and _are_equal(self.rows[stay], solutions.rows)
            and _are_equal(self.cols[stay], solutions.cols)
        ):
            raise VerificationError("the assignment is not the one that the history ends with")
        return self.times[stay]

    # Naming the fault

    def _pairs_of(self, step: int) -> slice:
        return slice(*self.step.searchsorted([step, step + 1]).tolist())

    def _check_bottleneck(self, step: int) -> None:
        """Directly, which takes a pass over all pairs."""
        bottleneck = float(self.times.max(where=(self.step <= step) & (step < self.until), initial=0))
        if bottleneck != self.claimed[step]:
            self._refuse(step, f"its bottleneck is {bottleneck!r}, not {self.claimed.item(step)!r}")

    def _refuse_bottleneck(self, *suspects: int) -> NoReturn:
        for step in suspects:
            self._check_bottleneck(step)
        self._refuse(suspects[-1], "its bottleneck does not fit those of the other iterations")

    def _refuse(self, step: int, fault: str) -> NoReturn:
        raise VerificationError(f"iteration {step - self.starts[self.place_of[step]]}: {fault}")


def _successive(lines: Indices) -> tuple[Indices, Indices]:
    """The places at which a line is used, and those at which it is used next."""
    uses = lines << 32 | np.arange(len(lines))
    uses.sort()
    again = ((uses[1:] ^ uses[:-1]) <= _LOW).nonzero()[0]
    return uses[again] & _LOW, uses[again + 1] & _LOW


def _new_pairs(start: Any, pairs: Indices) -> int:
    return sum(
        receiver not in (held if isinstance(held := start[sender], tuple) else [held])
        for sender, receiver in pairs.tolist()
    )


def _pair(pairs: Indices, place: int) -> Pair:
    return pairs.item(place, 0), pairs.item(place, 1)


def _are_equal(one: Indices, other: Indices) -> bool:
    return one.shape == other.shape and not np.count_nonzero(one != other)
