"""Tables that look like a matrix but hold no times: a list of places, or of ranked choices.

They are refused for what they are, and with no advice that would make a matrix of them.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from tcap_solver.errors import quoted, quoted_list
from tcap_solver.readers import vocabulary
from tcap_solver.readers.errors import PlaceListError, ReadError
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.headers import announces_labels, is_numbering, may_be_ids, series
from tcap_solver.readers.tables.layout import ColumnSample, Layout
from tcap_solver.readers.time_format import is_number, read_amount

_DEGREES = re.compile(r"[-+]?(\d{1,3})(?:[.,](\d+))?")
_POINT = re.compile(
    r"(POINT ?)?[(\[]?[-+]?\d+\.\d+[,; ] ?[-+]?\d+\.\d+(, ?[-+]?[\d.]+)?[)\]]?", re.IGNORECASE
)
_FINE = 4
"""Degrees have at least so many decimals, and times seldom do."""
_ALIKE = 3
"""The times to most receivers are within this factor of each other."""
_BY_CHANCE = 0.001
_ATTRIBUTES = (
    vocabulary.MEASURE,
    vocabulary.QUANTITY,
    vocabulary.PRIORITY,
    vocabulary.HINT,
    vocabulary.MOMENT,
    vocabulary.PART_OF_TRIP,
)


class Coordinates(NamedTuple):
    columns: list[ColumnSample]
    are_certain: bool
    """Whether their names or their cells leave no doubt, as latitude and longitude do."""


def coordinates_beside_times(
    layout: Layout, columns: Sequence[ColumnSample], options: ReadOptions
) -> Coordinates | None:
    """A matrix's columns of coordinates, if it has any. Without times beside them, it is a list of places."""
    unsure = [column for column in columns if not options.names("keep", column.name)]
    found = _named_coordinates(unsure) or _axes(unsure, columns) or _degrees(unsure, columns, options)
    if found is None:
        return None
    others = [column for column in _numeric(columns) if column not in found.columns]
    unknown = [column for column in others if not any(words.occur_in(column.name) for words in _ATTRIBUTES)]
    is_vouched_for = any(column not in unsure for column in others)
    if is_vouched_for or (2 * len(unknown) > len(others) and _look_like_times(unknown, len(layout.head))):
        # Beside Z and further receivers, X and Y are a textbook's places.
        return None if not found.are_certain and len(found.columns) > 2 else found
    names = " and ".join(_name(layout, column) for column in found.columns)
    advice = "give the other side's list with --to"
    if len(unknown) > 1:
        advice += f" or, if {quoted(unknown[0].name)} is a receiver after all, vouch for it with --keep"
    elif all(column.name in ("X", "Y", "Z") for column in found.columns) and not _has_ids(columns):
        advice += " or, if 'X' is a receiver after all, vouch for it with --keep"
    raise PlaceListError(
        f"this is a list of places, with coordinates in {names}, not a table of times; {advice}",
        layout.table.position(layout.top.line),
    )


def refuse_choices(layout: Layout, columns: Sequence[ColumnSample], options: ReadOptions) -> None:
    """Each row names its first choice, its second and so on, by number or by name."""
    others = [column for column in columns[1:] if column.cells]
    if any(options.names("keep", column.name) for column in others):
        return
    ranked = [column for column in others if vocabulary.is_ranked_choice(column.name)]
    if len(ranked) < 2 and all(column.is_text for column in others):
        ranked = [column for column in others if len(set(column.cells)) > 1]
    if len(ranked) < 2 and _never_repeat(layout, others):
        raise ReadError(
            "this looks like a list of ranked choices, since no row has a number twice; "
            f"if {quoted(others[0].name)} is a receiver after all, vouch for it with --keep",
            layout.table.position(layout.top.line),
        )
    rows = [[cell for column in ranked if (cell := row.cell(column.index))] for row in layout.head]
    cells = [cell for row in rows for cell in row]
    if len(ranked) < 2 or not all(cell.isdecimal() or not is_number(cell) for cell in cells):
        return
    rows_without_repeats = sum(len(set(row)) == len(row) for row in rows)
    # The same few things are chosen again and again, in one column or another.
    is_shared = len(set(cells)) <= 0.75 * sum(len(set(column.cells)) for column in ranked)
    are_named = all(vocabulary.CHOICE.occur_in(vocabulary.without_digits(column.name)) for column in ranked)
    if are_named or (is_shared and rows_without_repeats > 0.8 * len(rows)):
        raise ReadError(
            f"this is a list of ranked choices: the cells under {quoted_list([c.name for c in ranked])} name "
            "what was chosen, and are not times. To make the worst rank least, write a row for each choice, "
            "with who chose, what was chosen and its rank",
            layout.table.position(layout.top.line),
        )


def _never_repeat(layout: Layout, columns: Sequence[ColumnSample]) -> bool:
    """Whether a tall table's few numbered columns hold so few values that times would often tie in a row."""
    width, height = len(columns), len(layout.head)
    values = {cell for column in columns for cell in column.cells}
    is_numbered = [re.sub(r"\D", "", column.name) for column in columns] == [str(k + 1) for k in range(width)]
    # With no more values than columns, they are the ranks that each row gives to the columns.
    if not (
        is_numbered and 1 < width < len(values) and height > 3 * width and all(map(str.isdecimal, values))
    ):
        return False
    rows = ([row.cell(column.index) for column in columns] for row in layout.head)
    chance = math.prod(1 - k / len(values) for k in range(width)) ** height
    return chance < _BY_CHANCE and all(len(set(row)) == width for row in rows)


def _name(layout: Layout, column: ColumnSample) -> str:
    is_named = column.name and not is_number(column.name)
    return quoted(column.name) if is_named else f"column {layout.table.column_title(column.index)}"


def _has_ids(columns: Sequence[ColumnSample]) -> bool:
    return vocabulary.is_id(columns[0].name) or is_numbering(columns[0].cells)


def _numeric(columns: Sequence[ColumnSample]) -> list[ColumnSample]:
    """The columns that may be times: neither labels, nor ids, nor text."""
    first = columns[0]
    has_labels = announces_labels(first.name) or is_numbering(first.cells)
    return [
        column
        for column in (columns[1:] if has_labels else columns)
        if any(map(_size, column.cells)) and not (vocabulary.is_id(column.name) and may_be_ids(column.cells))
    ]


def _size(cell: str) -> float:
    amount = read_amount(cell, ".", "m:ss") or read_amount(cell, ",", "m:ss")
    return abs(float(amount.value)) if amount else 0


def _look_like_times(columns: Sequence[ColumnSample], height: int) -> bool:
    """Several columns of like size. In a tall table, they must also be named as places are."""
    if len(columns) < 2:
        return False
    sizes = [median(filter(None, map(_size, column.cells))) for column in columns]
    alike = max(sum(least <= size <= _ALIKE * least for size in sizes) for least in sizes[:100])
    names = [column.name for column in columns]
    is_series = len(set(map(series, names))) == 1
    are_proper_names = len(names) > 2 and not any(name[:1].islower() for name in names)
    return 2 * alike > len(sizes) and (height <= 2 * len(names) or is_series or are_proper_names)


def _named_coordinates(columns: Sequence[ColumnSample]) -> Coordinates | None:
    """A latitude and a longitude under names that are otherwise the same, or both in one cell."""
    pairs: dict[tuple[str, ...], dict[vocabulary.Words, ColumnSample]] = {}
    for column in columns:
        for axis in (vocabulary.LATITUDE, vocabulary.LONGITUDE):
            if axis.occur_in(column.name):
                rest = tuple(
                    word for word in vocabulary.words_of(column.name).split() if not axis.match(word)
                )
                pairs.setdefault(rest, {})[axis] = column
    found = [column for pair in pairs.values() if len(pair) == 2 for column in pair.values()]
    found += [column for column in columns[1:] if column.cells and all(map(_POINT.fullmatch, column.cells))]
    return Coordinates(found, are_certain=True) if found else None


def _axes(unsure: Sequence[ColumnSample], columns: Sequence[ColumnSample]) -> Coordinates | None:
    """X and Y, and perhaps Z, unless they are the receivers in a textbook's small table."""
    axes = [column for column in unsure if vocabulary.is_axis(column.name) and not column.is_text]
    names = [column.name for column in _numeric(columns)]
    if len({column.name for column in axes}) < 2 or "W" in names or "w" in names:
        return None
    are_letters = all(len(name) == 1 and (name.isupper() or not columns[0].is_text) for name in names)
    most_senders = len(names) + 2 if len(names) > 2 else 2
    if are_letters and len(axes[0].cells) <= most_senders and not vocabulary.is_id(columns[0].name):
        return None
    return Coordinates(axes + [column for column in unsure if column.name in ("Z", "z")], are_certain=False)


def _degrees(
    unsure: Sequence[ColumnSample], columns: Sequence[ColumnSample], options: ReadOptions
) -> Coordinates | None:
    """Under any name: two neighbours that look like degrees, and have more decimals than the rest."""
    pair = next((pair for pair in pairwise(unsure) if all(map(_decimals_as_degrees, pair))), None)
    if pair is None:
        return None
    decimals = min(map(_decimals_as_degrees, pair))
    as_fine = re.compile(rf"[.,]\d{{{decimals}}}")
    if any(as_fine.search(cell) for column in columns if column not in pair for cell in column.cells):
        return None
    if len(_numeric(columns)) > 3:
        is_found = columns[0] not in pair and not (options.labels and is_number(pair[0].name))
    else:  # With so few columns, they may as well be a narrow matrix.
        is_found = decimals >= _FINE and _lie_apart(*pair) and not options.labels
    return Coordinates(list(pair), are_certain=False) if is_found else None


def _lie_apart(first: ColumnSample, second: ColumnSample) -> bool:
    """As a region's latitudes and longitudes do, and the times to two receivers do not."""
    lower, upper = sorted(sorted(float(cell.replace(",", ".")) for cell in c.cells) for c in (first, second))
    return lower[0] < 0 or (len(lower) > 2 and lower[-1] < upper[0])


def _decimals_as_degrees(column: ColumnSample) -> int:
    """How many decimals the column has if it looks like degrees, or else 0."""
    wholes, decimals = set(), []
    for cell in column.cells:
        match = _DEGREES.fullmatch(cell)
        if not match or int(match[1]) > 180:
            return 0
        wholes.add(int(match[1]))
        decimals.append(len((match[2] or "").rstrip("0")))
        is_narrow = max(wholes) - min(wholes) <= 1 and match[2]
        if not is_narrow and max(decimals) < _FINE:
            return 0
    return max(decimals) if len(decimals) > 2 or max(decimals[1:], default=0) >= _FINE else 0
