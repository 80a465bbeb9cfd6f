"""Send jobs while killing workers, Redis and PostgreSQL. Then compare accepted, stored and verified."""

import json
import random
import subprocess
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import psutil
import redis

from tests.deployments import migrated
from tests.servers import TCAP, Postgres, Redis, Worker, environment, eventually, sql
from worker import Client, UnavailableError

_SENT_AT_ONCE = 100
_SECONDS_BETWEEN_FAULTS = 3.0


class Plan(NamedTuple):
    jobs: int = 100_000
    worker_kills: int = 30
    redis_kills: int = 2
    postgres_kills: int = 2
    seed: int = 0


class Outcome(NamedTuple):
    accepted: int
    stored: int
    verified: int
    published: int
    """Results in Redis that have the stored receipt."""
    lost: int
    doubled: int
    failed: int
    longest_wait: float
    """Seconds from a job's submission to its end."""
    worker_megabytes: list[int]
    """Of a worker that is never killed, at each quarter of the run."""
    redis_megabytes: tuple[float, float]
    """Before, and afterwards without the results."""


def soak(plan: Plan) -> Outcome:
    with Postgres() as postgres, Redis() as server:
        settings = {"TCAP_DATABASE_URL": migrated(postgres), "TCAP_REDIS_URL": server.url}
        with Worker(settings) as spared, Worker(settings) as first, Worker(settings) as second:
            before = _redis_megabytes(server)
            faults = _faults(plan, [first, second], server, postgres)
            harm = threading.Thread(target=_inflict, args=(faults, random.Random(plan.seed)))
            harm.start()
            accepted, memory = _send(plan, server.url, len(faults) * _SECONDS_BETWEEN_FAULTS, spared)
            harm.join()
            eventually(lambda: server.client.xlen("tcap:jobs") == 0, 300, errors=[redis.RedisError])
            counts = _compare(accepted, settings, server)
            return Outcome(*counts, memory, (before, _redis_megabytes(server)))


def _faults(plan: Plan, workers: list[Worker], server: Redis, postgres: Postgres) -> list[object]:
    faults: list[object] = [workers[kill % 2] for kill in range(plan.worker_kills)]
    for victim, kills in ((server, plan.redis_kills), (postgres, plan.postgres_kills)):
        for kill in range(kills):
            faults.insert(len(faults) * (kill + 1) // (kills + 1), victim)
    return faults


def _inflict(faults: list[object], rng: random.Random) -> None:
    for victim in faults:
        time.sleep(_SECONDS_BETWEEN_FAULTS * rng.uniform(0.2, 0.6))
        if isinstance(victim, Worker):
            _kill_worker(victim, child_only=rng.random() < 0.5)
        elif isinstance(victim, Redis | Postgres):
            victim.kill()
            time.sleep(1)
            victim.start()


def _kill_worker(worker: Worker, child_only: bool) -> None:
    """While it is at work, if that moment comes within a few seconds: an idle one has nothing to lose."""
    child = eventually(lambda: worker.family()[1:])[-1]
    with suppress(TimeoutError, psutil.NoSuchProcess):
        eventually(worker.holds_jobs, seconds=5, errors=[redis.RedisError], pause=0.002)
    if child_only:
        child.kill()
        eventually(lambda: not child.is_running())
    else:
        worker.kill()
        worker.start(wait=False)


def _send(plan: Plan, url: str, seconds: float, spared: Worker) -> tuple[set[str], list[int]]:
    """Spread over the faults, and sent again after an outage, as a careful client would."""
    rng, accepted, memory, began = np.random.default_rng(plan.seed), set(), [], time.monotonic()
    with Client(url) as client:
        for first in range(0, plan.jobs, _SENT_AT_ONCE):
            time.sleep(max(began + seconds * first / plan.jobs - time.monotonic(), 0))
            numbers = range(first, min(first + _SENT_AT_ONCE, plan.jobs))
            jobs = [{"id": f"job-{number}", "times": rng.random((20, 20))} for number in numbers]
            tickets = eventually(lambda jobs=jobs: client.submit_many(jobs), errors=[UnavailableError])
            accepted.update(ticket.id for ticket in tickets)
            if len(accepted) >= plan.jobs * (len(memory) + 1) / 4:
                memory.append(spared.family()[-1].memory_info().rss // 2**20)
    return accepted, memory


def _compare(
    accepted: set[str], settings: dict[str, str], server: Redis
) -> tuple[int, int, int, int, int, int, int, float]:
    columns = "id, status, receipt, extract(epoch FROM finished_at - submitted_at)"
    rows = sql(settings["TCAP_DATABASE_URL"], f"SELECT {columns} FROM jobs")
    audit = subprocess.run(
        [*TCAP, "verify", "--all", "--json"], env=environment(settings), capture_output=True, check=False
    )
    verified = sum(json.loads(line)["verified"] for line in audit.stdout.splitlines())
    published = 0
    for first in range(0, len(rows), 1000):
        keys = {f"tcap:result:{job_id}": receipt for job_id, _, receipt, _ in rows[first : first + 1000]}
        texts = server.client.mget(*keys)
        published += sum(
            json.loads(text or "{}").get("receipt") == keys[key]
            for key, text in zip(keys, texts, strict=True)
        )
        server.client.delete(*keys)
    stored = {row[0] for row in rows}
    failed = sum(row[1] != "optimal" for row in rows)
    lost, doubled = len(accepted - stored), len(rows) - len(stored & accepted)
    return (
        len(accepted),
        len(rows),
        verified,
        published,
        lost,
        doubled,
        failed,
        float(max(row[3] for row in rows)),
    )


def _redis_megabytes(server: Redis) -> float:
    return round(server.client.info("memory")["used_memory"] / 2**20, 1)


def main(seed: int) -> None:
    plan = Plan(seed=seed)
    outcome = soak(plan)
    print(plan, *(f"{name}: {value}" for name, value in outcome._asdict().items()), sep="\n")
    if {outcome.stored, outcome.verified, outcome.published} != {plan.jobs} or outcome.failed:
        raise SystemExit("The promise was broken.")
