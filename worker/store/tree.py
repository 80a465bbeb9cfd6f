"""The ledger's Merkle tree. The roots of its larger full subtrees are stored, so few rows give any root."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from tcap_solver import VerificationError
from worker.model.ledger import Entry
from worker.model.merkle import Frontier, Span
from worker.store.schema import ledger, subtrees

BLOCK = 64
"""The leaves of the smallest subtree that is stored."""
_PAGE = 64 * BLOCK

_ENTRIES = select(ledger).where(ledger.c.number.between(bindparam("first"), bindparam("last")))
_ENTRIES_IN_ORDER = _ENTRIES.order_by(ledger.c.number)
_SUBTREES = select(subtrees).where(subtrees.c.last.in_(bindparam("lasts", expanding=True)))
COVERED = select(func.coalesce(func.max(subtrees.c.last), 0))


def covered(connection: Connection) -> int:
    """How many entries the stored subtrees cover."""
    return connection.scalar(COVERED) or 0


def root(connection: Connection, span: Span, covered: int) -> bytes:
    """Of the whole tree at some size, or of a subtree of that."""
    frontier = _stored_frontier(connection, span, covered)
    for leaf in leaves(connection, Span(span.start + frontier.size, span.end)):
        frontier.append(leaf)
    return frontier.root()


def leaves(connection: Connection, span: Span) -> Iterator[bytes]:
    """Raises VerificationError at a gap."""
    for start in range(span.start, span.end, _PAGE):
        numbers = range(start + 1, min(start + _PAGE, span.end) + 1)
        rows = connection.execute(_ENTRIES_IN_ORDER, {"first": numbers[0], "last": numbers[-1]}).all()
        if len(rows) < len(numbers):
            absent = min(set(numbers) - {row.number for row in rows})
            raise VerificationError(f"entry {absent:,} of the ledger was removed; run `tcap verify --all`")
        yield from (Entry._make(row).leaf() for row in rows)


def stored_roots(connection: Connection, lasts: list[int]) -> dict[Span, bytes]:
    """Of the subtrees that end with those entries."""
    rows = connection.execute(_SUBTREES, {"lasts": lasts}) if lasts else ()
    try:
        return {Span(last - size, last): bytes.fromhex(digest) for last, size, digest in rows}
    except (ValueError, TypeError):
        raise VerificationError("a stored hash of the ledger is malformed") from None


def completed_subtrees(frontier: Frontier, leaf: bytes) -> list[tuple[Span, bytes]]:
    """Append a leaf. Returns the subtrees that it completes and that are worth storing, smallest first."""
    roots, end = frontier.append(leaf), frontier.size
    if end % BLOCK:
        return []
    return [(Span(end - 2**height, end), root) for height, root in enumerate(roots) if 2**height >= BLOCK]


def new_subtrees(connection: Connection, size: int) -> list[dict[str, Any]]:
    """The rows that are lacking for the first `size` entries. Whoever works them out gets the same."""
    done = covered(connection)
    frontier = _stored_frontier(connection, Span(0, done), done)
    return [
        {"last": span.end, "size": span.size, "root": root.hex()}
        for leaf in leaves(connection, Span(frontier.size, size - size % BLOCK))
        for span, root in completed_subtrees(frontier, leaf)
    ]


def _stored_frontier(connection: Connection, span: Span, covered: int) -> Frontier:
    """As much of the span, from its start, as the stored subtrees give."""
    wanted = [each for each in Span(span.start, min(span.end, covered)).full_subtrees() if each.size >= BLOCK]
    stored = stored_roots(connection, [each.end for each in wanted])
    size, roots = 0, []
    for each in wanted:
        if each not in stored:
            break
        size += each.size
        roots.append(stored[each])
    return Frontier(size, roots)
