import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.problems import ALL_KINDS, DISPATCH, PAPER, random_jobs
from tests.records import TABLES, drop_guard, execute, store
from worker.errors import RefusedByDatabaseError
from worker.jobs.job import as_job
from worker.ledger.audit import judge_all
from worker.ledger.checks import check
from worker.ledger.entries import EntryKind, LedgerEntry
from worker.result import Result, describe
from worker.service.pipeline import solve_lot, store_lot
from worker.settings import Settings
from worker.store import bulk, ledger, pruning, queries, records, writes
from worker.store.database import Database
from worker.store.migrate import upgrade
from worker.store.schema import metadata
from worker.store.selection import Selection, position


def row_counts(database):
    return [execute(database, f"SELECT count(*) FROM {table}")[0][0] for table in TABLES]


def test_every_kind_of_record_comes_back_bit_for_bit(database):
    large = {"id": "large", "times": np.random.default_rng(0).random((400, 700))}
    for document, row in zip([*ALL_KINDS, large], store(database, [*ALL_KINDS, large]), strict=True):
        record = records.load(database, document["id"])
        check(record, row.receipt)
        assert record.problem.matrix.buffers() == as_job(document, None).problem.matrix.buffers()
        assert describe(record.row) == describe(row) == Result.from_dict(describe(row)).as_dict()


def test_a_lot_is_stored_as_its_jobs_would_be_alone(database, monkeypatch):
    monkeypatch.setattr(bulk, "_ROWS_AT_ONCE", 7)
    texts = ["null", "NULL", ",\n,", "{rows} %s $1", "'\\\"", "é日本", ""]
    odd = [{"times": [[1]], "senders": [text], "metadata": {text: text}} for text in texts]
    batches = [{"times": PAPER, "batch": text} for text in texts if text and text.isprintable()]
    lot = solve_lot([as_job(job, None) for job in [*ALL_KINDS, *odd, *batches, *odd]], database)
    seen = []
    for lots in ([lot], [[record] for record in lot]):
        for each in lots:
            writes.add(database, each)
        seen.append([execute(database, f"SELECT * FROM {table} ORDER BY 1, 2, 3") for table in TABLES])
        assert all(verdict.verified for verdict in judge_all(database))
        list(pruning.prune(database, datetime.now(UTC)))
    assert seen[0] == seen[1]
    assert len(seen[0][0]) == len(lot)
    entries = [entry[1:] for entry in ledger.read(database) if entry.kind == EntryKind.RECORD_STORED]
    assert entries == [LedgerEntry.stored(record.row)[1:] for record in lot] * 2


@pytest.mark.parametrize("table", TABLES[1:])
def test_no_part_is_stored_without_its_job(database, table):
    store(database, [{"id": "job", "times": [[1]]}])
    rest = ", ".join(metadata.tables[table].columns.keys()[2:])
    for key in ("'other', 1", "'job', 2"):
        with pytest.raises(RefusedByDatabaseError):
            execute(database, f"INSERT INTO {table} SELECT {key}, {rest} FROM {table}")


def test_the_first_job_under_an_id_stays(database):
    first, twin, other = store(database, [DISPATCH, DISPATCH, DISPATCH | {"times": [[1, 2], [3, 4]]}])
    (later,) = store(database, [DISPATCH])
    assert first.receipt == twin.receipt == other.receipt == later.receipt
    assert row_counts(database)[0] == 1


def test_rival_writers_store_each_job_once(database):
    lots = [
        solve_lot([as_job(job, None) for job in random_jobs(200, "race", 4)[::way]], database)
        for way in (1, -1, 1)
    ]
    with ThreadPoolExecutor() as threads:
        receipts = [
            {job.receipt for job in stored}
            for stored in threads.map(lambda lot: store_lot(lot, database), lots)
        ]
    assert receipts[0] == receipts[1] == receipts[2]
    assert row_counts(database)[:2] == [200, 200]


def test_a_slow_writer_is_not_taken_for_a_stalled_one(postgres, monkeypatch):
    database = Database(Settings(database_url=postgres.new_database()))
    upgrade(database)
    job = as_job({"times": np.ones((1000, 1000))}, None)
    slow, rival = solve_lot([job, job], database)
    has_begun = threading.Event()

    def trickle(connection, rows):
        bulk.insert(connection, rows)
        if threading.current_thread() is not threading.main_thread():
            has_begun.set()
            time.sleep(0.1)

    monkeypatch.setattr(writes, "_PART_BYTES", 2**17)
    monkeypatch.setattr(writes, "insert", trickle)
    with ThreadPoolExecutor() as threads:
        first = threads.submit(store_lot, [slow], database)
        assert has_begun.wait(30)
        assert store_lot([rival], database)[0].receipt == first.result()[0].receipt == slow.row.receipt
    database.close()


def test_a_damaged_row_holds_up_no_other_job(database):
    store(database, [{"id": "damaged", "times": PAPER}])
    drop_guard(database)
    execute(database, "UPDATE jobs SET pairs = '['")
    lot = [{"id": "damaged"}, {"start_from": "damaged"}, {}]
    again, replanned, other = store(database, [{"times": PAPER} | job for job in lot])
    assert (again.status, replanned.status, other.status) == ("rejected", "rejected", "optimal")
    assert "malformed" in again.error
    assert "malformed" in replanned.error


def test_a_job_is_stored_whole_or_not_at_all(database):
    (record,) = solve_lot([as_job({"times": PAPER}, None)], database)
    with pytest.raises(RefusedByDatabaseError):
        writes.add(database, [record._replace(steps=[record.steps[0]._replace(kind=None)])])
    assert row_counts(database) == [0, 0, 0]


def test_a_job_that_the_database_refuses_is_rejected_alone(postgres):
    database = Database(Settings(database_url=postgres.new_database()))
    upgrade(database)
    execute(database, "ALTER TABLE jobs ADD CHECK (concat(id, batch, senders) NOT LIKE '%日本%')")
    odd = [{"id": "label", "senders": ["日本"]}, {"id": "batch", "batch": "日本"}, {"id": "日本"}]
    first, *refused, last = store(database, [{"times": [[1]]} | job for job in [{}, *odd, {}]])
    database.close()
    assert first.status == last.status == "optimal"
    assert [job.id[:7] for job in refused] == ["label", "batch", "refused"]
    assert all(job.status == "rejected" and "the database refused" in job.error for job in refused)


def test_listing_pages_through_everything_newest_first(database):
    stored = store(database, random_jobs(450, "job", 1))
    listed = list(queries.listing(database, Selection()))
    assert [*map(position, listed)] == sorted(map(position, stored), reverse=True)
    assert len([*records.load_all(database, Selection())]) == 450


def test_pruning_takes_whole_jobs_and_only_old_ones(database, tcap):
    store(database, ALL_KINDS)
    moment = datetime.now(UTC).isoformat()
    store(database, [{"id": "new", "times": [[1]]}])
    assert f"Would delete {len(ALL_KINDS)} jobs" in tcap("prune", "--older-than", moment, "--dry-run").out
    assert "Deleted 0 jobs" in tcap("prune", "--older-than", "1h").out
    assert f"Deleted {len(ALL_KINDS)} jobs" in tcap("prune", "--older-than", moment).out
    assert row_counts(database) == [1, 1, 1]
