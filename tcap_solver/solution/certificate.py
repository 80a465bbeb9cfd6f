"""Why no plan is better: shortages for the pairs and the bottleneck, and prices for the tie-breaks."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from tcap_solver.problem.matrix import Flags, Shape
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.problem import Problem
from tcap_solver.solution.history import LONGEST_TUPLE
from tcap_solver.solution.prices import Prices

Lines = tuple[int, ...] | Indices

_EXTRA_PARTS = ("classes", "later_prices", "unmet_minimums")


class Shortage(NamedTuple):
    """These senders can reach no receivers but these, so some of them must go without.

    Every pair then has one of the other senders or one of these receivers (a König cover), so no more pairs
    are possible than those have capacity for. Fixed pairs, and the capacity that they use, are set aside.
    """

    senders: Lines
    receivers: Lines

    @classmethod
    def of(cls, *sides: Sequence[int] | Indices) -> "Shortage":
        """From two arrays or lists."""
        return cls(*(as_lines(lines) for lines in sides))

    def most_pairs(self, problem: Problem) -> int:
        if problem.options.is_one_to_one:
            return problem.shape[0] - len(self.senders) + len(self.receivers)
        (senders, receivers), (sending, taking) = flags_of(self, problem.shape), problem.room
        return int(sending[~senders].sum() + taking[receivers].sum()) + len(problem.fixed_pairs[0])


class ClassProof(NamedTuple):
    """Why one class of priority can be served no better. Minimums without priorities make a single class."""

    no_more: Shortage | None
    """Rules out one more pair in this class and the more urgent ones. None if the numbers alone do."""
    no_faster: Shortage | None
    """Rules out a quicker slowest trip. None if that takes no time, or is a fixed pair."""


class _Shortages(NamedTuple):
    no_faster: Shortage | None
    """Holds among the times below the least bottleneck, and allows fewer pairs.

    None if there are no pairs, if a fixed pair is among the longest, or if `classes` prove the times instead.
    """
    no_larger: Shortage | None
    """Holds among all allowed times, and caps the pairs. None if the plan is complete."""


class Certificate(_Shortages):
    """Why no plan is better. It unpacks as its two shortages, and has its other parts as attributes."""

    prices: Prices | None = None
    """The proof of the first tie-break, if there is one."""
    later_prices: tuple[Prices, ...] = ()
    """The proofs of the further tie-breaks, in order."""
    classes: tuple[ClassProof, ...] = ()
    """With priorities or minimums, a proof for each class, the most urgent first."""
    unmet_minimums: Shortage | None = None
    """The proof that the minimums cannot be met, if they cannot."""

    def with_prices(self, prices: Prices | None, *later_prices: Prices) -> Self:
        return self._replace(prices=prices, later_prices=later_prices)

    def _replace(self, **changes: Any) -> Self:
        """As a named tuple's, but it knows the attributes too."""
        shortages = [changes.pop(name, getattr(self, name)) for name in self._fields]
        for name in changes.keys() - {"prices", *_EXTRA_PARTS}:
            raise ValueError(f"a certificate has no part {name!r}")
        certificate = type(self)(*shortages)
        vars(certificate).update(vars(self) | changes)
        return certificate

    def to_json(self) -> list[Any]:
        """`[no_faster, no_larger, prices, {the other parts}]`, less the last items if they are empty."""
        extra: dict[str, Any] = {}
        if self.classes:
            extra["classes"] = [[_as_json(shortage) for shortage in proof] for proof in self.classes]
        if self.later_prices:
            extra["later_prices"] = [prices.to_json() for prices in self.later_prices]
        if self.unmet_minimums is not None:
            extra["unmet_minimums"] = _as_json(self.unmet_minimums)
        parts: list[Any] = [_as_json(self.no_faster), _as_json(self.no_larger)]
        if self.prices is not None or extra:
            parts.append(None if self.prices is None else self.prices.to_json())
        return [*parts, extra] if extra else parts

    @classmethod
    def from_json(cls, stored: Any) -> Self:
        """From stored values, which may be anything: raises ValueError or TypeError, or `verify` will."""
        no_faster, no_larger, *more = stored
        certificate = cls(_from_json(no_faster), _from_json(no_larger))
        if len(more) < 2:
            return certificate.with_prices(Prices.from_json(more[0])) if more else certificate
        prices, extra = more
        if not isinstance(extra, dict) or not extra.keys() <= set(_EXTRA_PARTS):
            raise ValueError(f"a certificate's last part may have only {', '.join(_EXTRA_PARTS)}")
        return certificate._replace(
            prices=None if prices is None else Prices.from_json(prices),
            later_prices=tuple(Prices.from_json(each) for each in extra.get("later_prices", ())),
            classes=tuple(ClassProof(_from_json(a), _from_json(b)) for a, b in extra.get("classes", ())),
            unmet_minimums=_from_json(extra.get("unmet_minimums")),
        )


def has_extra_parts(certificate: Certificate) -> bool:
    """Whether it holds more than its two shortages and the first prices."""
    return any(getattr(certificate, name) for name in _EXTRA_PARTS)


def flags_of(shortage: Shortage, shape: Shape) -> tuple[Flags, Flags]:
    """Whether each sender, and each receiver, is one of the shortage's."""
    senders, receivers = np.zeros(shape[0], np.bool_), np.zeros(shape[1], np.bool_)
    senders[np.asarray(shortage.senders, np.int64)] = True
    receivers[np.asarray(shortage.receivers, np.int64)] = True
    return senders, receivers


def as_lines(lines: Sequence[int] | Indices) -> Lines:
    """A tuple or, if they are very many, an array."""
    if len(lines) > LONGEST_TUPLE:
        return np.asarray(lines).astype(np.int64, "C", casting="safe", copy=False)
    return tuple(lines.tolist() if isinstance(lines, np.ndarray) else lines)


def _as_json(shortage: Shortage | None) -> list[list[int]] | None:
    return None if shortage is None else [np.asarray(lines, np.int64).tolist() for lines in shortage]


def _from_json(stored: Any) -> Shortage | None:
    return None if stored is None else Shortage.of(*stored)
