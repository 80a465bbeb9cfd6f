"""20x20 jobs through the whole service, beside the usual design on the same durable servers."""

import json
import os
import statistics
import sys
import time
from collections.abc import Callable

import numpy as np
import psutil
import psycopg
import redis
from celery import Celery
from sqlalchemy import create_engine

from benchmarks import usual
from benchmarks.peers import bisection
from tcap_solver.times import Times
from tests.deployments import migrated
from tests.servers import Postgres, Process, Redis, Worker, eventually, sql
from worker import Client

_ROUNDS = 3
_JOBS, _USUAL_JOBS = 30_000, 2_000
_ROUND_TRIPS = 300


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    with Postgres() as postgres, Redis() as server:
        settings = {"TCAP_REDIS_URL": server.url, "TCAP_CONCURRENCY": str(os.cpu_count())}
        ratios = []
        for _ in range(_ROUNDS):
            settings["TCAP_DATABASE_URL"] = migrated(postgres)
            theirs = _usual_rate(settings, rng.random((_USUAL_JOBS, 20, 20)))
            ours = _tcap_rate(settings, server, postgres, rng.random((_JOBS, 20, 20)))
            ratios.append(ours / theirs)
            print(f"{ours:,.0f} jobs/s, usual design {theirs:,.0f}: {ratios[-1]:.1f}x")
            server.client.flushall()
        print(f"median of {_ROUNDS} rounds: {statistics.median(ratios):.1f}x")
        with Worker(settings), Client(server.url) as client:
            ways = {
                "Client": lambda times: client.submit(times).result(5).bottleneck,
                "XADD": _by_xadd(server.client),
            }
            for name, ask in ways.items():
                print(f"a lone job's median round trip by {name}: {_round_trip(ask, rng) * 1e3:.1f} ms")


def _tcap_rate(settings: dict[str, str], server: Redis, postgres: Postgres, problems: Times) -> float:
    url = settings["TCAP_DATABASE_URL"]
    with Worker(settings) as worker, Client(server.url) as client:
        client.submit([[1]]).result(30)
        before = _processor_seconds(worker, server, postgres)
        began = time.perf_counter()
        client.submit_many({"id": str(number), "times": times} for number, times in enumerate(problems))
        eventually(
            lambda: server.client.xlen("tcap:jobs") == 0, 300, pause=0.01
        )  # It empties after the commit.
        seconds = time.perf_counter() - began
        used = (_processor_seconds(worker, server, postgres) - before) / len(problems) * 1e6
    print(
        "µs a job: client {:.0f}, workers {:.0f}, Redis {:.0f}, PostgreSQL {:.0f}, idle {:.0f}".format(*used)
    )
    _check(problems, dict(sql(url, "SELECT id, bottleneck FROM jobs")))
    return len(problems) / seconds


def _processor_seconds(*parts: Process) -> Times:
    each = (sum(sum(member.cpu_times()[:4]) for member in part.family()) for part in parts)
    machine = psutil.cpu_times()
    return np.array([time.process_time(), *each, machine.idle + getattr(machine, "iowait", 0)])


def _usual_rate(settings: dict[str, str], problems: Times) -> float:
    url = settings["TCAP_DATABASE_URL"]
    usual.Base.metadata.create_all(create_engine(url))
    command = (
        sys.executable,
        "-m",
        "celery",
        "-A",
        "benchmarks.usual",
        "worker",
        "-c",
        settings["TCAP_CONCURRENCY"],
    )
    with (
        _UsualWorker(settings, command),
        Celery(broker=settings["TCAP_REDIS_URL"]) as app,
        psycopg.connect(url, autocommit=True) as database,
    ):

        def await_rows(count: int) -> None:
            eventually(
                lambda: database.execute("SELECT count(*) FROM solved").fetchone() == (count,),
                300,
                pause=0.05,
            )

        for number in range(20):
            app.send_task("usual.solve", [f"warm-{number}", [[1]]])
        await_rows(20)
        began = time.perf_counter()
        for number, times in enumerate(problems):
            app.send_task("usual.solve", [str(number), times.tolist()])
        await_rows(20 + len(problems))
        seconds = time.perf_counter() - began
    _check(problems, dict(sql(url, "SELECT id, bottleneck FROM solved")))
    return len(problems) / seconds


class _UsualWorker(Worker):
    def is_ready(self) -> bool:
        return True  # The jobs that warm it up wait for it.


def _check(problems: Times, stored: dict[str, float]) -> None:
    if any(stored[str(number)] != bisection(times) for number, times in enumerate(problems)):
        raise SystemExit("A stored answer is wrong.")


def _by_xadd(server: redis.Redis) -> Callable[[Times], float]:
    def ask(times: Times) -> float:
        last_event = server.xrevrange("tcap:events", count=1)[0][0]
        entry = server.xadd("tcap:jobs", {"job": json.dumps({"times": times.tolist()})})
        server.xread({"tcap:events": last_event}, block=5000)
        return json.loads(server.get(b"tcap:result:" + entry))["bottleneck"]

    return ask


def _round_trip(ask: Callable[[Times], float], rng: np.random.Generator) -> float:
    seconds = []
    for times in rng.random((_ROUND_TRIPS, 20, 20)):
        time.sleep(0.01)  # So that each job finds the worker idle.
        began = time.perf_counter()
        answer = ask(times)
        seconds.append(time.perf_counter() - began)
        _check(times[None], {"0": answer})
    return statistics.median(seconds)
