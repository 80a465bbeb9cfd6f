"""Long tables without the usual column names. Read as matrices, they would give nonsense."""

from collections.abc import Sequence
from itertools import groupby

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.columns import HOW_TO_NAME
from tcap_solver.readers.notation import Notation
from tcap_solver.readers.outline import Outline

_MOST_COLUMNS = 20


def refuse_long_table(outline: Outline) -> None:
    table, notation = outline.margins.table, outline.margins.notation
    rows = [row for row in table.head if row.line >= outline.body_line and len(row.cells) == outline.width]
    if len(rows) < 2 or not 3 <= outline.width - outline.left <= _MOST_COLUMNS:
        return
    columns = list(zip(*(row.cells[outline.left :] for row in rows), strict=True))
    worded = [all(map(notation.is_word, column)) for column in columns]
    if any(worded[1:]) and not all(worded):
        index = worded.index(True, 1)
        raise InvalidProblemError(
            f"{table.place(rows[0].line, outline.left + index)}: {quoted(columns[index][0])} is not a time, "
            f"nor is the rest of its column; a matrix has one column of labels, so delete the others or, "
            f"if each row is one pair, {HOW_TO_NAME}"
        )
    if _starts_with_ids(outline.top_cells(), columns, notation):
        raise InvalidProblemError(
            f"{table.place(outline.top.line)}: this may be a matrix or a list of pairs; for pairs, "
            f"{HOW_TO_NAME} (names, or numbers such as 1,2,3), and for a matrix, --labels"
        )


def _starts_with_ids(top: list[str], columns: list[tuple[str, ...]], notation: Notation) -> bool:
    if not notation.is_word(top[2]):
        columns = [(cell, *column) for cell, column in zip(top, columns, strict=True)]
    if not top[0] and len(columns) > 3:
        columns = columns[1:]  # pandas writes its index first.
    first, second = columns[:2]
    has_row_labels = len(set(first)) == len(first) and notation.is_word(first[0])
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
