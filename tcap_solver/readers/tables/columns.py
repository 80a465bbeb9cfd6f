"""Whether a table is long, and which of its columns hold the sender, the receiver and the time."""

import re
from collections.abc import Sequence
from itertools import groupby, islice, product
from typing import NamedTuple

from tcap_solver.errors import quoted, quoted_list
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.labels import as_typed
from tcap_solver.readers.options import LABELLED_SIDES, SIDES, ReadOptions
from tcap_solver.readers.tables import vocabulary
from tcap_solver.readers.tables.layout import Layout
from tcap_solver.readers.tables.table import Row, Table
from tcap_solver.readers.tables.time_format import TimeFormat, is_number, names_unit
from tcap_solver.readers.tables.vocabulary import Words, words_of

HOW_TO_NAME = "give --columns SENDER,RECEIVER,TIME"

_ID = r"(?:[of]?id|ids|idx|index|code|no|nr|key)?"
_NAME = r"(?:name|label|zone|node|stop|station|place|location|address|city|point|taz)?"
_MAX_NAMES = 200
_MAX_PAIR_COLUMNS = 20
_MAX_CHOICES = 20


class Columns(NamedTuple):
    header: Row | None
    sender: int
    receiver: int
    time: int


def find_columns(table: Table, options: ReadOptions) -> Columns | None:
    """The columns that --columns or their usual names point to, or None if this is no long table."""
    if options.column_names:
        return _given(table, options)
    headers = (row for row in table.head if options.labels is None and _may_be_header(row))
    named = next(filter(None, (_by_usual_names(row, table, options) for row in headers)), None)
    return named or (None if options.labels else _by_content(table, options))


def _given(table: Table, options: ReadOptions) -> Columns:
    wanted = [as_typed(name) for name in options.column_names]
    are_numbers = [name.isdecimal() and 0 < len(name.lstrip("0")) < 7 for name in wanted]
    if all(are_numbers):
        return _by_number(table, [int(name) - 1 for name in wanted], options)
    for row in table.head:
        names = [as_typed(cell) for cell in row.cells]
        index_of = {str(k + 1): k for k in range(len(names))} | {name: k for k, name in enumerate(names)}
        if set(wanted) <= index_of.keys():
            if twice := [name for name in wanted if names.count(name) > 1]:
                raise ReadError(f"two columns are called {quoted(twice[0])}; give --columns by number")
            return Columns(row, *(index_of[name] for name in wanted))
    header = max(table.head, key=lambda row: len(row.filled), default=None)
    raise ReadError(
        f"no row has the columns {quoted(options.columns)} that --columns names; "
        f"the table starts with {quoted_list(header.filled if header else [])}"
    )


def _by_number(table: Table, numbers: list[int], options: ReadOptions) -> Columns:
    rows = [row for row in table.head if max(numbers) < len(row.cells) and len(row.filled) > 1]
    if not rows:
        raise ReadError(f"--columns asks for column {max(numbers) + 1}, but the table has fewer")
    time = rows[0].cells[numbers[2]]
    is_header = options.time_format.is_word(time) and not time[0].isdigit()
    return Columns(rows[0] if is_header else None, *numbers)


def _may_be_header(row: Row) -> bool:
    return 3 <= len(row.filled) <= _MAX_NAMES and not any(map(is_number, row.filled))


def _by_usual_names(header: Row, table: Table, options: ReadOptions) -> Columns | None:
    spoken_for = ("ignore", *(f"{side}_capacity" for side in SIDES))
    names = [
        "" if any(options.names(option, cell) for option in spoken_for) else cell for cell in header.cells
    ]
    times = [k for k, name in enumerate(names) if _names_time(name)]
    senders = _matching(names, vocabulary.SENDER) or (times and _matching(names, vocabulary.SENDING_ROLE))
    receivers = _matching(names, vocabulary.RECEIVER) or (
        times and _matching(names, vocabulary.RECEIVING_ROLE)
    )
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
            values = (",".join(_flag_name(names, k) for k in triple) for triple in triples)
            raise ReadError(f"{choice} the {role}; {HOW_TO_NAME}", table.place(header.line), columns=values)
    return Columns(header, *(found[0] for found in roles.values()))


def _by_content(table: Table, options: ReadOptions) -> Columns | None:
    """Two columns whose labels come again and again, and then one of times, can only list pairs."""
    width = max((row.extent for row in table.head), default=0)
    rows = [row for row in table.head if row.extent == width]
    if len(rows) < 4 or width != 3 + (not rows[0].cells[0] and width == 4):  # R and pandas number the rows.
        return None
    time_format, (*_, sender, receiver, time) = table.rough_format(options), range(width)
    top = rows[0].cells
    header = rows.pop(0) if time_format.is_word(top[time]) or not top[receiver] else None
    first, second, times = ([row.cells[k] for row in rows] for k in (sender, receiver, time))
    if any(map(time_format.is_word, times)) or not all(1 < len({*ids}) < len(ids) for ids in (first, second)):
        return None
    is_reversed = header and (
        _matching([top[sender]], vocabulary.RECEIVER) or _matching([top[receiver]], vocabulary.SENDER)
    )
    has_amounts = any(vocabulary.MEASURE.occur_in(name) or _names_time(name) for name in top[sender:time])
    is_named = header and _names_time(top[time]) and not has_amounts and _lists_pairs(first, second)
    if not (is_named or all(map(time_format.is_word, first + second))):
        return None
    return Columns(header, *((receiver, sender) if is_reversed else (sender, receiver)), time)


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
    return is_one_of_several or vocabulary.WHOLE_TRIP.occur_in(name) or vocabulary.MODE.are(name)


def _is_plain_word(word: str) -> bool:
    """As in "drive time (min)", but not "response" or "Standzeit"."""
    is_compound = bool(re.fullmatch(r"\w+(zeit|dauer|tijd)", word))
    is_time = vocabulary.TIME.are(word) and not is_compound
    return is_time or word in vocabulary.UNITS or vocabulary.PLAIN_TIME.are(word) or vocabulary.MODE.are(word)


def _flag_name(names: Sequence[str], column: int) -> str:
    name = names[column]
    return str(column + 1) if "," in name or names.count(name) > 1 else name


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
    if len(rows) < 2 or not 3 <= len(selected) <= _MAX_PAIR_COLUMNS:
        return
    top, columns = layout.padded(layout.top), [tuple(row[k] for row in rows) for k in selected]
    if _starts_with_ids([top[k] for k in selected], columns, layout.time_format):
        sides = selected[1:3] if not top[selected[0]] and len(selected) > 3 else selected[:2]
        raise ReadError(
            f"this may be a matrix or a list of pairs; for pairs, {HOW_TO_NAME} (names, or numbers such as "
            "1,2,3), and for a matrix, --labels",
            layout.table.place(layout.top.line),
            columns=[f"{sides[0] + 1},{sides[1] + 1},{k + 1}" for k in selected if k > sides[1]],
            labels=LABELLED_SIDES,
        )


def _starts_with_ids(top: list[str], columns: list[tuple[str, ...]], time_format: TimeFormat) -> bool:
    if not time_format.is_word(top[2]):
        columns = [(cell, *column) for cell, column in zip(top, columns, strict=True)]
    if not top[0] and len(columns) > 3:
        columns = columns[1:]  # pandas writes its index first.
    first, second = columns[:2]
    has_row_labels = len(set(first)) == len(first) and time_format.is_word(first[0])
    return len(first) > len(columns) and not has_row_labels and _lists_pairs(first, second)


def _lists_pairs(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether no pair repeats, while the ids make up every combination or come in blocks."""
    count, senders, receivers = len(first), len(set(first)), len(set(second))
    if len(set(zip(first, second, strict=True))) < count or not all((*first, *second)):
        return False
    both_vary = min(senders, receivers) > 1
    if both_vary and senders * receivers == count:
        return True
    in_blocks = any(len(list(groupby(ids))) == len(set(ids)) <= count / 2 for ids in (first, second))
    return in_blocks and count > (5 if both_vary else 20)
