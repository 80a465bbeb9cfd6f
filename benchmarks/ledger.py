"""What the ledger and the index of labels cost the service, and how they answer among a million jobs."""

import time
import uuid
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from subprocess import DEVNULL
from unittest.mock import patch

import numpy as np
import psutil

from benchmarks.timing import seconds
from tests.deployments import migrated
from tests.servers import TCAP, Postgres, Redis, Worker, environment, eventually, sql
from worker import Client
from worker.audit.ledger import LedgerSurvey
from worker.model.job import LOT_JOBS, as_job
from worker.pipeline import solve_lot
from worker.result import describe
from worker.settings import Settings
from worker.store import ledger, mentions, migrate, writes
from worker.store.database import Database
from worker.store.queries import Selection, from_row, page
from worker.store.schema import jobs

_FEW, _MANY = 2_000, 20_000
_MILLION = 1_000_030  # So that half a block of entries has no stored root, as on average.
_ROUNDS = 30
_SEARCHES = {
    "a label in one job": Selection(labels=["Stop 4711/3"]),
    "a label in no job": Selection(labels=["Nobody"]),
    "a label in every tenth job": Selection(labels=["Van 7"]),
    "a label in the oldest tenth alone": Selection(labels=["Retired van"]),
    "metadata in one job": Selection(meta=["order=4711"]),
    "a common label and rare metadata": Selection(labels=["Van 7"], meta=["order=4711"]),
    "a common label and a rare status": Selection(statuses=["failed"], labels=["Van 7"]),
}


def main(seed):
    rng = np.random.default_rng(seed)
    with Postgres() as postgres:
        url = migrated(postgres)
        whole = _service(postgres, url, rng)
        with closing(Database(Settings(database_url=migrated(postgres)))) as database:
            _costs(database, postgres, whole, rng)
        with closing(Database(Settings(database_url=(million := migrated(postgres))))) as database:
            _fill(database, million, rng)
            _answers(database)


def _service(postgres, url, rng):
    """The processor time that a plain 20x20 job takes in all, in µs. On the way, verify's memory."""
    peaks = []
    with Redis() as server, Client(server.url) as client:
        settings = {"TCAP_REDIS_URL": server.url, "TCAP_DATABASE_URL": url}
        with Worker(settings) as worker:
            client.submit([[1]]).result(60)
            for count in (_FEW, _MANY - _FEW):
                before = _processor_seconds(worker, server, postgres)
                client.submit_many(rng.random((count, 20, 20)))
                eventually(lambda: server.client.xlen("tcap:jobs") == 0, 300)
                whole = (_processor_seconds(worker, server, postgres) - before) / count * 1e6
                peaks.append(_verify_megabytes(settings))
    print(f"verify --all: {peaks[0]} MB for {_FEW:,} records, {peaks[1]} MB for {_MANY:,}")
    return whole


def _verify_megabytes(settings):
    audit = psutil.Popen(
        [*TCAP, "verify", "--all"], env=environment(settings), stdout=DEVNULL, stderr=DEVNULL
    )
    peak = 0
    while audit.poll() is None:  # The peak that the kernel reports would count this process's memory too.
        peak = max(peak, audit.memory_info().rss)
        time.sleep(0.02)
    if audit.returncode:
        raise SystemExit("The audit failed.")
    return peak // 2**20


def _processor_seconds(*parts):
    members = (member for part in parts for member in part.family())
    return time.process_time() + sum(sum(member.cpu_times()[:4]) for member in members)


def _costs(database, postgres, whole, rng):
    """Store the same lots with a part and without it, by turns."""

    @contextmanager
    def unrecorded(database):
        with database.writing() as connection:
            yield connection, []

    plain = solve_lot([as_job({"times": times}, None) for times in rng.random((LOT_JOBS, 20, 20))], database)
    trials = {
        "the ledger": (patch.object(ledger, "recording", unrecorded), lambda _: {}),
        "the index, for 20 vans, 20 new stops and an order a job": (patch.object(mentions, "add"), _labels),
    }
    for name, (without, fields) in trials.items():
        spent = [0.0, 0.0]
        for _ in range(_ROUNDS):
            for place, way in enumerate((nullcontext(), without)):
                lot = [_renamed(record, fields) for record in plain]
                with way:
                    before = _processor_seconds(postgres)
                    writes.add(database, lot)
                    spent[place] += _processor_seconds(postgres) - before
        cost = (spent[0] - spent[1]) / _ROUNDS / LOT_JOBS * 1e6
        print(f"{name}: {cost:.0f} µs a job, {cost / whole:.1%} of the service's {whole:,.0f}")


def _renamed(record, fields):
    name = uuid.uuid4().hex
    return record._replace(summary=record.summary._replace(id=name, **fields(name)))


def _labels(name):
    return {
        "batch": "night",
        "senders": [f"Van {number}" for number in range(20)],
        "receivers": [f"Stop {name[:8]}/{number}" for number in range(20)],
        "metadata": {"order": name},
    }


def _fill(database, url, rng):
    """Copies of one row under other labels, entered as an upgrade would, but in the service's lots."""
    writes.add(database, solve_lot([as_job({"times": rng.random((20, 20))}, None)], database))
    vans = ", ".join(f"'Van ' || (n % 10 * 19 + {k})" for k in range(19))
    retired = f"CASE WHEN n > 0.9 * {_MILLION} THEN 'Retired van' ELSE 'Bus' END"
    own = {
        "id": "'copy-' || n",
        "finished_at": "now() - n * interval '1 ms'",
        "senders": f"json_build_array({vans}, {retired})",
        "receivers": "json_build_array({})".format(", ".join(f"'Stop ' || n || '/{k}'" for k in range(20))),
        "metadata": "json_build_object('order', n)",
    }
    columns = ", ".join(own.get(column.name, f'"{column.name}"') for column in jobs.columns)
    sql(url, f"INSERT INTO jobs SELECT {columns} FROM jobs, generate_series({_MILLION}, 1, -1) n")
    began = time.perf_counter()
    with patch.object(migrate, "_RECORDS_AT_ONCE", LOT_JOBS), database.writing() as connection:
        connection.exec_driver_sql(migrate._TAKE_ANY_TIME)
        migrate._enter_records(connection, migrate._silently)
    print(f"entering a million records in the ledger and the index: {time.perf_counter() - began:.0f} s")
    sql(url, "VACUUM ANALYZE")


def _answers(database):
    def plain():
        return page(database, Selection(), 20)

    def beside(work, usual):
        """The best of each, by turns."""
        own, its = np.min([(seconds(work), seconds(usual)) for _ in range(10)], axis=0)
        return f"{own * 1e3:.1f} ms, {own / its:.1f}x"

    checkpoint = partial(ledger.checkpoint, database)
    if faults := list(LedgerSurvey(database, checkpoint()).faults()):
        raise SystemExit(f"The checkpoint is wrong: {faults[0]}")
    listed = beside(checkpoint, lambda: [describe(from_row(row)) for row in plain()])
    print(f"a checkpoint of a million entries: {listed} a page of 20 results")
    print(f"the same beside that page's query alone: {beside(checkpoint, plain)}")
    for name, selection in _SEARCHES.items():
        search = partial(page, database, selection, 20)
        print(f"{name} ({len(search())} listed): {beside(search, plain)} a plain page's query")
