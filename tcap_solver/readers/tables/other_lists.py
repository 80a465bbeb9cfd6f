"""Tables that look like a matrix but hold no times: a list of places, ranked choices, or constraints.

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
from tcap_solver.readers.time_format import is_number, magnitude

_DEGREES = re.compile(r"[-+]?(\d{1,3})(?:[.,](\d+))?")
_METRES = re.compile(r"\d{6,7}([.,]\d+)?")
_POINT = re.compile(
    r"(POINT ?)?[(\[]?[-+]?\d+\.\d+[,; ] ?[-+]?\d+\.\d+(, ?[-+]?[\d.]+)?[)\]]?", re.IGNORECASE
)
_FINE = 4
"""Degrees have at least so many decimals, and times seldom do."""
_ALIKE = 3
"""The times to most receivers are within this factor of each other."""
_BY_CHANCE, _SELDOM = 0.001, 0.1
_RELATIONS = {"=", "==", "<=", ">=", "=<", "=>", "≤", "≥"}
_ATTRIBUTES = (
    vocabulary.MEASURE,
    vocabulary.QUANTITY,
    vocabulary.PRIORITY,
    vocabulary.HINT,
    vocabulary.FEATURE,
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
    found = found or _grid_references(unsure, columns)
    if found is None:
        return None
    others = [column for column in _numeric(columns) if column not in found.columns]
    unknown = [column for column in others if not _is_attribute(column.name)]
    is_vouched_for = any(column not in unsure for column in others)
    are_most_unknown = len(unknown) > max(len(others) / 2, 2) or unknown == others
    if is_vouched_for or (are_most_unknown and _look_like_times(unknown, len(layout.head))):
        # Beside Z and further receivers, X and Y are a textbook's places.
        return None if not found.are_certain and len(found.columns) > 2 else found
    names = " and ".join(_name(layout, column) for column in found.columns[:2])
    advice = "give the other side's list with --to"
    if len(unknown) > 1:
        advice += f" or, if {quoted(unknown[0].name)} is a receiver after all, vouch for it with --keep"
    elif all(column.name in ("X", "Y", "Z") for column in found.columns) and not _has_ids(columns):
        advice += " or, if 'X' is a receiver after all, vouch for it with --keep"
    raise PlaceListError(
        f"this is a list of places, with coordinates in {names}, not a table of times; {advice}",
        layout.table.position(layout.top.line),
    )


def refuse_constraints(layout: Layout, columns: Sequence[ColumnSample]) -> None:
    """A column or a row of signs such as <= stands between a solver's sums and their bounds."""
    lines = [column.cells for column in columns] + [row.filled[1:] for row in layout.head]
    for cells in lines:
        if len(cells) > 1 and _RELATIONS.issuperset(cells) and layout.time_format.is_word(cells[0]):
            line = next(row.line for row in layout.head if cells[0] in row.cells)
            raise ReadError(
                f"{quoted(cells[0])} is part of a solver's constraints, which are not times; "
                "give just the times and their labels with --range",
                layout.table.position(line),
            )


def refuse_choices(layout: Layout, columns: Sequence[ColumnSample], options: ReadOptions) -> None:
    """Each row names its first choice, its second and so on, by number or by name."""
    others = [column for column in columns[1:] if column.cells]
    if len(others) < 2 or any(options.names("keep", column.name) for column in others):
        return
    position = layout.table.position(layout.top.line)
    ranked = [column for column in others if vocabulary.is_ranked_choice(column.name)]
    if len(ranked) < 2 and all(column.is_text for column in others):
        ranked = [column for column in others if len(set(column.cells)) > 1]
    if len(ranked) > 1 and _are_choices(layout, columns[0], ranked):
        raise ReadError(
            f"this is a list of ranked choices: the cells under {quoted_list([c.name for c in ranked])} name "
            "what was chosen, and are not times. To make the worst rank least, write a row for each choice, "
            "with who chose, what was chosen and its rank",
            position,
        )
    if _may_be_choices(layout, columns[0], others):
        raise ReadError(
            "this looks like a list of ranked choices, since no row has a number twice; "
            f"if {quoted(others[0].name)} is a receiver after all, vouch for it with --keep",
            position,
        )


def _rows(layout: Layout, columns: Sequence[ColumnSample]) -> list[list[str]]:
    return [[cell for column in columns if (cell := row.cell(column.index))] for row in layout.head]


def _are_choices(layout: Layout, labels: ColumnSample, ranked: Sequence[ColumnSample]) -> bool:
    """Under a heading such as "Option 2", which might also be a receiver's, the cells must bear it out."""
    rows = _rows(layout, ranked)
    cells = [cell for row in rows for cell in row]
    if not all(cell.isdecimal() or not is_number(cell) for cell in cells):
        return False
    are_named = [vocabulary.CHOICE.occur_in(vocabulary.without_digits(column.name)) for column in ranked]
    if all(are_named):
        return True
    # The same few things are chosen again and again, in one column or another.
    is_shared = len(set(cells)) <= 0.75 * sum(len(set(column.cells)) for column in ranked)
    seldom_repeat = sum(len(set(row)) == len(row) for row in rows) > 0.8 * len(rows)
    return seldom_repeat and (is_shared or any(are_named) or vocabulary.CHOOSER.match(labels.name))


def _may_be_choices(layout: Layout, labels: ColumnSample, columns: Sequence[ColumnSample]) -> bool:
    """Whether a tall table's numbered or unnamed columns hold few values, yet none twice in a row."""
    width, height = len(columns), len(layout.head)
    if height <= width:
        return False
    values = {cell for column in columns for cell in column.cells}
    # With no more values than columns, they are the ranks that each row gives to the columns.
    if len(values) <= width or not all(map(str.isdecimal, values)):
        return False
    rows = _rows(layout, columns)
    if any(len(set(row)) < len(row) for row in rows):
        return False
    chance = math.prod(1 - k / len(values) for row in rows for k in range(len(row)))
    is_plain = chance < _BY_CHANCE and height > 3 * width
    are_few = max(map(float, values)) < height + width  # There are about as many projects as choosers.
    if [re.sub(r"\D", "", column.name) for column in columns] != [str(k + 1) for k in range(width)]:
        return is_plain and are_few and labels.is_text and all(c.name.isdecimal() for c in columns)
    if vocabulary.CHOOSER.match(labels.name):
        return are_few or chance < _SELDOM
    return is_plain or (are_few and chance < _SELDOM and not vocabulary.ROLE.match(labels.name))


def _is_attribute(name: str) -> bool:
    return any(words.occur_in(vocabulary.without_digits(name)) for words in _ATTRIBUTES)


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
        if any(map(magnitude, column.cells))
        and not (vocabulary.is_id(column.name) and may_be_ids(column.cells))
    ]


def _look_like_times(columns: Sequence[ColumnSample], height: int) -> bool:
    """Several columns of like size. In a tall table, they must also be named as places are."""
    if len(columns) < 2:
        return False
    sizes = [median(filter(None, map(magnitude, column.cells))) for column in columns]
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


def _grid_references(unsure: Sequence[ColumnSample], columns: Sequence[ColumnSample]) -> Coordinates | None:
    """Under any name: metres east and north, which are the only large numbers and lie apart."""
    large = [
        column
        for column in _numeric(columns)
        if all(_METRES.fullmatch(cell) for cell in column.cells) and column in unsure
    ]
    return Coordinates(large, are_certain=False) if len(large) == 2 and _lie_apart(*large) else None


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
