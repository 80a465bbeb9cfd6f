"""The ledger's Merkle tree. The roots of its larger full subtrees are stored, so few rows give any root."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, takewhile
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from tcap_solver import VerificationError
from worker.ledger.entries import leaf_of
from worker.ledger.merkle import Frontier, Span, node_hash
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
    frontier = Frontier(*_stored_start(connection, span, covered))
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
        yield from map(leaf_of, rows)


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


def new_subtrees(
    connection: Connection, latest: Sequence[Sequence[Any]], covered: int
) -> list[tuple[int, int, str]]:
    """The rows that are lacking up to the `latest` entries, which are given as columns and not read back.

    Whoever works them out gets the same.
    """
    size, roots = _stored_start(connection, Span(0, covered), covered)
    before = latest[0][0] - 1
    own = islice(zip(*latest, strict=True), max(size - before, 0), None)
    rest = chain(leaves(connection, Span(size, before)), map(leaf_of, own))
    blocks, rows = Frontier(size // BLOCK, roots), []  # A tree whose leaves are the roots of the blocks.
    while len(level := list(islice(rest, BLOCK))) == BLOCK:
        while len(level) > 1:
            level = list(map(node_hash, level[::2], level[1::2]))
        for height, root in enumerate(blocks.append(level[0])):
            rows.append((blocks.size * BLOCK, BLOCK << height, root.hex()))
    return rows


def _stored_start(connection: Connection, span: Span, covered: int) -> tuple[int, list[bytes]]:
    """How much of the span, from its start, the stored subtrees give, and their roots."""
    wanted = [each for each in Span(span.start, min(span.end, covered)).full_subtrees() if each.size >= BLOCK]
    stored = stored_roots(connection, [each.end for each in wanted])
    found = list(takewhile(stored.__contains__, wanted))
    return sum(each.size for each in found), [stored[each] for each in found]
