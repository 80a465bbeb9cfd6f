"""The index behind `--label` and `--meta`: for each term, when the jobs that mention it finished.

A term is a label, or a KEY=VALUE of the metadata. The index holds hashes and moments alone, so it gives
candidates, which the caller checks. A small lot gets a row for each mention. A large one would spend more
on those rows than on its jobs, so its mentions are packed by their hashes' first byte into about 256 rows.
A search passes over one of those for each large lot, without leaving the primary key's index.
"""

import heapq
import secrets
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import chain, groupby, islice, pairwise
from struct import pack, unpack, unpack_from
from typing import Any, NamedTuple
from zlib import crc32

import orjson
from sqlalchemy import Connection, Row, bindparam, delete, exists, func, select, tuple_

from worker.store.database import Database
from worker.store.schema import Rows, jobs, mention_packs, mentions

_PACKED_FROM = 4096
_BUCKET_SHIFT = 24
_TERMS_IN_A_PACK = 256
"""They are part of its key, and PostgreSQL's keys are limited to 2,700 bytes."""
_PACKS_AT_FIRST, _PACKS_AT_MOST = 3, 200
_EPOCH, _MICROSECOND, _NEVER = datetime.fromtimestamp(0, UTC), timedelta(microseconds=1), 2**62

_LOOSE = (
    select(mentions.c.moment)
    .where(mentions.c.term == bindparam("term"), mentions.c.moment <= bindparam("until"))
    .distinct()
    .order_by(mentions.c.moment.desc())
    .limit(bindparam("count"))
)
_pack, _same = mention_packs.c, mention_packs.alias("same").c
_ORDER = _pack.newest, _pack.oldest, _pack.lot, _pack.terms
_AGES = select(_same.ages).where(*(_same[key.name] == key for key in mention_packs.primary_key))
_PACKS = {
    dialect: select(*_ORDER, _AGES.scalar_subquery().label("ages"))
    .where(_pack.bucket == bindparam("bucket"), _pack.oldest <= bindparam("until"))
    .where(position(_pack.terms, bindparam("term", type_=_pack.terms.type)) > 0)
    .order_by(*(key.desc() for key in _ORDER))
    .limit(bindparam("count"))
    for dialect, position in (("postgresql", func.pg_catalog.position), ("sqlite", func.instr))
}


class Mentions(NamedTuple):
    """One job's."""

    finished_at: datetime
    terms: list[str]


def meta_term(key_and_value: str) -> str:
    return "\0" + key_and_value  # No label has a NUL.


def terms_of(senders: Sequence[str] | None, receivers: Sequence[str] | None, metadata: Any) -> list[str]:
    terms = [*(senders or ()), *(receivers or ())]
    for key, value in metadata.items() if metadata else ():
        terms += _meta_terms(key, value)
    return terms


def terms_in_row(row: Any) -> list[str]:
    """A damaged row has none."""
    try:
        terms = terms_of(
            *(text and orjson.loads(text) for text in (row.senders, row.receivers, row.metadata))
        )
    except (ValueError, TypeError, AttributeError):
        return []
    return [term for term in terms if isinstance(term, str)]


def rows_of(lot: Sequence[Mentions]) -> Rows:
    timed = [(_microseconds(finished_at), terms) for finished_at, terms in lot if terms]
    lot_id = secrets.randbits(62)  # So that no two writers ever want the same row.
    if sum(len(terms) for _, terms in timed) >= _PACKED_FROM:
        return Rows(mention_packs, [*zip(*_packs(timed, lot_id), strict=True)])
    rows = {(_hash(term), moment, lot_id) for moment, terms in timed for term in terms}
    return Rows(mentions, [*zip(*sorted(rows), strict=True)])


def latest(connection: Connection, term: str, until: datetime | None, count: int) -> list[datetime]:
    """The last moments, up to then, at which a job that may have the term finished. Newest first."""
    hashed, limit = _hash(term), _microseconds(until) if until else _NEVER
    loose = connection.scalars(_LOOSE, {"term": hashed, "until": limit, "count": count}).all()
    both = heapq.merge(loose, _packed(connection, hashed, limit), reverse=True)
    return [_EPOCH + moment * _MICROSECOND for moment, _ in islice(groupby(both), count)]


def forget_pruned(database: Database) -> None:
    """Drop what is older than every stored job, a slice in each transaction."""
    for first in range(0, 2**32, 2**28):
        terms = mentions.c.term.between(first, last := first + 2**28 - 1)
        buckets = _pack.bucket.between(first >> _BUCKET_SHIFT, last >> _BUCKET_SHIFT)
        with database.writing() as connection:
            oldest = connection.scalar(select(func.min(jobs.c.finished_at)))
            before = _microseconds(oldest) if oldest else _NEVER
            # A lot that was solved long ago may be committed between these statements.
            still_so = ~exists().where(jobs.c.finished_at < oldest if oldest else jobs.c.id.is_not(None))
            connection.execute(delete(mentions).where(terms, mentions.c.moment < before, still_so))
            connection.execute(delete(mention_packs).where(buckets, _pack.newest < before, still_so))


def _meta_terms(key: str, value: Any) -> list[str]:
    """An object's fields count under KEY.FIELD, and each of a list's items under KEY."""
    if isinstance(value, dict):
        return [term for field, inner in value.items() for term in _meta_terms(f"{key}.{field}", inner)]
    if isinstance(value, list):
        return [term for inner in value for term in _meta_terms(key, inner)]
    return [meta_term(f"{key}={value if isinstance(value, str) else orjson.dumps(value).decode()}")]


def _packs(timed: list[tuple[int, list[str]]], lot_id: int) -> Iterator[Sequence[Any]]:
    import numpy as np  # A search does without it.

    moments = np.repeat([moment for moment, _ in timed], [len(terms) for _, terms in timed])
    newest, oldest = int(moments.max()), int(moments.min())
    encoded = map(str.encode, chain.from_iterable(terms for _, terms in timed))
    hashes = np.fromiter(map(crc32, encoded), "<u4", len(moments))
    ages = (newest - moments[hashes.argsort()]).astype("<i8")
    terms, counts = np.unique(hashes, return_counts=True)
    buckets, starts = terms >> _BUCKET_SHIFT, np.append(0, counts.cumsum()).astype("<i8")
    place_in_bucket = np.arange(len(terms)) - buckets.searchsorted(buckets)
    cuts = np.flatnonzero(place_in_bucket % _TERMS_IN_A_PACK == 0).tolist()
    for first, end in pairwise([*cuts, len(terms)]):
        data = (starts[first : end + 1] - starts[first]).tobytes() + ages[
            starts[first] : starts[end]
        ].tobytes()
        yield int(buckets[first]), newest, oldest, lot_id, terms[first:end].tobytes(), data


def _unpack(row: Row[Any], hashed: int) -> list[int]:
    """The moments that a pack has for a term."""
    terms = unpack(f"<{len(row.terms) // 4}I", row.terms)
    if hashed not in terms:  # Its bytes lay across two others.
        return []
    start, end = unpack_from("<2q", row.ages, 8 * terms.index(hashed))
    return [
        row.newest - age for age in unpack_from(f"<{end - start}q", row.ages, 8 * (len(terms) + 1 + start))
    ]


def _packed(connection: Connection, hashed: int, until: int) -> Iterator[int]:
    """Newest first. Lots overlap in time, so a moment waits until no later pack can hold a newer one."""
    waiting: list[int] = []
    for row in _packs_with(connection, hashed, until):
        while waiting and waiting[-1] >= row.newest:
            yield waiting.pop()
        waiting = sorted(waiting + [moment for moment in _unpack(row, hashed) if moment <= until])
    yield from reversed(waiting)


def _packs_with(connection: Connection, hashed: int, until: int) -> Iterator[Row[*tuple[Any, ...]]]:
    """A few at first, since those of a common term are large, and one or two of them fill a page."""
    wanted = {"bucket": hashed >> _BUCKET_SHIFT, "term": pack("<I", hashed), "until": until}
    query = first = _PACKS[connection.dialect.name]
    count = _PACKS_AT_FIRST
    while True:
        yield from (rows := connection.execute(query, wanted | {"count": count}).all())
        if len(rows) < count:
            return
        query, count = first.where(tuple_(*_ORDER) < rows[-1][: len(_ORDER)]), min(8 * count, _PACKS_AT_MOST)


def _hash(term: str) -> int:
    return crc32(term.encode("utf-8", "surrogatepass"))


def _microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND
