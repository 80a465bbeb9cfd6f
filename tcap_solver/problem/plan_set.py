"""A set of plans, given by rules, and the arcs on which its plans are priced.

Each stage of a solve chooses from such a set, and each part of a certificate is a claim about one. Fixed
pairs are set aside throughout, together with the capacity that they use.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from tcap_solver.problem.matrix import Flags, Matrix
from tcap_solver.problem.plans import Indices, Plan, from_keys, keys
from tcap_solver.problem.times import Times

UNLIMITED = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Quota:
    """How many pairs each line of one side may have, and how many each of the side's classes has in all."""

    least: Indices
    most: Indices
    classes: Indices
    """The class of each line."""
    pairs: Indices
    """For each class."""

    def by_class(self, numbers: Indices) -> Indices:
        """Add up a number for each line."""
        sums = np.zeros(len(self.pairs), np.int64)
        np.add.at(sums, self.classes, numbers)
        return sums

    def is_possible(self) -> bool:
        """Whether the numbers fit each other, whatever the times."""
        return bool(
            ((self.by_class(self.least) <= self.pairs) & (self.pairs <= self.by_class(self.most))).all()
        )

    def fewest_pairs(self, lines: Flags) -> int:
        """These lines have their minimums, and whatever the rest of their classes have no room for."""
        overflow = self.pairs - self.by_class(self.most * ~lines)
        return int(np.maximum(self.by_class(self.least * lines), overflow).sum())

    def most_pairs(self, lines: Flags) -> int:
        return int(self.pairs.sum()) - self.fewest_pairs(~lines)

    def split(self, last: int, pairs: int) -> Self:
        """In two classes: those up to `last`, with so many pairs, and the others, with the remaining ones."""
        classes = (self.classes > last).astype(np.int64)
        return replace(self, classes=classes, pairs=np.array([pairs, self.pairs.sum() - pairs]))


class Arcs(NamedTuple):
    """Ways from a sender to a receiver, and a plan's use of each. Lines are numbered as in `PlanSet`."""

    senders: Indices
    receivers: Indices
    times: Times
    are_new: Flags
    """Whether a use counts as a change from the earlier plan."""
    uses: Indices
    most: Indices
    """How many uses an arc allows."""

    @classmethod
    def of(cls, senders: Indices, receivers: Indices, *others: Times | Indices | float) -> "Arcs":
        """Each of the other fields may be one value for all."""
        return cls(senders, receivers, *(np.broadcast_to(field, len(senders)) for field in others))

    @classmethod
    def joined(cls, parts: Sequence["Arcs"]) -> "Arcs":
        return cls(*(np.concatenate(field) for field in zip(*parts, strict=True)))

    def only(self, kept: Flags) -> "Arcs":
        return self if kept.all() else Arcs._make(field[kept] for field in self)

    def between(self, lines: Flags) -> "Arcs":
        """Those whose two lines are both flagged."""
        return self.only(lines[self.senders] & lines[self.receivers])


def lines_in_use(arcs: Arcs, line_count: int) -> Flags:
    in_use, is_used = np.zeros(line_count, np.bool_), arcs.uses > 0
    in_use[arcs.senders[is_used]] = in_use[arcs.receivers[is_used]] = True
    return in_use


@dataclass(frozen=True, eq=False)
class PlanSet:
    """The plans that meet both quotas, and in which no trip takes longer than the limit of its class.

    At most one side has several classes, and a pair is in the class of its line on that side.

    Each class has a *spare line* on the other side, which takes at no cost whatever capacity of the class a
    plan leaves unused. So every plan fills every line. Lines are numbered in this order: the senders, a
    spare sender for each class of receivers, the receivers, a spare receiver for each class of senders.
    """

    times: Matrix
    senders: Quota
    receivers: Quota
    limits: Times
    """For each class."""

    @property
    def first_receiver(self) -> int:
        return self.times.shape[0] + len(self.receivers.pairs)

    @property
    def line_count(self) -> int:
        return self.first_receiver + self.times.shape[1] + len(self.senders.pairs)

    def classes_of(self, plan: Plan) -> Indices:
        classes: Indices = self.senders.classes[plan[0]] + self.receivers.classes[plan[1]]
        return classes

    def within(self, limits: Sequence[float] | Times) -> Self:
        """With these limits for the first classes, and none for the others."""
        padded = np.full(len(self.limits), np.inf)
        padded[: len(limits)] = limits
        return replace(self, limits=padded)

    def quicker_than(self, slowest: Sequence[float] | Times) -> Self:
        """As `within`, but the last of those classes must be quicker than its time."""
        return self.within([*slowest[:-1], np.nextafter(slowest[-1], -np.inf)])

    def split(self, last: int, pairs: int) -> Self:
        """The plans of this size, however slow, that have so many pairs in the classes up to `last`."""
        limits = np.full(2, np.inf)
        if len(self.senders.pairs) > 1:
            return replace(self, senders=self.senders.split(last, pairs), limits=limits)
        return replace(self, receivers=self.receivers.split(last, pairs), limits=limits)

    def excess(self, senders: Flags, receivers: Flags) -> int:
        """How many more pairs these senders must make than these receivers can take."""
        return self.senders.fewest_pairs(senders) - self.receivers.most_pairs(receivers)

    def cells(self) -> Iterator[tuple[Indices, Indices, Times]]:
        """The pairs that the limits and the capacities allow, with their times, some at a time."""
        is_simple = len(self.limits) == 1 and self.senders.most.all() and self.receivers.most.all()
        for rows, cols, times in self.times.cells_within(min(self.limits.max(), sys.float_info.max)):
            if is_simple:
                yield rows, cols, times
            else:
                is_allowed = self._allows((rows, cols), times)
                yield rows[is_allowed], cols[is_allowed], times[is_allowed]

    def cells_between(self, senders: Flags, receivers: Flags) -> Iterator[Plan]:
        """Those of `cells` whose two lines are both flagged: some at a time, and never none."""
        if self.times.metric is None:
            for rows, cols, _ in self.cells():
                is_between = senders[rows] & receivers[cols]
                if is_between.any():
                    yield rows[is_between], cols[is_between]
            return
        # Places may have far too many cells to go through, but can find these without.
        senders, receivers = senders & (self.senders.most > 0), receivers & (self.receivers.most > 0)
        are_senders_ranked = len(self.senders.pairs) > 1
        for limit in np.unique(self.limits):
            has_limit = (self.limits == limit)[
                (self.senders if are_senders_ranked else self.receivers).classes
            ]
            lines = (
                (senders & has_limit, receivers) if are_senders_ranked else (senders, receivers & has_limit)
            )
            yield from self.times.cells_under(np.nextafter(limit, np.inf), *lines)

    # An allowed pair has a *new* arc, which has no limit. A pair of the earlier plan also has a *kept* arc,
    # for as many uses as it had there. Each line has a *spare* arc, to the spare line of its class.

    def new_arcs(self) -> Iterator[Arcs]:
        """All of them, some at a time, shown as unused."""
        for rows, cols, times in self.cells():
            yield Arcs.of(rows, cols + self.first_receiver, times, True, 0, UNLIMITED)

    def used_arcs(self, plan: Plan, earlier: Plan) -> Arcs:
        """The new arcs that the plan uses, and all kept arcs. A plan uses a pair's kept arc first."""
        pairs, uses = np.unique(keys(plan), return_counts=True)
        old_pairs, most = np.unique(keys(earlier), return_counts=True)
        _, here, there = np.intersect1d(pairs, old_pairs, assume_unique=True, return_indices=True)
        kept_uses = np.zeros_like(most)
        kept_uses[there] = np.minimum(uses[here], most[there])
        uses[here] -= kept_uses[there]
        new = self._pair_arcs(from_keys(pairs[uses > 0]), True, uses[uses > 0], UNLIMITED)
        kept = self._pair_arcs(from_keys(old_pairs), False, kept_uses, most)
        return Arcs.joined([new, kept.only(self._allows(from_keys(old_pairs), kept.times))])

    def spare_arcs(self, plan: Plan) -> Arcs:
        """Each carries its line's unused capacity, which may not leave the line under its minimum."""
        senders, receivers = (np.arange(count) for count in self.times.shape)
        spare_senders = len(senders) + self.receivers.classes
        spare_receivers = self.first_receiver + len(receivers) + self.senders.classes
        most = np.append(self.senders.most, self.receivers.most)
        least = np.append(self.senders.least, self.receivers.least)
        pairs = np.bincount(np.append(plan[0], plan[1] + len(senders)), minlength=len(most))
        return Arcs.of(
            np.append(senders, spare_senders),
            np.append(spare_receivers, receivers + self.first_receiver),
            0.0,
            False,
            most - pairs,
            most - least,
        )

    def _pair_arcs(self, pairs: Plan, are_new: bool, uses: Indices, most: Indices | int) -> Arcs:
        return Arcs.of(pairs[0], pairs[1] + self.first_receiver, self.times.at(*pairs), are_new, uses, most)

    def _allows(self, pairs: Plan, times: Times) -> Flags:
        have_room = (self.senders.most[pairs[0]] > 0) & (self.receivers.most[pairs[1]] > 0)
        return have_room & (times <= self.limits[self.classes_of(pairs)]) & (times < np.inf)
