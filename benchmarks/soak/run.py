"""The soak itself: each fault strikes while a share of the jobs is being sent."""

import json
import os
import random
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from itertools import zip_longest
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import redis

from benchmarks.soak.faults import ReplicatedRedis, kill_worker, restart
from benchmarks.soak.followers import Event, Listener, Subscriber
from tests.deployments import migrated
from tests.servers import TCAP, Postgres, Web, Worker, environment, eventually, sql
from worker import Client, UnavailableError

_SENT_AT_ONCE = 100
_SECONDS_A_SHARE = 3.0
_SECONDS_TO_CATCH_UP = 300

Fault = Callable[[], None]


class Plan(NamedTuple):
    jobs: int = 100_000
    worker_kills: int = 30
    redis_kills: int = 2
    postgres_kills: int = 2
    web_kills: int = 2
    failovers: int = 1
    seed: int = 0


class Outcome(NamedTuple):
    accepted: int
    stored: int
    verified: int
    published: int
    """Results in Redis that have the stored receipt."""
    announced: int
    """Entries of the ledger that say that a record was stored."""
    lost: int
    doubled: int
    failed: int
    ledger_gaps: int
    listener_errors: int
    """Places at which what it was told differs from the ledger."""
    webhook_errors: int
    listener_connections: int
    webhook_repeats: int
    """They are allowed, under the same `webhook-id`."""
    longest_wait: float
    """Seconds from a job's submission to its end."""
    worker_megabytes: list[int]
    """Of a worker that is never killed, at each quarter of the run."""
    redis_megabytes: tuple[float, float]
    """Before, and afterwards without the results. What it keeps for the replica is not counted."""

    def broken(self, jobs: int) -> list[str]:
        """The counts that are not as promised."""
        promised = dict.fromkeys(("accepted", "stored", "verified", "published", "announced"), jobs)
        nothing = "lost", "doubled", "failed", "ledger_gaps", "listener_errors", "webhook_errors"
        promised |= dict.fromkeys(nothing, 0)
        return [name for name, count in promised.items() if getattr(self, name) != count]


def soak(plan: Plan) -> Outcome:
    with ExitStack() as running:
        start = running.enter_context
        postgres, server = start(Postgres()), start(ReplicatedRedis())
        database = migrated(postgres)
        settings = {
            "TCAP_DATABASE_URL": database,
            "TCAP_REDIS_URL": server.url,
            "TCAP_WEBHOOK_ALLOW_PRIVATE": "true",
        }
        spared, *workers = (start(Worker(settings, watcher=server.client)) for _ in range(3))
        web = start(Web(settings))
        listener, subscriber = start(Listener(web)), start(Subscriber(web))
        with patch.dict(os.environ, TCAP_MIN_REPLICAS="1"):
            client = start(Client(server.url))

        before, accepted, memory = _redis_megabytes(server), set(), []
        faults, rng = _faults(plan, workers, server, postgres, web), random.Random(plan.seed)
        harm = start(ThreadPoolExecutor(1))
        for fault, share in zip(faults, np.array_split(range(plan.jobs), len(faults)), strict=True):
            struck = harm.submit(_after, _SECONDS_A_SHARE * rng.uniform(0.1, 0.4), fault)
            accepted |= _send(client, share.tolist(), plan.seed)
            struck.result()
            subscriber.check_signatures()
            if len(accepted) >= plan.jobs * (len(memory) + 1) / 4:
                memory.append(spared.family()[-1].memory_info().rss // 2**20)

        with suppress(TimeoutError):  # The counts will say what is missing.
            eventually(lambda: not server.client.xlen("tcap:jobs"), _SECONDS_TO_CATCH_UP, [redis.RedisError])
        ledger = _ledger_once_followed(database, listener, subscriber)
        columns = "id, status, receipt, extract(epoch FROM finished_at - submitted_at)"
        rows = sql(database, f"SELECT {columns} FROM jobs")
        stored = {row[0] for row in rows}
        return Outcome(
            accepted=len(accepted),
            stored=len(rows),
            verified=_verified(settings),
            published=_take_published(server, {job_id: receipt for job_id, _, receipt, _ in rows}),
            announced=sum(kind == "record.stored" for _, kind, _ in ledger),
            lost=len(accepted - stored),
            doubled=len(rows) - len(stored & accepted),
            failed=sum(row[1] != "optimal" for row in rows),
            ledger_gaps=ledger[-1][0] - len(ledger),
            listener_errors=_differences(listener.events, ledger),
            webhook_errors=_differences(subscriber.events, ledger),
            listener_connections=listener.connections,
            webhook_repeats=subscriber.repeats,
            longest_wait=float(max(row[3] for row in rows)),
            worker_megabytes=memory,
            redis_megabytes=(before, _redis_megabytes(server)),
        )


def _faults(
    plan: Plan, workers: list[Worker], server: ReplicatedRedis, postgres: Postgres, web: Web
) -> list[Fault]:
    faults: list[Fault] = [
        partial(kill_worker, workers[kill % 2], child_only=kill % 4 in (1, 2))
        for kill in range(plan.worker_kills)
    ]
    for fault, count in (
        (server.restart_primary, plan.redis_kills),
        (partial(restart, postgres), plan.postgres_kills),
        (partial(restart, web), plan.web_kills),
        (server.fail_over, plan.failovers),
    ):
        for number in range(count):
            faults.insert(len(faults) * (number + 1) // (count + 1), fault)
    return faults


def _after(seconds: float, fault: Fault) -> None:
    time.sleep(seconds)
    fault()


def _send(client: Client, numbers: list[int], seed: int) -> set[str]:
    """At an even pace, and again after an outage, as a careful client would."""
    rng, accepted, began = np.random.default_rng([seed, *numbers[:1]]), set(), time.monotonic()
    for first in range(0, len(numbers), _SENT_AT_ONCE):
        time.sleep(max(began + _SECONDS_A_SHARE * first / len(numbers) - time.monotonic(), 0))
        jobs = [{"id": f"job-{n}", "times": rng.random((20, 20))} for n in numbers[first:][:_SENT_AT_ONCE]]
        tickets = eventually(partial(client.submit_many, jobs, batch="soak"), 120, [UnavailableError])
        accepted.update(ticket.id for ticket in tickets)
    return accepted


def _ledger_once_followed(database: str, listener: Listener, subscriber: Subscriber) -> list[Event]:
    """When both followers have its last entry, which says that the batch is finished, or have had time to."""

    def is_followed() -> bool:
        subscriber.check_signatures()
        last = sql(database, f"{query} DESC LIMIT 1")
        return last[0][1] == "batch.finished" and last == listener.events[-1:] == subscriber.events[-1:]

    query = "SELECT number, kind, job_id FROM tcap_ledger ORDER BY number"
    with suppress(TimeoutError):
        eventually(is_followed, _SECONDS_TO_CATCH_UP, pause=0.5)
    return list(sql(database, query))


def _differences(told: list[Event], ledger: list[Event]) -> int:
    return sum(one != other for one, other in zip_longest(told, ledger))


def _verified(settings: dict[str, str]) -> int:
    audit = subprocess.run(
        [*TCAP, "verify", "--all", "--json"], env=environment(settings), capture_output=True, check=False
    )
    if audit.returncode:
        print(audit.stderr.decode())
        return 0
    return sum(json.loads(line)["verified"] for line in audit.stdout.splitlines())


def _take_published(server: ReplicatedRedis, receipts: dict[str, str]) -> int:
    """Count the results that have their stored receipt, and delete all results."""
    published, ids = 0, list(receipts)
    for first in range(0, len(ids), 1000):
        wanted = {f"tcap:result:{job_id}": receipts[job_id] for job_id in ids[first : first + 1000]}
        found = (json.loads(text or "{}").get("receipt") for text in server.client.mget(*wanted))
        published += sum(one == other for one, other in zip(found, wanted.values(), strict=True))
        server.client.delete(*wanted)
    return published


def _redis_megabytes(server: ReplicatedRedis) -> float:
    memory = server.client.info("memory")
    return round((memory["used_memory"] - memory["mem_replication_backlog"]) / 2**20, 1)


def main(seed: int) -> None:
    plan = Plan(seed=seed)
    outcome = soak(plan)
    print(plan, *(f"{name}: {value}" for name, value in outcome._asdict().items()), sep="\n")
    if broken := outcome.broken(plan.jobs):
        raise SystemExit(f"The promise was broken: see {', '.join(broken)}.")
