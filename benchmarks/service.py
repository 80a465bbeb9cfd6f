"""Small jobs through the whole service, beside the usual design on the same durable servers."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from statistics import median
from typing import NamedTuple

import numpy as np
import psycopg
from celery import Celery
from sqlalchemy import create_engine

from benchmarks import submitter, usual
from benchmarks.peers import bisection
from tcap_solver.problem.times import Times
from tests.servers import TCAP, Postgres, Process, Redis, Worker, environment, eventually, sql

_ROUNDS = 4
_JOBS, _MIXED_JOBS, _USUAL_JOBS = 30_000, 10_000, 2_000

Variables = dict[str, str]


class _Work(NamedTuple):
    """The submitter's arguments."""

    name: str
    jobs: int
    seed: int


class _Run(NamedTuple):
    rate: float
    costs: dict[str, float]
    """The processor time of one job in each part, in µs."""
    bottlenecks: dict[str, float]

    def __str__(self) -> str:
        costs = ", ".join(f"{part} {cost:.0f}" for part, cost in self.costs.items())
        return f"{self.rate:6,.0f} jobs/s; µs a job: {costs}"


class _Service(NamedTuple):
    settings: Variables
    parts: dict[str, Process]
    server: Redis


def main(seed: int) -> None:
    problems = [job["times"] for job in submitter.plain_jobs(_JOBS, seed)]
    optima = {str(number): bisection(times) for number, times in enumerate(problems)}
    works = [_Work("default", _JOBS, seed), _Work("any", _JOBS, seed), _Work("mixed", _MIXED_JOBS, seed)]
    gains: dict[str, list[float]] = {work.name: [] for work in works}
    with Postgres() as postgres:
        for _ in range(_ROUNDS):
            with Redis() as server:
                usual_rate = _usual_rate(_settings(postgres, server), problems[:_USUAL_JOBS], optima)
            print(f"usual   {usual_rate:6,.0f} jobs/s")
            for work in works:
                with _running(postgres) as service:
                    run = _run(service, work)
                if work.name != "mixed":
                    _check(optima, run.bottlenecks)
                print(f"{work.name:7} {run}", flush=True)
                gains[work.name].append(run.rate / usual_rate)
    for name, each in gains.items():
        print(f"{name}: {median(each):.1f}x the usual design's rate on 20x20 jobs, in the median")


def _settings(postgres: Postgres, server: Redis) -> Variables:
    sql(postgres.url, "CHECKPOINT")  # So that no run pays for writing out an earlier one's pages.
    urls = {"TCAP_REDIS_URL": server.url, "TCAP_DATABASE_URL": postgres.new_database()}
    return urls | {"TCAP_CONCURRENCY": str(os.cpu_count())}


@contextmanager
def _running(postgres: Postgres) -> Iterator[_Service]:
    with Redis() as server:
        settings = _settings(postgres, server)
        subprocess.run([*TCAP, "db", "upgrade"], env=environment(settings), check=True, capture_output=True)
        with Worker(settings) as worker:
            server.client.xadd("tcap:jobs", {"job": '{"id": "first", "times": [[1]]}'})
            eventually(lambda: server.client.exists("tcap:result:first"))
            yield _Service(settings, {"workers": worker, "Redis": server, "PostgreSQL": postgres}, server)


@contextmanager
def _submitter(service: _Service, work: _Work) -> Iterator[subprocess.Popen[bytes]]:
    """Ready to begin."""
    command, pipe = [sys.executable, submitter.__file__, *map(str, work)], subprocess.PIPE
    with subprocess.Popen(command, env=environment(service.settings), stdin=pipe, stdout=pipe) as process:
        assert process.stdout and process.stdout.readline()
        yield process


def _run(service: _Service, work: _Work) -> _Run:
    """From the first submit to the last commit, after which the stream is empty."""
    with _submitter(service, work) as process:
        before, began = _processor_seconds(service), time.perf_counter()
        client = float(process.communicate(b"\n")[0])
        eventually(lambda: service.server.client.xlen("tcap:jobs") == 0, 300, pause=0.01)
        seconds, used = time.perf_counter() - began, _processor_seconds(service) - before
    costs = dict(zip(("client", *service.parts), np.append(client, used) / work.jobs * 1e6, strict=True))
    stored = sql(service.settings["TCAP_DATABASE_URL"], "SELECT id, bottleneck FROM jobs")
    return _Run(work.jobs / seconds, costs, dict(stored))


def _processor_seconds(service: _Service) -> Times:
    return np.array([part.processor_seconds() for part in service.parts.values()])


def _usual_rate(settings: Variables, problems: list[Times], optima: dict[str, float]) -> float:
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
    _check(dict(islice(optima.items(), len(problems))), dict(sql(url, "SELECT id, bottleneck FROM solved")))
    return len(problems) / seconds


class _UsualWorker(Worker):
    def is_ready(self) -> bool:
        return True  # The jobs that warm it up wait for it.


def _check(optima: dict[str, float], stored: dict[str, float]) -> None:
    if any(stored[job_id] != optimum for job_id, optimum in optima.items()):
        raise SystemExit("A stored answer is wrong.")
