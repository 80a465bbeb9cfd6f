"""What a plan must be like, beside quick: the options of `solve`, checked against a problem's lines."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple, cast, get_args

import numpy as np

from tcap_solver.errors import InvalidProblemError, TooLargeError, quoted
from tcap_solver.limits import MAX_CLASSES
from tcap_solver.problem.matrix import Matrix
from tcap_solver.problem.plans import Pair, as_plan
from tcap_solver.problem.side import PerLine, Priority, Side, is_list
from tcap_solver.problem.start import Start, checked_start

TieBreak = Literal["total", "lexicographic", "changes"]
Then = TieBreak | Literal["any"] | tuple[TieBreak, ...] | None

TIE_BREAKS: tuple[TieBreak, ...] = get_args(TieBreak)
_WORDS = (*TIE_BREAKS, "any")
_LARGEST_NUMBER = 10**9


class Options(NamedTuple):
    """`solve` says what each means. Once checked, an option has one spelling, in which lines are indices."""

    start: Start = "auto"
    then: Then = None
    """As it was asked for. `tie_breaks` is easier to work with."""
    partial: bool = False
    sender_capacity: PerLine = None
    receiver_capacity: PerLine = None
    fixed: tuple[Pair, ...] | None = None
    """In order, and None rather than empty."""
    max_pairs: int | None = None
    sender_priority: Priority = None
    receiver_priority: Priority = None
    sender_minimum: PerLine = None
    receiver_minimum: PerLine = None
    slack: float | None = None
    """None rather than 0."""

    @property
    def tie_breaks(self) -> tuple[TieBreak, ...]:
        """In their order."""
        if self.then is None or self.then == "any":
            return ()
        return (self.then,) if isinstance(self.then, str) else self.then

    @property
    def has_quotas(self) -> bool:
        """Whether it matters which lines get the pairs: whether there are priorities or minimums."""
        return bool(
            self.sender_priority or self.receiver_priority or self.sender_minimum or self.receiver_minimum
        )

    @property
    def is_one_to_one(self) -> bool:
        """Whether it is the plain assignment problem: no capacities, fixed pairs, `max_pairs` or quotas."""
        return self is DEFAULTS or (
            self.sender_capacity is None
            and self.receiver_capacity is None
            and self.fixed is None
            and self.max_pairs is None
            and not self.has_quotas
        )


DEFAULTS = Options()
PER_LINE_OPTIONS = tuple(name for name in Options._fields if name.startswith(("sender_", "receiver_")))


def checked(given: Mapping[str, Any], matrix: Matrix, senders: Side, receivers: Side) -> Options:
    """From the caller's own values, by name. The sides need to hold only their labels."""
    for name in given.keys() - set(Options._fields):
        raise TypeError(f"there is no option {quoted(name)}; the options are {', '.join(Options._fields)}")
    if given.get("sender_priority") is not None and given.get("receiver_priority") is not None:
        raise InvalidProblemError(
            "sender_priority and receiver_priority are both given; priorities may be on one side only"
        )
    senders, receivers = _with_options(senders, given), _with_options(receivers, given)
    then = checked_then(given.get("then"))
    max_pairs = None if given.get("max_pairs") is None else _whole_number(given["max_pairs"], "max_pairs")
    fixed = None if given.get("fixed") is None else _fixed(given["fixed"], matrix, senders, receivers)
    if fixed and max_pairs is not None and len(fixed) > max_pairs:
        raise InvalidProblemError(f"fixed holds {len(fixed)} pairs, but max_pairs is {max_pairs}")
    # The fewest changes are counted against all of an earlier plan, even if it no longer has room.
    must_fit = "changes" not in Options(then=then).tie_breaks
    return Options(
        start=checked_start(given.get("start", "auto"), matrix, senders, receivers, must_fit),
        then=then,
        partial=_flag(given.get("partial"), "partial"),
        sender_capacity=senders.capacity,
        receiver_capacity=receivers.capacity,
        fixed=fixed,
        max_pairs=max_pairs,
        sender_priority=senders.priority,
        receiver_priority=receivers.priority,
        sender_minimum=senders.minimum,
        receiver_minimum=receivers.minimum,
        slack=_slack(given.get("slack")),
    )


def checked_then(given: Any) -> Then:
    """One tie-break is a word, and several are a tuple."""
    if given is None or (isinstance(given, str) and given in _WORDS):
        return cast(Then, given)
    words = tuple(given) if is_list(given) else (given,)
    for word in words:
        if not isinstance(word, str) or word not in _WORDS:
            choices = ", ".join(f'"{name}"' for name in TIE_BREAKS)
            raise InvalidProblemError(
                f'then must be {choices}, a list of those, or "any", not {quoted(word)}'
            )
        if words.count(word) > 1:
            raise InvalidProblemError(f'then names "{word}" twice')
    if len(words) <= 1:
        return words[0] if words else None
    if "any" in words:
        raise InvalidProblemError('then="any" asks for no tie-break, so it cannot be listed with one')
    return words


def _flag(value: object, where: str) -> bool:
    if value is None or (isinstance(value, int | np.integer | np.bool_) and value in (0, 1)):
        return bool(value)
    raise InvalidProblemError(f"{where} must be True or False, not {quoted(value)}")


def _whole_number(value: Any, where: str) -> int:
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) not in (int, float) or not value >= 0 or value % 1:
        raise InvalidProblemError(f"{where} is {quoted(value)}, not a whole number from 0")
    if value > _LARGEST_NUMBER:
        raise InvalidProblemError(f"{where} is {quoted(value)}, past the limit of {_LARGEST_NUMBER:,}")
    return int(value)


def _slack(value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) not in (int, float) or not 0 <= value <= sys.float_info.max:
        raise InvalidProblemError(f"slack is {quoted(value)}, not a finite time of 0 or more")
    return float(value) or None


def _with_options(side: Side, given: Mapping[str, Any]) -> Side:
    """The side with its capacities, minimums and priorities."""
    side = replace(
        side,
        capacity=_per_line(side, given, f"{side.noun}_capacity", default=1),
        minimum=_per_line(side, given, f"{side.noun}_minimum", default=0),
        priority=_priority(side, given, f"{side.noun}_priority"),
    )
    if side.minimum is not None and (side.minimums > side.capacities).any():
        line = int(np.argmax(side.minimums > side.capacities))
        raise InvalidProblemError(
            f"{side.noun}_minimum of {quoted(side.name(line))} is {side.minimums[line]}, "
            f"above its capacity of {side.capacities[line]}"
        )
    return side


def _per_line(side: Side, given: Mapping[str, Any], option: str, default: int) -> PerLine:
    if given.get(option) is None:
        return None
    numbers = _numbers(side, given[option], option, default)
    if len(set(numbers)) > 1:
        return tuple(numbers)
    return numbers[0] if numbers and numbers[0] != default else None


def _priority(side: Side, given: Mapping[str, Any], option: str) -> Priority:
    if given.get(option) is None:
        return None
    numbers = _numbers(side, given[option], option, default=None)
    classes = len(set(numbers))
    if classes > MAX_CLASSES:
        raise TooLargeError(f"{option} has {classes:,} different numbers, past the limit of {MAX_CLASSES}")
    return tuple(numbers) if classes > 1 else None


def _numbers(side: Side, given: Any, option: str, default: int | None) -> list[Any]:
    """From one number for all, a number for each line, or `{label: number}` with the default for the rest."""
    if hasattr(given, "items"):
        named = {side.line(key, option): value for key, value in given.items()}
        numbers = [named.get(line, default) for line in range(side.count)]
    elif not is_list(given):
        return [_whole_number(given, option)]
    elif len(given) != side.count:
        raise InvalidProblemError(f"{option} has {len(given)} numbers for {side.count} {side.noun}s")
    else:
        numbers = given.tolist() if hasattr(given, "tolist") else list(given)
    for line, value in enumerate(numbers):
        is_checked = value is default or (type(value) is int and 0 <= value <= _LARGEST_NUMBER)
        if not is_checked:
            numbers[line] = _whole_number(value, f"{option} of {quoted(side.name(line))}")
    return numbers


def _fixed(given: Any, matrix: Matrix, senders: Side, receivers: Side) -> tuple[Pair, ...] | None:
    if isinstance(given, Mapping):
        given = list(given.items())
    if not is_list(given) and not isinstance(given, set | zip):
        raise InvalidProblemError(f"fixed must be a list of [sender, receiver], not {quoted(given)}")
    pairs = []
    for place, pair in enumerate(given):
        if not is_list(pair) or len(pair) != 2:
            raise InvalidProblemError(f"fixed[{place}] must be [sender, receiver], not {quoted(pair)}")
        pairs.append((senders.line(pair[0], f"fixed[{place}]"), receivers.line(pair[1], f"fixed[{place}]")))
    rows, cols = as_plan(pairs)
    forbidden = np.flatnonzero(matrix.at(rows, cols) == np.inf)
    if len(forbidden):
        place = int(forbidden[0])
        sender, receiver = quoted(senders.name(rows[place])), quoted(receivers.name(cols[place]))
        raise InvalidProblemError(f"fixed[{place}]: the pair of {sender} and {receiver} is forbidden")
    for side, lines in ((senders, rows), (receivers, cols)):
        line = side.first_overfull(lines)
        if line is not None:
            raise InvalidProblemError(
                f"fixed: the {side.noun} {quoted(side.name(line))} has a capacity of "
                f"{side.capacities[line]}, but is in {np.count_nonzero(lines == line)} of the pairs"
            )
    return tuple(sorted(pairs)) or None
