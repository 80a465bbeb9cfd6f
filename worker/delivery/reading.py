"""Read messages with plain commands, a bounded number of bytes at a time.

Redis does not tell a message's size without sending it. So where no card gives the size, the first page
has one message, and the pages grow while the messages are small.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from worker.delivery.cards import locate, name_of
from worker.delivery.connection import RedisConnection

Fields = dict[bytes, bytes]

_PAGE_BYTES = 4 * 2**20
_MOST_UNSIZED = 16


class MessageRange(NamedTuple):
    """The messages of one stream from one name to another."""

    first: str
    last: str
    size: int | None = None
    """Their bytes together, if that is known."""


def size_of(fields: Fields) -> int:
    return sum(map(len, fields.values()))


def read_ranges(connection: RedisConnection, ranges: Sequence[MessageRange]) -> Iterator[tuple[str, Fields]]:
    """The name and the fields of each message that is still there."""
    page: list[MessageRange] = []
    known_bytes, unsized, most_unsized = 0, 0, 1
    for message_range in ranges:
        page.append(message_range)
        if message_range.size is None:
            unsized += 1
        else:
            known_bytes += message_range.size
        if known_bytes >= _PAGE_BYTES or unsized >= most_unsized:
            found = _read_page(connection, page)
            yield from found.items()
            most_unsized = _next_count(most_unsized, found.values())
            page, known_bytes, unsized = [], 0, 0
    yield from _read_page(connection, page).items()


def read_after(connection: RedisConnection, stream: str, stream_id: bytes) -> Iterator[tuple[str, Fields]]:
    """The name and the fields of each message after that id, to the end of the stream."""
    count = 1
    while True:
        with connection.commands() as redis:
            page = redis.xrange(stream, b"(" + stream_id, "+", count)
        if not page:
            return
        for stream_id, fields in page:
            yield name_of(stream, stream_id), fields
        count = _next_count(count, [fields for _, fields in page])


def _read_page(connection: RedisConnection, ranges: Sequence[MessageRange]) -> dict[str, Fields]:
    streams = []
    with connection.commands() as redis:
        pipeline = redis.pipeline(transaction=False)
        for first, last, _ in ranges:
            stream, first_id = locate(first)
            pipeline.xrange(stream, first_id, locate(last)[1])
            streams.append(stream)
        replies = pipeline.execute()
    return {
        name_of(stream, stream_id): fields
        for stream, reply in zip(streams, replies, strict=True)
        for stream_id, fields in reply
    }


def _next_count(count: int, page: Iterable[Fields]) -> int:
    largest = max(map(size_of, page), default=0)
    return max(min(2 * count, _MOST_UNSIZED, _PAGE_BYTES // (largest + 1)), 1)
