"""The stored hashes of the ledger's tree, with which any root can be worked out from a few rows.

`tcap_subtrees` holds the root of every full subtree of 64 entries or more. It only saves time: a root that is
missing is worked out from the entries, and comes out the same whoever does it.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from tcap_solver import VerificationError
from worker.ledger.entries import leaf_of
from worker.ledger.tree import Frontier, Span
from worker.store.schema import ledger, subtrees

BLOCK = 64
"""The number of entries in the smallest subtree that is stored."""
COVERED = select(func.coalesce(func.max(subtrees.c.last), 0))
"""How many entries the stored subtrees cover."""

_ENTRIES_AT_ONCE = 64 * BLOCK


class SubtreeRow(NamedTuple):
    last: int
    size: int
    root: str


def count_covered(connection: Connection) -> int:
    return connection.scalar(COVERED) or 0


def root_of(connection: Connection, span: Span, covered: int) -> bytes:
    """Of the whole tree at some size, or of a subtree of that."""
    frontier = _stored_frontier(connection, Span(span.start, min(span.end, covered)))
    for leaf in read_leaves(connection, Span(span.start + frontier.size, span.end)):
        frontier.append(leaf)
    return frontier.root()


def read_leaves(connection: Connection, span: Span) -> Iterator[bytes]:
    """The hash of each entry. Raises VerificationError at a gap."""
    for start in range(span.start, span.end, _ENTRIES_AT_ONCE):
        numbers = range(start + 1, min(start + _ENTRIES_AT_ONCE, span.end) + 1)
        query = select(ledger).where(ledger.c.number.between(numbers[0], numbers[-1]))
        rows = connection.execute(query.order_by(ledger.c.number)).all()
        if len(rows) < len(numbers):
            absent = min(set(numbers) - {row.number for row in rows})
            raise VerificationError(f"entry {absent:,} of the ledger was removed; run `tcap verify --all`")
        yield from (leaf_of(row) for row in rows)


def stored_roots(connection: Connection, lasts: list[int]) -> dict[Span, bytes]:
    """Of the subtrees that end with the entries of those numbers."""
    if not lasts:
        return {}
    rows = connection.execute(select(subtrees).where(subtrees.c.last.in_(lasts)))
    try:
        return {Span(last - size, last): bytes.fromhex(root) for last, size, root in rows}
    except (ValueError, TypeError):
        raise VerificationError("a stored hash of the ledger is malformed") from None


def append_leaf(frontier: Frontier, leaf: bytes) -> list[tuple[Span, bytes]]:
    """Returns the subtrees that the leaf completes and that are large enough to store, smallest first."""
    roots = frontier.append(leaf)
    end = frontier.size
    if end % BLOCK:
        return []
    return [(Span(end - 2**height, end), root) for height, root in enumerate(roots) if 2**height >= BLOCK]


def missing_rows(
    connection: Connection, covered: int, size_before: int, appended: Sequence[Sequence[object]]
) -> list[SubtreeRow]:
    """What `tcap_subtrees` lacks, now that those rows were appended to a ledger of `size_before` entries."""
    frontier = _stored_frontier(connection, Span(0, covered))
    older = read_leaves(connection, Span(frontier.size, size_before))
    already_covered = max(frontier.size - size_before, 0)
    own = (leaf_of(row) for row in appended[already_covered:])
    return [
        SubtreeRow(span.end, span.size, root.hex())
        for leaf in chain(older, own)
        for span, root in append_leaf(frontier, leaf)
    ]


def _stored_frontier(connection: Connection, span: Span) -> Frontier:
    """The tree of as much of the span, from its start, as the stored subtrees give."""
    wanted = [subtree for subtree in span.full_subtrees() if subtree.size >= BLOCK]
    stored = stored_roots(connection, [subtree.end for subtree in wanted])
    size, roots = 0, []
    for subtree in wanted:
        if subtree not in stored:
            break
        size += subtree.size
        roots.append(stored[subtree])
    return Frontier(size, roots)
