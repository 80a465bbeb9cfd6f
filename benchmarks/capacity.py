"""The service at its limits: the largest job, a killed worker's lot, and a million stored jobs."""

import signal
import threading
import time

import numpy as np
import psutil

from benchmarks.families import family
from benchmarks.timing import seconds
from tcap_solver import solve
from tests.deployments import migrated
from tests.servers import Postgres, Redis, Worker, eventually, sql
from worker import Client
from worker.settings import Settings
from worker.store.database import Database
from worker.store.queries import list_page
from worker.store.schema import jobs
from worker.store.selection import Selection

_LISTINGS = {
    "all": Selection(),
    "a batch": Selection(batch="batch-7"),
    "a rare status": Selection(statuses=["failed"]),
    "two statuses": Selection(statuses=["optimal", "failed"]),
}


def main(seed: int) -> None:
    with Postgres() as postgres, Redis() as server, Client(server.url) as client:
        settings = {"TCAP_REDIS_URL": server.url, "TCAP_DATABASE_URL": migrated(postgres)}
        with Worker(settings) as worker:
            _largest_job(client, worker, seed)
            _killed_lot(client, worker, settings, seed)
        _million_jobs(settings["TCAP_DATABASE_URL"])


def _largest_job(client: Client, worker: Worker, seed: int) -> None:
    client.submit([[1]]).result(30)
    times, process = family("city", 5000, seed), worker.family()[-1]
    expected = solve(times).bottleneck
    for then in ("any", "total"):
        sizes, done = [process.memory_info().rss], threading.Event()
        threading.Thread(target=_sample, args=(process, sizes, done)).start()
        began = time.perf_counter()
        result = client.submit(times, then=then).result(300)
        done.set()
        if result.bottleneck != expected:
            raise SystemExit(f"The largest job came back as {result.status}: {result.error}")
        growth = (max(sizes) - sizes[0]) / times.nbytes
        print(
            f"5000x5000, then={then}: {time.perf_counter() - began:.1f} s; "
            f"the worker grew by {growth:.2f}x the matrix"
        )


def _sample(process: psutil.Process, sizes: list[int], done: threading.Event) -> None:
    while not done.wait(0.002):
        sizes.append(process.memory_info().rss)


def _killed_lot(client: Client, victim: Worker, settings: dict[str, str], seed: int) -> None:
    victim.signal_all(signal.SIGSTOP)
    tickets = client.submit_many(np.random.default_rng(seed).random((500, 20, 20)))
    victim.signal_all(signal.SIGCONT)
    eventually(victim.holds_jobs, pause=0.001)
    victim.kill()
    killed = time.perf_counter()
    with Worker(settings):
        list(client.results(tickets, 60))
        print(f"a worker killed among 500 jobs: all are stored {time.perf_counter() - killed:.1f} s later")


def _million_jobs(url: str) -> None:
    """Copies of one row, which is all that listing reads."""
    own = {"id": "'copy-' || n", "batch": "'batch-' || n % 1000", "finished_at": "now() - n * interval '1 s'"}
    columns = ", ".join(own.get(name, f'"{name}"') for name in jobs.columns.keys())  # noqa: SIM118
    database = Database(Settings(database_url=url))
    few = {
        name: seconds(lambda chosen=chosen: list_page(database, chosen, 20))
        for name, chosen in _LISTINGS.items()
    }
    sql(
        url,
        f"INSERT INTO jobs SELECT {columns} "
        "FROM (SELECT * FROM jobs WHERE sender_count = 20 LIMIT 1) one, generate_series(1, 1000000) n",
    )
    sql(url, "ANALYZE jobs")
    for name, chosen in _LISTINGS.items():
        many = seconds(lambda chosen=chosen: list_page(database, chosen, 20))
        print(
            f"listing {name} among a million jobs: {many * 1e3:.1f} ms, "
            f"{many / few[name]:.1f}x as long as among 500"
        )
    database.close()
