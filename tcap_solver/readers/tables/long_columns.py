"""Whether a table is long, and which of its columns hold the sender, the receiver and the time."""

import re
from collections.abc import Sequence
from itertools import groupby, islice, product
from typing import NamedTuple

from tcap_solver.errors import quoted, quoted_list
from tcap_solver.readers import vocabulary
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.labels import as_typed
from tcap_solver.readers.options import LABELLED_SIDES, ReadOptions
from tcap_solver.readers.tables.layout import Layout
from tcap_solver.readers.tables.notation import rough_format
from tcap_solver.readers.tables.table import HEAD_ROWS, Row, Table
from tcap_solver.readers.time_format import TimeFormat, is_number, names_unit
from tcap_solver.readers.vocabulary import Words, words_of

HOW_TO_NAME = "give --columns SENDER,RECEIVER,TIME"
MOST_NAMED_COLUMNS = 200
"""A wider table is never a long one, unless --columns says so."""
MOST_PAIR_COLUMNS = 20
"""A wider table is a long one only if its columns are named as such."""

_ID = r"(?:[of]?id|ids|idx|index|code|no|nr|key)?"
_NAME = r"(?:name|label|zone|node|stop|station|place|location|address|city|point|taz)?"
_MAX_CHOICES = 20


class PairColumns(NamedTuple):
    header: Row | None
    sender: int
    receiver: int
    time: int

    @property
    def indices(self) -> tuple[int, int, int]:
        return self.sender, self.receiver, self.time


def find_columns(table: Table, options: ReadOptions) -> PairColumns | None:
    """The columns that --columns or their usual names point to, or None if this is no long table."""
    if options.column_names:
        return _given(table, options)
    if options.labels:
        return None
    for row in table.head[:1] if table.has_header else table.head:
        if _may_be_header(row) and (columns := _by_usual_names(row, table, options)):
            return columns
    return _by_content(table, options)


def _given(table: Table, options: ReadOptions) -> PairColumns:
    wanted = [as_typed(name) for name in options.column_names]
    are_numbers = [name.isdecimal() and 0 < len(name.lstrip("0")) < 7 for name in wanted]
    if all(are_numbers):
        return _by_number(table, [int(name) - 1 - table.first_column for name in wanted], options)
    for row in table.head:
        names = [as_typed(cell) for cell in row.cells]
        index_of = {str(table.first_column + k + 1): k for k in range(len(names))}
        index_of |= {name: k for k, name in enumerate(names)}
        if set(wanted) <= index_of.keys():
            if twice := [name for name in wanted if names.count(name) > 1]:
                raise ReadError(f"two columns are called {quoted(twice[0])}; give --columns by number")
            return PairColumns(row, *(index_of[name] for name in wanted))
    header = max(table.head, key=lambda row: len(row.filled), default=None)
    raise ReadError(
        f"no row has the columns {quoted(options.columns)} that --columns names; "
        f"the table starts with {quoted_list(header.filled if header else [])}"
    )


def _by_number(table: Table, numbers: list[int], options: ReadOptions) -> PairColumns:
    if min(numbers) < 0:
        raise ReadError(
            f"--columns counts from the sheet's left, and the table starts at {table.first_column + 1}"
        )
    rows = [row for row in table.head if max(numbers) < len(row.cells) and len(row.filled) > 1]
    if not rows:
        raise ReadError(
            f"--columns asks for column {table.first_column + max(numbers) + 1}, but the table has fewer"
        )
    time = rows[0].cells[numbers[2]]
    is_header = table.has_header or (options.time_format.is_word(time) and not time[0].isdigit())
    return PairColumns(rows[0] if is_header else None, *numbers)


def _may_be_header(row: Row) -> bool:
    return 3 <= len(row.filled) <= MOST_NAMED_COLUMNS and not any(map(is_number, row.filled))


def _by_usual_names(header: Row, table: Table, options: ReadOptions) -> PairColumns | None:
    names = [
        "" if options.names("ignore", name) or options.line_options_naming(name) else name
        for name in header.cells
    ]
    times = [k for k, name in enumerate(names) if _names_time(name)]
    senders, receivers = _matching(names, vocabulary.SENDER), _matching(names, vocabulary.RECEIVER)
    if times and not (senders and receivers):
        senders = senders or _matching(names, vocabulary.SENDING_ROLE)
        receivers = receivers or _matching(names, vocabulary.RECEIVING_ROLE)
        if _lists_places(header, table, senders + receivers):
            return None
    if not (senders and receivers):
        return None
    others = [k for k, name in enumerate(names) if name and k not in senders + receivers + times]
    if len(times) == 1:
        rows = [row.cells for row in table.head if row.line > header.line and len(row.cells) >= len(names)]
        numeric = [k for k in others if any(is_number(row[k]) or names_unit(row[k]) for row in rows)]
        cells = {row[times[0]] for row in rows}
        is_time_of_day = len(rows) > 3 and len(cells) == 1 and ":" in cells.pop()
        times += [k for k in numeric if is_time_of_day or _may_be_the_time(names[k], names[times[0]])]
    roles = {"sender": senders, "receiver": receivers, "time": times or others}
    for role, found in roles.items():
        if len(found) != 1:
            choice = f"any of {quoted_list([names[k] for k in found])} may be" if found else "no column is"
            triples = islice(product(*roles.values()), _MAX_CHOICES)
            values = (",".join(_flag_name(table, names, k) for k in triple) for triple in triples)
            raise ReadError(
                f"{choice} the {role}; {HOW_TO_NAME}", table.position(header.line), columns=values
            )
    return PairColumns(header, *(found[0] for found in roles.values()))


def _lists_places(header: Row, table: Table, sides: Sequence[int]) -> bool:
    """As with orders that each have a row of their own, with their depot, coordinates and service time."""
    has_coordinates = any(
        vocabulary.LATITUDE.match(name) or vocabulary.AXIS.match(name) for name in header.cells
    )
    rows = [row for row in table.head if row.line > header.line]
    return has_coordinates and any(len({row.cell(k) for row in rows}) == len(rows) for k in sides)


def _by_content(table: Table, options: ReadOptions) -> PairColumns | None:
    """Two columns whose labels come again and again, and then one of times, can only list pairs."""
    width = max((row.extent for row in table.head), default=0)
    if width not in (3, 4):
        return None
    rows = [row for row in table.sample if row.extent == width]
    if len(rows) < 4 or (width == 4 and rows[0].cells[0]):  # R and pandas number the rows, under no name.
        return None
    time_format = rough_format(table, options)
    sender, receiver, time = width - 3, width - 2, width - 1
    top = rows[0].cells
    header = rows.pop(0) if table.has_header or time_format.is_word(top[time]) or not top[receiver] else None
    first, second, times = ([row.cells[k] for row in rows] for k in (sender, receiver, time))
    recur = all(1 < len(set(ids)) < len(ids) for ids in (first, second))
    # In a large table that is sorted, one label may fill the whole sample.
    is_sorted = not table.is_all_sampled and min(len(set(first)), len(set(second))) == 1
    if any(map(time_format.is_word, times[:HEAD_ROWS])) or not (recur or is_sorted):
        return None
    is_reversed = header and (
        _matching([top[sender]], vocabulary.RECEIVER) or _matching([top[receiver]], vocabulary.SENDER)
    )
    has_amounts = any(vocabulary.MEASURE.occur_in(name) or _names_time(name) for name in top[sender:time])
    is_named = header and _names_time(top[time]) and not has_amounts and lists_pairs(first, second)
    if not (is_named or all(map(time_format.is_word, first[:HEAD_ROWS] + second[:HEAD_ROWS]))):
        return None
    return PairColumns(header, *((receiver, sender) if is_reversed else (sender, receiver)), time)


def _names_time(name: str) -> bool:
    return vocabulary.TIME.occur_in(name) and not vocabulary.MOMENT.occur_in(name)


def _may_be_the_time(name: str, rival: str) -> bool:
    """Whether a column of numbers may be the time, though only its rival is named as one."""
    if vocabulary.PART_OF_TRIP.occur_in(rival):
        return True
    kinds = vocabulary.MEASURE, vocabulary.QUANTITY, vocabulary.ID, vocabulary.LATITUDE, vocabulary.LONGITUDE
    if any(words.occur_in(name) for words in (*kinds, vocabulary.MOMENT)):
        return False
    if vocabulary.WHOLE_TRIP.occur_in(rival):
        return False
    is_one_of_several = not all(map(_is_plain_word, words_of(rival).split()))
    return is_one_of_several or vocabulary.WHOLE_TRIP.occur_in(name) or vocabulary.MODE.match(name)


def _is_plain_word(word: str) -> bool:
    """As in "drive time (min)", but not "response" or "Standzeit"."""
    is_compound = bool(re.fullmatch(r"\w+(zeit|dauer|tijd)", word))
    is_time = vocabulary.TIME.match(word) and not is_compound
    return (
        is_time
        or word in vocabulary.UNITS
        or vocabulary.PLAIN_TIME.match(word)
        or vocabulary.MODE.match(word)
    )


def _flag_name(table: Table, names: Sequence[str], column: int) -> str:
    name = names[column]
    return str(table.first_column + column + 1) if "," in name or names.count(name) > 1 else name


def _matching(names: Sequence[str], words: Words) -> list[int]:
    """Ids come before names, which need not differ."""
    for suffix in (_ID, _NAME + _ID):
        pattern = re.compile(rf"(?:id)?{words.pattern}{suffix}")
        if found := [k for k, name in enumerate(names) if pattern.fullmatch(words_of(name).replace(" ", ""))]:
            return found
    return []


def refuse_pairs(layout: Layout, selected: Sequence[int]) -> None:
    """Refuse a long table without the usual column names. Read as a matrix, it would give nonsense."""
    rows = [row.cells for row in layout.head if len(row.cells) == layout.width]
    if len(rows) < 2 or not 3 <= len(selected) <= MOST_PAIR_COLUMNS:
        return
    top, columns = layout.padded(layout.top), [tuple(row[k] for row in rows) for k in selected]
    if _starts_with_ids([top[k] for k in selected], columns, layout.time_format):
        numbers = [layout.table.first_column + k + 1 for k in selected]
        sender, receiver, *others = numbers[1:] if not top[selected[0]] and len(selected) > 3 else numbers
        raise ReadError(
            f"this may be a matrix or a list of pairs; for pairs, {HOW_TO_NAME} (names, or numbers such as "
            "1,2,3), and for a matrix, --labels",
            layout.table.position(layout.top.line),
            columns=[f"{sender},{receiver},{time}" for time in others],
            labels=LABELLED_SIDES,
        )


def _starts_with_ids(top: list[str], columns: list[tuple[str, ...]], time_format: TimeFormat) -> bool:
    if not time_format.is_word(top[2]):
        columns = [(cell, *column) for cell, column in zip(top, columns, strict=True)]
    if not top[0] and len(columns) > 3:
        columns = columns[1:]  # pandas writes its index first.
    first, second = columns[:2]
    has_row_labels = len(set(first)) == len(first) and time_format.is_word(first[0])
    return len(first) > len(columns) and not has_row_labels and lists_pairs(first, second)


def lists_pairs(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether no pair repeats, while the ids make up every combination or come in blocks."""
    count, senders, receivers = len(first), len(set(first)), len(set(second))
    if len(set(zip(first, second, strict=True))) < count or not all((*first, *second)):
        return False
    both_vary = min(senders, receivers) > 1
    if both_vary and senders * receivers == count:
        return True
    in_blocks = any(len(list(groupby(ids))) == len(set(ids)) <= count / 2 for ids in (first, second))
    return in_blocks and count > (5 if both_vary else 20)
