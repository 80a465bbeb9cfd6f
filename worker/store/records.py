"""Load whole records, one or millions, in bounded memory."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import orjson
from sqlalchemy import Connection, Table, func, select, tuple_

from tcap_solver import Matrix, Step, VerificationError
from worker.jobs.record import Record
from worker.jobs.row import Key
from worker.store.database import Database
from worker.store.queries import Selection, from_row, listing
from worker.store.schema import iterations, jobs, matrix_parts

_PAGE = 200
_LARGE_CELLS = 10_000


def load(database: Database, job_id: str, attempt: int | None = None) -> Record | None:
    """By default the latest attempt. Raises VerificationError if the rows do not even form a record."""
    if not job_id.isprintable():
        return None
    with database.reading() as connection:
        attempt = attempt or connection.scalar(select(func.max(jobs.c.attempt)).where(jobs.c.id == job_id))
    return next(iter(_load(database, [(job_id, attempt)])), None) if attempt else None


def load_all(database: Database, selection: Selection) -> Iterator[tuple[Key, Record | VerificationError]]:
    """By id, unless chosen by terms. A damaged record comes as its error, and does not stop the others."""
    for keys in _groups(database, selection):
        try:
            loaded = _load(database, keys)
        except VerificationError:
            for key in keys:
                yield from _load_alone(database, key)
        else:
            yield from ((record.row.key, record) for record in loaded)


def _load_alone(database: Database, key: Key) -> list[tuple[Key, Record | VerificationError]]:
    try:
        return [(key, record) for record in _load(database, [key])]
    except VerificationError as error:
        return [(key, error)]


def _groups(database: Database, selection: Selection) -> Iterator[list[Key]]:
    """Small jobs together, large ones alone."""
    if selection.terms():
        yield from ([job.key] for job in listing(database, selection))
        return
    order = jobs.c.id, jobs.c.attempt
    first = select(*order, jobs.c.sender_count, jobs.c.receiver_count).where(*selection.conditions())
    query = first = first.order_by(*order).limit(_PAGE)
    while True:
        with database.reading() as connection:
            found = connection.execute(query).all()
        if not found:
            return
        large = {(row[0], row[1]): _is_large(row[2], row[3]) for row in found}
        yield [key for key in large if not large[key]]
        yield from ([key] for key in large if large[key])
        query = first.where(tuple_(*order) > (found[-1].id, found[-1].attempt))


def _is_large(senders: object, receivers: object) -> bool:
    return isinstance(senders, int) and isinstance(receivers, int) and senders * receivers > _LARGE_CELLS


def _load(database: Database, keys: Sequence[Key]) -> list[Record]:
    try:
        with database.reading() as connection:
            matrices: dict[Key, bytearray] = defaultdict(bytearray)
            for key, part in _numbered(connection, matrix_parts, keys):
                matrices[key] += part.times
            steps: dict[Key, list[Step]] = defaultdict(list)
            for key, row in _numbered(connection, iterations, keys):
                steps[key].append(_step(row))
            # Read last: a job that is pruned meanwhile is then absent, not damaged.
            rows = connection.execute(select(jobs).where(*_among(jobs, keys)).order_by(*jobs.primary_key))
            return [_record(row, matrices[row[:2]], steps[row[:2]]) for row in rows]
    except (ValueError, TypeError) as error:
        raise VerificationError(f"the stored rows are malformed: {error}") from None


def _among(table: Table, keys: Sequence[Key]) -> list[Any]:
    job_id, attempt, *_ = table.primary_key
    # The first condition adds nothing, but lets SQLite use the index.
    return [job_id.in_([key[0] for key in keys]), tuple_(job_id, attempt).in_(keys)]


def _numbered(connection: Connection, table: Table, keys: Sequence[Key]) -> Iterator[tuple[Key, Any]]:
    query = select(table).where(*_among(table, keys)).order_by(*table.primary_key)
    if table is matrix_parts and len(keys) == 1:
        query = query.execution_options(yield_per=2)
    expected: dict[Key, int] = defaultdict(int)
    with connection.execute(query) as rows:
        for row in rows:
            key = row.job_id, row.attempt
            if row.number != expected[key]:
                noun = "iteration" if table is iterations else "matrix part"
                raise VerificationError(f"{noun} {expected[key]} is missing")
            expected[key] += 1
            yield key, row


def _step(row: Any) -> Step:
    marked = row.marked_sender, row.marked_receiver
    try:
        pairs = orjson.loads(row.pairs)
        leaving = None if row.leaving is None else orjson.loads(row.leaving)
        return Step.from_json(
            row.kind, row.bottleneck, None if marked == (None, None) else marked, pairs, leaving
        )
    except (ValueError, TypeError):
        raise VerificationError(f"iteration {row.number}: its pairs are malformed") from None


def _record(row: Sequence[Any], data: bytearray, steps: list[Step]) -> Record:
    summary = from_row(row)
    if summary.sender_count is None and not data:
        return Record(summary, None, steps)
    shape: Any = summary.sender_count, summary.receiver_count
    return Record.of(summary, Matrix.from_bytes(data, shape, summary.listed_pairs), steps)
