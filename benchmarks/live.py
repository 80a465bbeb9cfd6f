"""An urgent job's round trip through a reserved process: idle, and beside heavy jobs and a backlog."""

import os
import subprocess
import time

import numpy as np

from benchmarks.families import family
from tests.servers import TCAP, Postgres, Redis, Worker, environment
from worker import Client, Ticket

_PAUSE_SECONDS = 0.01
_IDLE_TRIPS = 200


def main(seed: int, small_jobs: int = 20_000, heavy_jobs: int = 4, heavy_side: int = 2000) -> None:
    random = np.random.default_rng(seed)
    with Postgres() as postgres, Redis() as server:
        settings = {
            "TCAP_REDIS_URL": server.url,
            "TCAP_DATABASE_URL": postgres.new_database(),
            "TCAP_CONCURRENCY": str((os.cpu_count() or 1) + 1),
            "TCAP_RESERVE": "1",
        }
        subprocess.run([*TCAP, "db", "upgrade"], env=environment(settings), check=True, capture_output=True)
        with Client(server.url) as client:
            with Worker(settings):
                idle = [_round_trip(client, random) for _ in range(_IDLE_TRIPS)]

            # Sent while no worker runs, so that all of it waits. Heavy jobs are spread through the backlog.
            heavy: list[Ticket] = []
            for number in range(heavy_jobs):
                times = family("product", heavy_side, seed + number)  # Uniform times take milliseconds.
                heavy.append(client.submit(times, then="lexicographic"))
                client.submit_many(random.random((small_jobs // heavy_jobs, 20, 20)))
            with Worker(settings):
                _round_trip(client, random)  # A new process opens its connections.
                busy = [_round_trip(client, random)]
                while server.client.xlen("tcap:jobs"):
                    busy.append(_round_trip(client, random))
            longest = max(result.run_seconds or 0 for result in client.results(heavy, timeout=60))

    usual = np.median(idle)
    middle, tail = np.percentile(busy, [50, 99])
    print(f"idle: median {usual:.1f} ms, 99th percentile {np.percentile(idle, 99):.1f} ms")
    print(
        f"beside {heavy_jobs} jobs of up to {longest:.1f} s and {small_jobs:,} small ones: {len(busy)} trips"
    )
    print(f"  median {middle:.1f} ms, 99th percentile {tail:.1f} ms: {tail / usual:.1f}x the idle median")


def _round_trip(client: Client, random: np.random.Generator) -> float:
    """In milliseconds."""
    time.sleep(_PAUSE_SECONDS)
    times = random.random((3, 3))
    began = time.perf_counter()
    result = client.submit(times, priority="high").result(timeout=120)
    if result.status != "optimal":
        raise SystemExit(f"An urgent job is {result.status}: {result.error}")
    return 1000 * (time.perf_counter() - began)
