"""Refuse a matrix's row or column of numbers that may describe the others, and hold no times.

Such a line is known by its name, by its numbers, or by two weaker signs together. Rows and columns are judged
alike. --keep vouches for a line, and --labels for a total and for a line with only weak signs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tcap_solver.errors import quoted
from tcap_solver.problem.times import Times
from tcap_solver.readers import vocabulary
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.errors import Locate, ReadError
from tcap_solver.readers.options import LABELLED_SIDES, ReadOptions
from tcap_solver.readers.tables.headers import are_seldom_whole, series
from tcap_solver.readers.tables.table import HEAD_ROWS
from tcap_solver.readers.tables.totals import is_total_label, sums_up
from tcap_solver.readers.vocabulary import Words, words_of

_FAR_BELOW, _FAR_ABOVE, _MOST_FAR_ABOVE = 3, 20, 3
_EDGE = 6
_BOUNDING = vocabulary.MINIMUM | vocabulary.MAXIMUM
_NUMBERS = vocabulary.MEASURE | vocabulary.ID | vocabulary.OBJECTIVE
_TELLING = vocabulary.AXIS | vocabulary.LATITUDE | vocabulary.LONGITUDE | vocabulary.REMARK
_HINTS = vocabulary.QUANTITY, vocabulary.MEASURE, vocabulary.ID, vocabulary.HINT

_QUANTITIES, _MINIMUMS, _PRIORITIES = "supplies or demands", "minimums", "priorities"
_TOTALS, _OTHER = "totals", "other numbers"
_OPTION_FOR = {_QUANTITIES: "capacity", _MINIMUMS: "minimum", _PRIORITIES: "priority"}

Suspect = tuple[int, str]
"""A line's index, and what it may hold."""


class _Lines(NamedTuple):
    """A matrix's rows, or its columns."""

    noun: str
    times: Times
    labels: Sequence[str]
    opposite: Sequence[str]
    """The labels of the other side."""
    locate: Locate


def refuse_odd_lines(draft: Draft, options: ReadOptions, locate_row: Locate, locate_column: Locate) -> None:
    senders, receivers = draft.senders or (), draft.receivers or ()
    rows = _Lines("row", draft.values, senders, receivers, locate_row)
    columns = _Lines("column", draft.values.T, receivers, senders, locate_column)
    for lines in (rows, columns):
        _refuse(lines, _by_name(lines, options), options)
    for lines in (columns, rows):
        _refuse(lines, _by_size(lines), options)
    if not options.labels:
        for lines in (rows, columns):
            _refuse(lines, _totals(lines), options)
            _refuse_plan(lines)
        for lines in (columns, rows):
            _refuse(lines, _by_weak_signs(lines), options)


def doubt(noun: str, labels: Sequence[str], content: str, position: str = "") -> ReadError:
    """The refusal of these rows or columns, which may hold such content."""
    choices = {"ignore": labels, "keep": labels}
    advice = "leave it out with --ignore, or read it as times with --keep"
    if content == _TOTALS:
        advice += " or --labels"
    if kind := _OPTION_FOR.get(content):
        side = "sender" if noun == "column" else "receiver"
        choices[f"{side}_{kind}"] = labels
        advice = f"name it with --{side}-{kind}, {advice}"
    which = " and ".join(f"the {noun} {quoted(label)}" for label in labels)
    return ReadError(f"{which} may hold {content}, not times; {advice}", position, **choices)


def near_edges(count: int) -> list[int]:
    """The lines whose names are looked at. What describes the others comes before them or after them."""
    return list(range(count)) if count <= HEAD_ROWS else [*range(_EDGE), *range(count - _EDGE, count)]


def is_telling_name(label: str) -> bool:
    """Whether a rule may take the line with this label for something else than a place."""
    return is_total_label(label) or vocabulary.is_id(label) or _TELLING.occur_in(label)


def _refuse(lines: _Lines, suspects: Iterator[Suspect], options: ReadOptions) -> None:
    for index, content in suspects:
        if not lines.labels:
            message = f"the last {lines.noun} may hold {content}, not times"
            raise ReadError(f"{message}; delete it, or keep it by giving --labels", labels=LABELLED_SIDES)
        label = lines.labels[index]
        if not options.names("keep", label):
            is_minimum = content == _QUANTITIES and vocabulary.MINIMUM.occur_in(label)
            raise doubt(lines.noun, [label], _MINIMUMS if is_minimum else content, lines.locate(index))


def _refuse_plan(lines: _Lines) -> None:
    """A solver's grid of 0 and 1 may touch the times, and is then the second half of the lines."""
    half, is_odd = divmod(len(lines.times), 2)
    times, plan = lines.times[:half, :HEAD_ROWS], lines.times[half:, :HEAD_ROWS]
    if is_odd or min(plan.shape) < 2 or plan[-1].max() > 1:
        return
    if np.isin(plan, (0, 1)).all() and plan.any() and times.min() > 1:
        raise ReadError(
            f"the last {half} {lines.noun}s hold only 0 and 1, as a solver's plan does; "
            "give just the times with --range, or keep them by giving --labels",
            labels=LABELLED_SIDES,
        )


def _by_name(lines: _Lines, options: ReadOptions) -> Iterator[Suspect]:
    count = len(lines.labels)
    labels = {index: lines.labels[index] for index in near_edges(count)}
    axes = [index for index, label in labels.items() if vocabulary.AXIS.match(label)]
    # Beside W or Z, X and Y are a textbook's places.
    if 1 < len(axes) < count - 1 and {"W", "Z", "w", "z"}.isdisjoint(labels.values()):
        yield axes[0], "coordinates"
    named = [name for name in options.line_options.values() if isinstance(name, str)]
    bounded = {
        label: _bounded_thing(label) for label in (*labels.values(), *named) if _BOUNDING.occur_in(label)
    }
    things = [thing for thing in bounded.values() if thing]
    for index, label in labels.items():
        if options.labels and label.casefold() in ("supply", "demand", "capacity"):
            continue
        is_one_of_two_bounds = label in bounded and things.count(bounded[label]) > 1
        is_quantity = vocabulary.QUANTITY.match(label) and not _names_place(label)
        if is_quantity or is_one_of_two_bounds or vocabulary.BOUND.match(label):
            yield index, _QUANTITIES
        elif vocabulary.PRIORITY.match(label):
            yield index, _PRIORITIES
        elif _NUMBERS.match(label):
            yield index, _OTHER


def _bounded_thing(label: str) -> str:
    """What "Min intake" and "Max intake" share, or else nothing."""
    words = words_of(label).split()
    others = [word for word in words if not _BOUNDING.match(word)]
    return " ".join(others) if len(others) == len(words) - 1 else ""


def _by_size(lines: _Lines) -> Iterator[Suspect]:
    """Under any name: a textbook's supplies and demands, and whole numbers far from the times."""
    times, last = lines.times, len(lines.times) - 1
    senders, receivers = (
        (lines.labels, lines.opposite) if lines.noun == "row" else (lines.opposite, lines.labels)
    )
    if min(times.shape) < 3 or not (senders and receivers) or senders[-1] in receivers:
        return
    if _are_margins(times) or _is_far_below(times[-1], times[:-1]):
        yield last, _QUANTITIES
    if lines.noun == "column" and (column := _far_above(times.T[:HEAD_ROWS])) is not None:
        yield column, _OTHER


def _totals(lines: _Lines) -> Iterator[Suspect]:
    """A line with only the label of a total, or only the numbers. One with both has been skipped."""
    for index, label in enumerate(lines.labels):
        if is_total_label(label):
            yield index, _TOTALS
    if sums_up(lines.labels[-1] if lines.labels else "", lines.times[-1], lines.times[:-1]):
        yield len(lines.times) - 1, _TOTALS


def _by_weak_signs(lines: _Lines) -> Iterator[Suspect]:
    """What describes a sender or a receiver stands before the times or after them, and is unlike them."""
    count = len(lines.labels)
    if count < 3 or not lines.opposite:
        return
    for index, rest in ((count - 1, slice(-1)), (0, slice(1, None))):
        label, others = lines.labels[index], lines.labels[rest][:HEAD_ROWS]
        if label in lines.opposite or vocabulary.DUMMY.occur_in(label):
            continue
        if _alone_has(vocabulary.SURE_QUANTITY, label, others):
            yield index, _QUANTITIES
        signs = (
            count - 1 == len(lines.opposite) > 2,  # Without it, the matrix is square.
            any(_alone_has(words, label, others) for words in _HINTS),
            lines.noun == "column" and _breaks_series(label, others),
            _are_picked(lines.times[index], lines.times[rest]),
            _stands_apart(lines.times[index, :HEAD_ROWS], lines.times[rest][:HEAD_ROWS, :HEAD_ROWS]),
        )
        if sum(signs) > 1:
            yield index, _OTHER


def _alone_has(words: Words, label: str, others: Sequence[str]) -> bool:
    """Whether it has such a word and most labels do not."""
    if words.match(label):
        return not any(map(words.match, others))
    return (
        words.occur_in(label)
        and 2 * sum(map(words.occur_in, others)) < len(others)
        and not _names_place(label)
    )


def _names_place(label: str) -> bool:
    """As "Supply Depot" and "Demand A" do."""
    return vocabulary.PLACE.match(words_of(label).rpartition(" ")[2])


def _breaks_series(label: str, others: Sequence[str]) -> bool:
    return len(others) > 2 and series(label) != series(others[0]) and len(set(map(series, others))) == 1


def _stands_apart(line: Times, others: Times) -> bool:
    """Whether they are whole, and count up, lie far from the times, or the times are seldom whole."""
    others = others[np.isfinite(others)]
    if len(line) < 3 or not others.any() or not _are_whole(line) or line.min() == line.max():
        return False
    is_far = 2 * line.max() < others.min() or line.min() > 2 * others.max()
    counts_up = line[0] <= 1 and (np.diff(line) == 1).all()
    return bool(is_far or counts_up or are_seldom_whole(others, len(line)))


def _are_picked(line: Times, others: Times) -> bool:
    """Whether they are a plan's times: one from each row and each column of the others."""
    if not (len(others) == len(line) <= HEAD_ROWS) or len(np.unique(others)) <= 2 * len(line):
        return False
    is_picked = (others == line) & (others < np.inf)
    return bool(is_picked.any(axis=0).all() and is_picked.any(axis=1).all())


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
    meet_in_sum = times[-1, -1] in (np.inf, supplies.sum(), demands.sum())
    if not meet_in_sum or not _are_whole(amounts) or inner.max() == np.inf:
        return False
    return bool(supplies.sum() == demands.sum() or amounts.max() < inner.min() or amounts.min() > inner.max())


def _is_far_below(line: Times, others: Times) -> bool:
    """A line of zeros is a dummy, with which people make a matrix square."""
    return _are_whole(line) and 0 < _FAR_BELOW * line.max() < others.min() < np.inf


def _are_whole(numbers: Times) -> bool:
    return bool(numbers.max() < np.inf and not (numbers % 1).any())
