"""Replay a lot's histories all at once, and check that every plan on the way is valid.

A pair comes in at one step and stays until a later one, or to the end. Once those spans are known, each
rule of a history is a comparison of whole arrays.
"""

from typing import NoReturn

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.matrix import Flags
from tcap_solver.problem.plans import Indices, Pair, copies_before, from_keys, keys, without
from tcap_solver.problem.times import Times
from tcap_solver.solution.history import CYCLE, KINDS, NO_PAIRS, REFINEMENT, START
from tcap_solver.solution.solutions import Solutions


def first_fault(is_wrong: Flags) -> int | None:
    """The first index that is flagged, if any is."""
    return int(is_wrong.argmax()) if np.count_nonzero(is_wrong) else None


class Replay:
    """Steps are numbered through the lot, and so are the pairs that come in. Raises VerificationError."""

    def __init__(self, lot: Lot, solutions: Solutions) -> None:
        self.lot = lot
        heads, claimed, coming, leaving = solutions.history

        # For each problem.
        self.end_steps = solutions.step_counts.cumsum()
        self.start_steps = self.end_steps - solutions.step_counts

        # For each step.
        self.kinds, self.sizes, self.marked = heads[:, 0], heads[:, 1], heads[:, 2:]
        self.step_problems = lot.indices.repeat(solutions.step_counts)
        if not len(self.step_problems) == len(heads) == len(claimed) or self.sizes.sum() != len(coming):
            raise VerificationError("the history's parts do not fit each other")
        self._check_kinds()

        # For each pair. It is in the plan from the step `came` to just before the step `until`.
        self.came = np.arange(len(heads)).repeat(self.sizes)
        self.pair_problems = self.step_problems[self.came]
        self.rows, self.cols = coming[:, 0], coming[:, 1]
        self.times = self._allowed_times(coming, self.came)
        self.senders = lot.first_sender[self.pair_problems] + self.rows
        self.receivers = lot.first_receiver[self.pair_problems] + self.cols
        self.is_swapped_in = self.kinds[self.came] != START
        self.until = self.end_steps[self.pair_problems]

        if leaving is None and not lot.not_one_to_one:
            self._infer_leaving()
        else:
            self._follow_leaving(NO_PAIRS if leaving is None else leaving)
        self.stays = self.until == self.end_steps[self.pair_problems]

    def refuse(self, step: int, fault: str) -> NoReturn:
        raise VerificationError(f"iteration {step - self.start_steps[self.step_problems[step]]}: {fault}")

    def pairs_of(self, step: int) -> slice:
        """Those that come in at this step."""
        return slice(*self.came.searchsorted([step, step + 1]).tolist())

    def _check_kinds(self) -> None:
        """A history is a start, then cycles, then refinements."""
        least = np.append(START, np.maximum(self.kinds, CYCLE))
        least[self.start_steps] = START
        least = least[:-1]
        most = np.where(least == START, START, REFINEMENT)
        if (step := first_fault((self.kinds < least) | (self.kinds > most))) is not None:
            expected = " or ".join(KINDS[least[step] : most[step] + 1])
            self.refuse(step, f"its kind is {KINDS[self.kinds[step]]!r}, not {expected}")

    def _allowed_times(self, pairs: Indices, steps: Indices) -> Times:
        lot, indices, rows, cols = self.lot, self.step_problems[steps], pairs[:, 0], pairs[:, 1]
        is_outside = (
            (rows < 0) | (cols < 0) | (rows >= lot.senders[indices]) | (cols >= lot.receivers[indices])
        )
        if (k := first_fault(is_outside)) is not None:
            self.refuse(steps[k], f"pair {pair_at(pairs, k)} is outside the matrix")
        times = lot.at(indices, rows, cols)
        if (k := first_fault(times == np.inf)) is not None:
            self.refuse(steps[k], f"pair {pair_at(pairs, k)} is forbidden")
        return times

    # Histories that name only the pairs that come in

    def _infer_leaving(self) -> None:
        """In a one-to-one plan, a pair leaves when another takes its sender or its receiver."""
        came, until = self.came, self.until
        earlier, later = _successive_uses(self.senders)
        until[earlier] = came[later]
        earlier, later = _successive_uses(self.receivers)
        until[earlier] = np.minimum(until[earlier], came[later])
        if (pair := first_fault(until == came)) is not None:
            self.refuse(came[pair], "a sender or a receiver is used twice")
        if not self.is_swapped_in.any():
            return
        # Each pair but the last of its step takes its receiver from the sender of the next.
        taken_from = np.full(len(came), -1)
        taken_from[later] = np.where(until[earlier] == came[later], self.rows[earlier], -1)
        goes_on = (came[1:] == came[:-1]) & self.is_swapped_in[1:]
        if (pair := first_fault(goes_on & (taken_from[:-1] != self.rows[1:]))) is not None:
            self.refuse(came[pair], f"the cycle breaks at receiver {self.cols[pair]}")

    # Histories that also name the pairs that leave

    def _follow_leaving(self, leaving: Indices) -> None:
        swapped_in = np.flatnonzero(self.is_swapped_in)
        if len(leaving) != len(swapped_in):
            raise VerificationError("each step but the start must say which pairs leave, as many as come in")
        pairs_at_start = self._check_starts()
        fixed = self._check_fixed_pairs()
        if len(swapped_in):
            gone = self._find_leaving(leaving, self.came[swapped_in], fixed)
            self._check_loads(pairs_at_start, swapped_in, gone)
            self._check_chains(swapped_in, leaving)

    def _check_starts(self) -> Indices:
        """That they respect the capacities and the minimums. Returns how many pairs each line is in."""
        lot, at_start = self.lot, ~self.is_swapped_in
        lines = np.append(self.senders[at_start], self.receivers[at_start])
        pairs = np.bincount(lines, minlength=lot.line_count)
        self._refuse_line(pairs > lot.capacities, "is used past its capacity")
        if lot.with_quotas:
            has_start = (self.end_steps > self.start_steps).repeat(lot.senders + lot.receivers)
            self._refuse_line(has_start & (pairs < lot.minimums), "is under its minimum")
        return pairs

    def _refuse_line(self, is_wrong: Flags, fault: str) -> None:
        if (line := first_fault(is_wrong)) is not None:
            side = int(self.lot.first_lines.searchsorted(line, "right")) - 1
            noun, number = "receiver" if side % 2 else "sender", line - self.lot.first_lines[side]
            self.refuse(self.start_steps[side // 2], f"{noun} {number} {fault}")

    def _check_fixed_pairs(self) -> Indices:
        """That the starts hold them. Returns their keys in order, with senders numbered through the lot."""
        fixed = [np.empty(0, np.int64)]
        for index, problem in self.lot.not_one_to_one:
            start = self.start_steps[index]
            if problem.options.fixed and start < self.end_steps[index]:
                held, (rows, cols) = self.pairs_of(start), problem.fixed_pairs
                missing = np.column_stack(without((rows, cols), (self.rows[held], self.cols[held])))
                if len(missing):
                    self.refuse(start, f"the fixed pair {pair_at(missing, 0)} is missing")
                fixed.append(keys((rows + self.lot.first_sender[index], cols)))
        return np.sort(np.concatenate(fixed))

    def _find_leaving(self, leaving: Indices, steps: Indices, fixed: Indices) -> Indices:
        """End the spans of the pairs that leave, and return them. The oldest copy that is not fixed goes."""
        self._allowed_times(leaving, steps)
        senders = self.lot.first_sender[self.step_problems[steps]] + leaving[:, 0]
        held, named = keys((self.senders, self.cols)), keys((senders, leaving[:, 1]))
        by_age, by_step = held.argsort(kind="stable"), named.argsort(kind="stable")
        held, named, steps = held[by_age], named[by_step], steps[by_step]
        fixed_copies = fixed.searchsorted(named, "right") - fixed.searchsorted(named)
        copies = held.searchsorted(named) + fixed_copies + copies_before(named)
        gone: Indices = by_age.take(copies, mode="clip")
        is_absent = (copies >= held.searchsorted(named, "right")) | (self.came[gone] >= steps)
        if is_absent.any():
            self.refuse(steps[is_absent].min(), "a pair leaves that is fixed, or is not in the plan")
        self.until[gone] = steps
        return gone

    def _check_loads(self, pairs_at_start: Indices, swapped_in: Indices, gone: Indices) -> None:
        """That no step takes a line past its capacity or under its minimum."""
        for noun, lines in (("sender", self.senders), ("receiver", self.receivers)):
            gains, losses = (lines[swapped_in], self.came[swapped_in]), (lines[gone], self.until[gone])
            if (step := _first_excess(gains, losses, self.lot.capacities - pairs_at_start)) is not None:
                self.refuse(step, f"a {noun} is used past its capacity")
            if not self.lot.with_quotas:
                continue
            if (step := _first_excess(losses, gains, pairs_at_start - self.lot.minimums)) is not None:
                self.refuse(step, f"a {noun} is under its minimum")

    def _check_chains(self, swapped_in: Indices, leaving: Indices) -> None:
        """In a cycle, each sender gives up a receiver and takes the one that the next sender gives up.

        The chain may break once on each side, where it passes through unused capacity. With quotas it may
        do so any number of times.
        """
        steps = self.came[swapped_in]
        in_cycle = self.kinds[steps] == CYCLE
        is_first = np.append(True, steps[1:] != steps[:-1])
        if (k := first_fault(in_cycle & is_first & (leaving != self.marked[steps]).any(axis=1))) is not None:
            self.refuse(steps[k], f"marked pair {pair_at(self.marked, steps[k])} is not the first to leave")
        in_cycle &= ~np.isin(self.pair_problems[swapped_in], [index for index, _ in self.lot.with_quotas])
        before = np.where(is_first, swapped_in + self.sizes[steps] - 1, swapped_in - 1)
        for is_break in (leaving[:, 0] != self.rows[swapped_in], leaving[:, 1] != self.cols[before]):
            if (step := first_fault(np.bincount(steps[in_cycle & is_break]) > 1)) is not None:
                self.refuse(step, "the cycle breaks")


def pair_at(pairs: Indices, index: int) -> Pair:
    return pairs.item(index, 0), pairs.item(index, 1)


def _successive_uses(lines: Indices) -> tuple[Indices, Indices]:
    """The indices at which a line is used, and those at which it is used next."""
    lines, indices = from_keys(np.sort(keys((lines, np.arange(len(lines))))))
    again = (lines[1:] == lines[:-1]).nonzero()[0]
    return indices[again], indices[again + 1]


def _first_excess(
    ups: tuple[Indices, Indices], downs: tuple[Indices, Indices], allowed: Indices
) -> int | None:
    """The first step after which a line has gone up by more than is allowed. Both hold lines and steps."""
    # Sorted by line and then by step. Within a step, the downs come first.
    events = np.append(keys((downs[0], 2 * downs[1])), keys((ups[0], 2 * ups[1] + 1)))
    lines, moments = from_keys(np.sort(events))
    signs = 2 * (moments & 1) - 1
    running = signs.cumsum()
    is_over = running - (running - signs)[lines.searchsorted(lines)] > allowed[lines]
    return int(moments[is_over].min()) // 2 if is_over.any() else None
