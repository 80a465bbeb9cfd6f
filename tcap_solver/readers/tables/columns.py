"""Whether a table is long, and which of its columns hold the sender, the receiver and the time."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.layout import Layout
from tcap_solver.readers.tables.table import Row, Table
from tcap_solver.readers.tables.time_format import TimeFormat, is_number

HOW_TO_NAME = "give --columns SENDER,RECEIVER,TIME"

_ID = r"(?:id|ids|idx|index|code|no|nr|key)?"
_NAME = r"(?:name|label|zone|node|stop|station|place|location|address|city|point|taz)?"
_SENDERS = "origin|orig|from|source|src|sender|input|von|quelle|origine|origen|origem|desde"
_RECEIVERS = "destination|dest|dst|to|target|receiver|nach|ziel|destino|destinazione|hasta"
# These also label places, so they make a table long only beside a column of times.
_SENDING_ROLES = (
    "start|depart|de|o|i|row|depot|vehicle|van|truck|driver|courier|worker|agent|machine|crew"
    "|warehouse|facility|supplier"
)
_RECEIVING_ROLES = "end|arrivee|vers|d|j|col|customer|client|task|job|order|store|shop|site|incident|patient"
_TIME = re.compile(
    r"\b(times?|(travel|drive|driving|trip)times?|durations?|minutes?|mins?|seconds?|secs?|hours?|eta|tt"
    r"|\w*zeit|\w*dauer|minuten|sekunden|duree|temps|tiempo|duracion|tempo|durata|\w*tijd)\b"
)
_MOMENT = re.compile(r"\b(departure|arrival|start|end|date|stamp|zone|window|text|abfahrts?zeit|uhrzeit)\b")
_MAX_NAMES = 200
_MOST_COLUMNS = 20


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
    return next(filter(None, (_by_usual_names(row, table) for row in headers)), None)


def _given(table: Table, options: ReadOptions) -> Columns:
    wanted = [_spelling(name) for name in options.column_names]
    for row in table.head:
        names = [_spelling(cell) for cell in row.cells]
        if set(wanted) <= set(names) and not all(map(str.isdecimal, wanted)):
            if twice := [name for name in wanted if names.count(name) > 1]:
                raise InvalidProblemError(
                    f"two columns are called {quoted(twice[0])}; give --columns by number"
                )
            return Columns(row, *map(names.index, wanted))
    if all(name.isdecimal() and 0 < len(name.lstrip("0")) < 7 for name in wanted):
        return _by_number(table, [int(name) - 1 for name in wanted], options)
    header = max(table.head, key=lambda row: len(row.filled), default=None)
    raise InvalidProblemError(
        f"no row has the columns {quoted(options.columns)} that --columns names; "
        f"the table starts with {quoted(header.filled if header else [], 200)}"
    )


def _by_number(table: Table, numbers: list[int], options: ReadOptions) -> Columns:
    rows = [row for row in table.head if max(numbers) < len(row.cells) and len(row.filled) > 1]
    if not rows:
        raise InvalidProblemError(f"--columns asks for column {max(numbers) + 1}, but the table has fewer")
    time = rows[0].cells[numbers[2]]
    is_header = options.time_format.is_word(time) and not time[0].isdigit()
    return Columns(rows[0] if is_header else None, *numbers)


def _may_be_header(row: Row) -> bool:
    return 3 <= len(row.filled) <= _MAX_NAMES and not any(map(is_number, row.filled))


def _by_usual_names(row: Row, table: Table) -> Columns | None:
    names = [_words(cell) for cell in row.cells]
    times = [k for k, name in enumerate(names) if _TIME.search(name) and not _MOMENT.search(name)]
    senders = _matching(names, _SENDERS) or (_matching(names, _SENDING_ROLES) if times else [])
    receivers = _matching(names, _RECEIVERS) or (_matching(names, _RECEIVING_ROLES) if times else [])
    if not (senders and receivers):
        return None
    times = times or [k for k, name in enumerate(names) if name and k not in senders + receivers]
    roles = {"sender": senders, "receiver": receivers, "time": times}
    return Columns(row, *(_only(found, role, row, table) for role, found in roles.items()))


def _only(found: list[int], role: str, header: Row, table: Table) -> int:
    if len(found) != 1:
        choice = f"any of {quoted([header.cells[k] for k in found], 200)} may be" if found else "no column is"
        raise InvalidProblemError(f"{table.place(header.line)}: {choice} the {role}; {HOW_TO_NAME}")
    return found[0]


def _matching(names: Sequence[str], words: str) -> list[int]:
    """Ids come before names, which need not differ."""
    for suffix in (_ID, _NAME + _ID):
        pattern = re.compile(rf"(?:id)?(?:{words}){suffix}")
        if found := [k for k, name in enumerate(names) if pattern.fullmatch(name.replace(" ", ""))]:
            return found
    return []


def _words(name: str) -> str:
    """Lower-case words without accents: "TravelTime (min)" gives "travel time min"."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name[:100]) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters))).casefold()


def _spelling(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def refuse_long_table(layout: Layout) -> None:
    table, time_format = layout.row_filter.table, layout.row_filter.time_format
    rows = [row for row in table.head if row.line >= layout.body_line and len(row.cells) == layout.width]
    if len(rows) < 2 or not 3 <= layout.width - layout.left <= _MOST_COLUMNS:
        return
    columns = list(zip(*(row.cells[layout.left :] for row in rows), strict=True))
    worded = [all(map(time_format.is_word, column)) for column in columns]
    if any(worded[1:]) and not all(worded):
        index = worded.index(True, 1)
        raise InvalidProblemError(
            f"{table.place(rows[0].line, layout.left + index)}: {quoted(columns[index][0])} is not a time, "
            f"nor is the rest of its column; a matrix has one column of labels, so delete the others or, "
            f"if each row is one pair, {HOW_TO_NAME}"
        )
    if _starts_with_ids(layout.top_cells(), columns, time_format):
        raise InvalidProblemError(
            f"{table.place(layout.top.line)}: this may be a matrix or a list of pairs; for pairs, "
            f"{HOW_TO_NAME} (names, or numbers such as 1,2,3), and for a matrix, --labels"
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
