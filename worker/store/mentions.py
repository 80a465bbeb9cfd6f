"""The index behind `--label` and `--meta`: for each term, when the jobs that mention it finished.

A term is a label, or a KEY=VALUE of the metadata. The index holds hashes and moments alone, so it gives
candidates, which the caller checks. A small lot gets a row for each mention. A large one would spend more
on those rows than on its jobs, so its mentions are packed into 256 rows, of which a search reads one.
"""

import heapq
import secrets
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby, islice
from struct import iter_unpack, pack
from typing import Any, NamedTuple
from zlib import crc32

import orjson
from sqlalchemy import Connection, bindparam, delete, exists, func, select, tuple_

from worker.store.bulk import insert
from worker.store.database import Database
from worker.store.schema import jobs, mention_packs, mentions

_PACKED_FROM = 4096
_BUCKETS = 256
_PACKS_AT_ONCE = 32
_EPOCH, _MICROSECOND, _NEVER = datetime.fromtimestamp(0, UTC), timedelta(microseconds=1), 2**62

_LOOSE = (
    select(mentions.c.moment)
    .where(mentions.c.term == bindparam("term"), mentions.c.moment <= bindparam("until"))
    .distinct()
    .order_by(mentions.c.moment.desc())
    .limit(bindparam("count"))
)
_pack = mention_packs.c
_PACKS = {
    dialect: select(mention_packs)
    .where(_pack.bucket == bindparam("bucket"), _pack.oldest <= bindparam("until"))
    .where(tuple_(_pack.newest, _pack.lot) < tuple_(bindparam("newest", _NEVER), bindparam("lot", _NEVER)))
    .where(position(_pack.terms, bindparam("term", type_=_pack.terms.type)) > 0)
    .order_by(_pack.newest.desc(), _pack.lot.desc())
    .limit(_PACKS_AT_ONCE)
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


def add(connection: Connection, lot: Sequence[Mentions]) -> None:
    timed = [(_microseconds(finished_at), terms) for finished_at, terms in lot if terms]
    lot_id = secrets.randbits(62)  # So that no two writers ever want the same row.
    if sum(len(terms) for _, terms in timed) >= _PACKED_FROM:
        insert(connection, mention_packs, _packs(timed, lot_id))
    elif timed:
        rows = {(_hash(term), moment, lot_id) for moment, terms in timed for term in terms}
        insert(connection, mentions, sorted(rows))


def latest(connection: Connection, term: str, until: datetime | None, count: int) -> list[datetime]:
    """The last moments, up to then, at which a job that may have the term finished. Newest first."""
    hashed, limit = _hash(term), _microseconds(until) if until else _NEVER
    loose = connection.scalars(_LOOSE, {"term": hashed, "until": limit, "count": count}).all()
    both = heapq.merge(loose, _packed(connection, hashed, limit), reverse=True)
    return [_EPOCH + moment * _MICROSECOND for moment, _ in islice(groupby(both), count)]


def forget_pruned(database: Database) -> None:
    """Drop what is older than every stored job, a slice in each transaction."""
    slices = 16
    for part in range(slices):
        terms = mentions.c.term.between(part * 2**32 // slices, (part + 1) * 2**32 // slices - 1)
        buckets = _pack.bucket.in_(range(part, _BUCKETS, slices))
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
    oldest, newest = min(moment for moment, _ in timed), max(moment for moment, _ in timed)
    ages: dict[str, list[int]] = defaultdict(list)
    for moment, terms in timed:
        age = newest - moment
        for term in terms:
            ages[term].append(age)
    buckets: dict[int, tuple[list[int], list[list[int]]]] = defaultdict(lambda: ([], []))
    for term, its_ages in ages.items():
        hashes, all_ages = buckets[(hashed := _hash(term)) % _BUCKETS]
        hashes.append(hashed)
        all_ages.append(its_ages)
    for bucket, (hashes, all_ages) in buckets.items():
        yield (
            bucket,
            newest,
            lot_id,
            oldest,
            pack(f"<{len(hashes)}I", *hashes),
            orjson.dumps(all_ages).decode(),
        )


def _packed(connection: Connection, hashed: int, until: int) -> Iterator[int]:
    """Newest first. Lots overlap in time, so a moment waits until no later pack can hold a newer one."""
    waiting: list[int] = []
    for row in _packs_with(connection, hashed, until):
        while waiting and waiting[-1] >= row.newest:
            yield waiting.pop()
        for (term,), ages in zip(iter_unpack("<I", row.terms), orjson.loads(row.ages), strict=True):
            if term == hashed:
                waiting += [row.newest - age for age in ages if row.newest - age <= until]
        waiting.sort()
    yield from reversed(waiting)


def _packs_with(connection: Connection, hashed: int, until: int) -> Iterator[Any]:
    wanted = {"bucket": hashed % _BUCKETS, "term": pack("<I", hashed), "until": until}
    while True:
        yield from (rows := connection.execute(_PACKS[connection.dialect.name], wanted).all())
        if len(rows) < _PACKS_AT_ONCE:
            return
        wanted |= {"newest": rows[-1].newest, "lot": rows[-1].lot}


def _hash(term: str) -> int:
    return crc32(term.encode("utf-8", "surrogatepass"))


def _microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND
