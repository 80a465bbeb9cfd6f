"""Refuse a column or row of numbers that may describe the senders or receivers, and hold no times."""

from collections.abc import Sequence

import numpy as np

from tcap_solver.errors import quoted
from tcap_solver.problem.times import Times
from tcap_solver.readers.errors import Locate, ReadError
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables import vocabulary
from tcap_solver.readers.tables.headers import are_seldom_whole, series
from tcap_solver.readers.tables.table import HEAD_ROWS

_FAR_BELOW, _FAR_ABOVE, _MOST_FAR_ABOVE = 3, 20, 3
_QUANTITIES = "supplies or demands"
_HINTS = vocabulary.QUANTITY, vocabulary.MEASURE, vocabulary.ID, vocabulary.HINT


def refuse_by_name(labels: Sequence[str], line_name: str, place: Locate, options: ReadOptions) -> None:
    """Refuse a row or column whose label says that it holds something else than times."""
    unsure = {label: k for k, label in enumerate(labels) if not options.names("keep", label)}
    axes = [label for label in unsure if vocabulary.AXIS.are(label)]
    # Beside W or Z, X and Y are a textbook's places.
    if 1 < len(axes) < len(labels) - 1 and {"W", "Z", "w", "z"}.isdisjoint(labels):
        raise doubt(line_name, axes, "coordinates", place(unsure[axes[0]]))
    for label, index in unsure.items():
        is_vouched_for = options.labels and label.casefold() in ("supply", "demand", "capacity")
        if vocabulary.QUANTITY.are(label) and not (is_vouched_for or _names_place(label)):
            raise doubt(line_name, [label], _QUANTITIES, place(index))
        if vocabulary.MEASURE.are(label) or vocabulary.ID.are(label):
            raise doubt(line_name, [label], "other numbers", place(index))


def refuse_by_size(
    times: Times, senders: Sequence[str], receivers: Sequence[str], options: ReadOptions
) -> None:
    """Refuse, under any name, a textbook's supplies and demands, and whole numbers far from the times."""
    if min(times.shape) < 3 or senders[-1] in receivers:
        return
    are_margins = _are_margins(times)
    for line_name, labels, lines in (("column", receivers, times.T), ("row", senders, times)):
        if (are_margins or _is_far_below(lines[-1], lines[:-1])) and not options.names("keep", labels[-1]):
            raise doubt(line_name, labels[-1:], _QUANTITIES)
    if (column := _far_above(times[:HEAD_ROWS])) is not None and not options.names("keep", receivers[column]):
        raise doubt("column", [receivers[column]], "other numbers")


def refuse_odd_edges(
    times: Times, senders: Sequence[str], receivers: Sequence[str], options: ReadOptions
) -> None:
    """What describes a sender or a receiver stands before the times or after them, and is unlike them."""
    sides = ("column", receivers, senders, times.T), ("row", senders, receivers, times)
    for line_name, labels, opposite, lines in sides:
        for edge, rest in ((-1, slice(-1)), (0, slice(1, None))) if len(labels) > 2 else ():
            label, others = labels[edge], labels[rest][:HEAD_ROWS]
            if label in opposite or options.names("keep", label) or vocabulary.DUMMY.occur_in(label):
                continue
            if _alone_has(vocabulary.SURE_QUANTITY, label, others):
                raise doubt(line_name, [label], _QUANTITIES)
            signs = (
                len(labels) - 1 == len(opposite) > 2,
                any(_alone_has(words, label, others) for words in _HINTS),
                line_name == "column" and _breaks_series(label, others),
                _stands_apart(lines[edge, :HEAD_ROWS], lines[rest][:HEAD_ROWS, :HEAD_ROWS]),
            )
            if sum(signs) > 1:
                raise doubt(line_name, [label], "other numbers")


def _alone_has(words: vocabulary.Words, label: str, others: Sequence[str]) -> bool:
    """Whether it has such a word and most labels do not."""
    if words.are(label):
        return not any(map(words.are, others))
    is_rare = 2 * sum(map(words.occur_in, others)) < len(others)
    return words.occur_in(label) and is_rare and not _names_place(label)


def _names_place(label: str) -> bool:
    """As "Supply Depot" and "Demand A" do."""
    return vocabulary.PLACE.are(vocabulary.words_of(label).rpartition(" ")[2])


def _breaks_series(label: str, others: Sequence[str]) -> bool:
    return len(others) > 2 and len({*map(series, others)}) == 1 and series(label) != series(others[0])


def _stands_apart(line: Times, others: Times) -> bool:
    """Whether they are whole, and count up, lie far from the times, or the times are seldom whole."""
    others = others[np.isfinite(others)]
    if len(line) < 3 or not others.any() or not _are_whole(line) or line.min() == line.max():
        return False
    is_far = 2 * line.max() < others.min() or line.min() > 2 * others.max()
    counts_up = line[0] <= 1 and (np.diff(line) == 1).all()
    return bool(is_far or counts_up or are_seldom_whole(others, len(line)))


def _far_above(times: Times) -> int | None:
    """One of the few columns whose numbers dwarf the others', as postcodes and grid references do."""
    order = np.argsort(-times.min(axis=0))
    for count in range(1, min(_MOST_FAR_ABOVE, len(order) - 2) + 1):
        numbers, others = times[:, order[:count]], times[:, order[count:]]
        vary = (numbers.min(axis=0) < numbers.max(axis=0)).all()
        if vary and np.inf > numbers.max() > numbers.min() > max(_FAR_ABOVE * others.max(), 999):
            return int(order[0])
    return None


def _are_margins(times: Times) -> bool:
    """The last column and the last row meet in a blank or their sum, and balance or stand apart."""
    inner, supplies, demands = times[:-1, :-1], times[:-1, -1], times[-1, :-1]
    amounts = np.append(supplies, demands)
    if times[-1, -1] not in (np.inf, supplies.sum()) or not _are_whole(amounts) or inner.max() == np.inf:
        return False
    return bool(supplies.sum() == demands.sum() or amounts.max() < inner.min() or amounts.min() > inner.max())


def _is_far_below(line: Times, others: Times) -> bool:
    """A line of zeros is a dummy, with which people make a matrix square."""
    return _are_whole(line) and 0 < _FAR_BELOW * line.max() < others.min() < np.inf


def _are_whole(numbers: Times) -> bool:
    return bool(numbers.max() < np.inf and not (numbers % 1).any())


def doubt(line_name: str, labels: Sequence[str], content: str, place: str = "") -> ReadError:
    choices = {"ignore": labels, "keep": labels}
    advice = "leave it out with --ignore, or read it as times with --keep"
    if content == _QUANTITIES:
        side = "sender" if line_name == "column" else "receiver"
        choices[f"{side}_capacity"] = labels
        advice = f"name it with --{side}-capacity, {advice}"
    which = " and ".join(f"the {line_name} {quoted(label)}" for label in labels)
    return ReadError(f"{which} may hold {content}, not times; {advice}", place, **choices)
