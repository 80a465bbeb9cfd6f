"""Read entries with plain commands, a bounded number of bytes at a time.

Redis does not tell an entry's size without sending it. So where no card gives the size, the first page
has one entry, and the pages grow while the entries are small.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from worker.delivery.cards import locate, name_of
from worker.delivery.connection import RedisConnection

Fields = dict[bytes, bytes]

_PAGE_BYTES = 4 * 2**20
_MOST_UNKNOWN = 16


def size_of(fields: Fields) -> int:
    return sum(map(len, fields.values()))


class Span(NamedTuple):
    """The entries of one stream from one name to another."""

    first: str
    last: str
    size: int | None = None
    """Their bytes together, if that is known."""


def read_spans(server: RedisConnection, spans: Sequence[Span]) -> Iterator[tuple[str, Fields]]:
    """The entries that are still there."""
    page: list[tuple[str, str, str, str]] = []
    known_bytes, unknown, most_unknown = 0, 0, 1
    for number, (first, last, size) in enumerate(spans, 1):
        page.append(("XRANGE", *locate(first), locate(last)[1]))
        known_bytes, unknown = known_bytes + (size or 0), unknown + (size is None)
        if known_bytes >= _PAGE_BYTES or unknown >= most_unknown or number == len(spans):
            found = {
                name_of(stream, each): _fields(flat)
                for (_, stream, _, _), reply in zip(page, server.exchange(page), strict=True)
                for each, flat in reply
            }
            yield from found.items()
            if number < len(spans):
                most_unknown = _next_count(most_unknown, list(found.values()))
            page, known_bytes, unknown = [], 0, 0


def read_after(server: RedisConnection, stream: str, stream_id: bytes) -> Iterator[tuple[str, Fields]]:
    """To the end of the stream."""
    count = 1
    while page := server.exchange([("XRANGE", stream, b"(" + stream_id, "+", "COUNT", count)])[0]:
        found = {name_of(stream, each): _fields(flat) for each, flat in page}
        stream_id, count = page[-1][0], _next_count(count, list(found.values()))
        yield from found.items()


def _fields(flat: list[Any]) -> Fields:
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _next_count(count: int, page: Sequence[Fields]) -> int:
    largest = max(map(size_of, page), default=0)
    return max(min(2 * count, _MOST_UNKNOWN, _PAGE_BYTES // (largest + 1)), 1)
