"""A certificate in plain words, with the user's labels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcap_solver.solution import Shortage
from tcap_solver.times import Times
from worker.model.formatting import counted, figure
from worker.model.record import Record
from worker.model.status import SOLVED

_MOST_NAMES = 6
_MOST_PAIRS = 5


class Remedy(NamedTuple):
    sender: str
    receiver: str
    time: float


class Explanation(NamedTuple):
    sentences: list[str]
    remedies: list[Remedy]
    """The quickest of the pairs of which at least one must get faster before the plan can."""
    remedy_count: int
    """How many such pairs are allowed at all."""


def explain(record: Record) -> Explanation:
    job = record.summary
    if job.status not in SOLVED or record.problem is None:
        return Explanation([f"There is no plan. The job is {job.status}: {job.error}."], [], 0)
    no_faster, no_larger = record.solution().certificate
    words = _Words(*job.names())
    sentences = [words.no_larger(no_larger)] if no_larger else []
    if no_faster is None or not job.bottleneck:
        last = "No plan is faster than 0." if job.status == "optimal" else words.what_to_allow(no_larger)
        return Explanation([*sentences, last], [], 0)
    sentences.append(words.no_faster(no_faster, job.bottleneck, len(job.pairs)))
    if job.then:
        sentences.append(
            f"The total of {figure(job.total)} is the least at that bottleneck, as SciPy's solver found it; "
            "the certificate does not cover the total."
        )
    quickest, count = _quickest_ways_out(np.asarray(record.problem), no_faster)
    sentences.append(_remedy_sentence(count, job.bottleneck))
    return Explanation(
        sentences, [Remedy(words.senders[i], words.receivers[j], time) for time, i, j in quickest], count
    )


class _Words(NamedTuple):
    senders: Sequence[str]
    receivers: Sequence[str]

    def no_larger(self, shortage: Shortage) -> str:
        wanted = min(len(self.senders), len(self.receivers))
        most = f"at most {self._most_pairs(shortage):,} of {counted(wanted, 'pair')}"
        return f"{self._shortage(shortage, '', wanted)}, so {most} can be made."

    def no_faster(self, shortage: Shortage, bottleneck: float, pairs: int) -> str:
        limit = figure(bottleneck)
        grounds = self._shortage(shortage, f" in under {limit}", pairs)
        if pairs == min(len(self.senders), len(self.receivers)):
            return f"{grounds}, so no plan beats {limit}."
        most = counted(self._most_pairs(shortage), "pair")
        return f"{grounds}. That leaves room for {most} so quick, so no plan of {pairs:,} beats {limit}."

    def what_to_allow(self, shortage: Shortage | None) -> str:
        if shortage is None:
            return "No plan is faster than 0."
        senders = _listed(self.senders, shortage.senders, "sender", "or")
        receivers = _listed(self.receivers, _others(shortage.receivers, self.receivers), "receiver", "or")
        return f"To make more pairs, allow one from {senders} to {receivers}."

    def _most_pairs(self, shortage: Shortage) -> int:
        return len(self.senders) - len(shortage.senders) + len(shortage.receivers)

    def _shortage(self, shortage: Shortage, when: str, pairs: int) -> str:
        """From the senders' side, or from the other receivers' side if that is much the clearer."""
        senders, receivers = shortage
        far, outsiders = _others(receivers, self.receivers), _others(senders, self.senders)
        all_senders_paired, all_receivers_paired = pairs == len(self.senders), pairs == len(self.receivers)
        # Senders who compete are the plainer story, unless they are many or it is about one remote receiver.
        is_long = len(senders) > _MOST_NAMES or (when and not outsiders)
        is_shorter = is_long and len(far) + len(outsiders) < len(senders) + len(receivers)
        if is_shorter if all_senders_paired == all_receivers_paired else all_receivers_paired:
            by = f"only by {_listed(self.senders, outsiders, 'sender')}" if outsiders else "by no sender"
            return f"{_listed(self.receivers, far, 'receiver')} can be reached {by}{when}"
        can = {1: "can", 2: "can both"}.get(len(senders), "can together") if receivers else "can"
        where = f"only {_listed(self.receivers, receivers, 'receiver')}" if receivers else "no receiver"
        return f"{_listed(self.senders, senders, 'sender')} {can} reach {where}{when}"


def _others(chosen: Sequence[int], everyone: Sequence[str]) -> list[int]:
    return sorted(set(range(len(everyone))).difference(chosen))


def _listed(names: Sequence[str], places: Sequence[int], noun: str, joint: str = "and") -> str:
    if len(places) > _MOST_NAMES:
        some = ", ".join(names[place] for place in places[:3])
        return f"{'one of ' if joint == 'or' else ''}{counted(len(places), noun)} ({some}, …)"
    *first, last = (names[place] for place in places)
    return f"{', '.join(first)} {joint} {last}" if first else last


def _quickest_ways_out(times: Times, shortage: Shortage) -> tuple[list[tuple[float, int, int]], int]:
    """The quickest allowed pairs that lead out of the shortage, and how many there are."""
    far = np.setdiff1d(np.arange(times.shape[1]), shortage.receivers)
    quickest: list[tuple[float, int, int]] = []
    count = 0
    for sender in shortage.senders:
        row = times[sender, far]
        count += int(np.count_nonzero(row < math.inf))
        limit = quickest[-1][0] if len(quickest) == _MOST_PAIRS else math.inf
        near = np.flatnonzero(row < limit)
        near = near[np.argsort(row[near], kind="stable")[:_MOST_PAIRS]]
        quickest = sorted(quickest + [(row.item(k), sender, far.item(k)) for k in near])[:_MOST_PAIRS]
    return quickest, count


def _remedy_sentence(count: int, bottleneck: float) -> str:
    which = (
        "this pair"
        if count == 1
        else f"at least one of {'these ' if count <= _MOST_PAIRS else ''}{count:,} pairs"
    )
    lead = f"For a faster plan, {which} must get under {figure(bottleneck)} (or a new pair be allowed)"
    return lead + (":" if count <= _MOST_PAIRS else ". The closest are:")
