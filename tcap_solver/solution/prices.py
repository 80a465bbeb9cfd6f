"""The proof of a tie-break: a price for each line. `reduced_costs.py` says how prices are used."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices

LARGEST_AMOUNT = 2**50
"""So that floats add a few amounts exactly, and every reader of JSON keeps them whole."""


@dataclass(frozen=True, eq=False, repr=False)
class Prices:
    """For each line, a whole amount at each of some levels.

    The lines are numbered as in `PlanSet`. Without priorities, they are the senders, a spare sender, the
    receivers and a spare receiver.

    For the least total, a line's price is the sum of its amounts times their levels, which are powers of
    two. For the fewest changes it is the same, with the one level 1. In a lexicographic proof the levels
    are times, and an amount is a price for having a pair of just that time.
    """

    levels: NDArray[np.float64]
    """Above 0, and falling."""
    amounts: Indices
    """Level after level. Unless `lines` names them, each level has an amount for every line."""
    counts: Indices
    """Lexicographic only: how many amounts each level has. Those left out are 0."""
    lines: Indices
    """Lexicographic only: the line of each amount, rising within a level."""

    def __post_init__(self) -> None:
        for array in self._arrays():
            array.setflags(write=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Prices):
            return False
        return all(np.array_equal(*both) for both in zip(self._arrays(), other._arrays(), strict=True))

    def __hash__(self) -> int:
        return hash(self.amounts.tobytes())

    def __repr__(self) -> str:
        return f"<Prices: {len(self.amounts)} amounts at {len(self.levels)} levels>"

    def to_json(self) -> dict[str, list[Any]]:
        """Its keys are sorted, as a receipt needs them."""
        return {
            "amounts": self.amounts.tolist(),
            "counts": self.counts.tolist(),
            "levels": self.levels.tolist(),
            "lines": self.lines.tolist(),
        }

    @classmethod
    def from_json(cls, source: Any) -> "Prices":
        """Raises ValueError unless `to_json` could have written it. It may yet prove nothing."""
        names = [field.name for field in fields(cls)]
        if not isinstance(source, dict) or source.keys() != set(names):
            raise ValueError(f"prices must have just {', '.join(names)}")
        prices = cls(*(_numbers(name, source[name]) for name in names))
        prices.check_form()
        return prices

    def check_form(self) -> None:
        """Raises ValueError unless the arrays are as their descriptions say."""
        levels, amounts, counts, lines = self._arrays()
        if len(levels) and not (math.inf > levels[0] >= levels[-1] > 0 and (levels[1:] < levels[:-1]).all()):
            raise ValueError("the levels of prices must be finite, above 0 and falling")
        if len(amounts) and not -LARGEST_AMOUNT <= amounts.min() <= amounts.max() <= LARGEST_AMOUNT:
            raise ValueError("an amount of a price is too large")
        if not len(counts) and not len(lines):
            left_over = len(amounts) % len(levels) if len(levels) else len(amounts)
            if left_over:
                raise ValueError("the levels of prices must have equally many amounts")
            return
        if len(counts) != len(levels) or not sum(counts.tolist()) == len(lines) == len(amounts):
            raise ValueError("the counts of prices do not fit their levels, lines and amounts")
        if counts.min() <= 0 or lines.min() < 0 or not amounts.all():
            raise ValueError("prices must name no empty level, negative line or amount of 0")
        rises = lines[1:] > lines[:-1]
        rises[counts[:-1].cumsum() - 1] = True
        if not rises.all():
            raise ValueError("the lines of prices must rise within a level")

    def _arrays(self) -> tuple[NDArray[np.float64], Indices, Indices, Indices]:
        return self.levels, self.amounts, self.counts, self.lines


def _numbers(name: str, items: Any) -> NDArray[Any]:
    # JSON has one kind of number, and a database may write the level 1.0 as 1.
    kinds, dtype = ({int, float}, np.float64) if name == "levels" else ({int}, np.int64)
    if not isinstance(items, list) or not set(map(type, items)) <= kinds:
        raise ValueError(
            f"the {name} of prices must be a list of {'' if name == 'levels' else 'whole '}numbers"
        )
    try:
        return np.array(items, dtype)
    except OverflowError:
        raise ValueError(f"one of the {name} of prices is too large") from None
