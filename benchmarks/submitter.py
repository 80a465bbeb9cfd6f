"""A submitting process, which is today's or release 1's by its path: python submitter.py WORK COUNT SEED

It says when it is ready, begins at a line on its input, and prints one number.
"""

import json
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import redis

from worker import Client


def plain_jobs(count: int, seed: int) -> Iterator[dict[str, Any]]:
    problems = np.random.default_rng(seed).random((count, 20, 20))
    return ({"id": str(number), "times": times} for number, times in enumerate(problems))


def mixed_jobs(count: int, seed: int) -> Iterator[dict[str, Any]]:
    """From 3 to 40 a side, in whole seconds, with those options that release 1 had too."""
    rng, jobs = np.random.default_rng(seed), []
    for number in range(count):
        senders, receivers = rng.integers(3, 41, 2).tolist()
        times = rng.integers(60, 3600, (senders, receivers)).astype(float)
        job: dict[str, Any] = {"id": str(number), "times": times, "batch": f"night-{number // 1000}"}
        if rng.random() < 0.5:
            job["senders"] = [f"Van {line}" for line in range(senders)]
            job["receivers"] = [f"Call {line}" for line in range(receivers)]
        if rng.random() < 0.25:
            times[rng.random(times.shape) < 0.8], job["partial"] = np.inf, True
        if rng.random() < 0.25:
            job["then"] = "total"
        if rng.random() < 0.25:
            job["metadata"] = {"order": number}
        jobs.append(job)
    return iter(jobs)


def _submit(client: Client, jobs: Iterator[dict[str, Any]]) -> float:
    """Its processor seconds."""
    began = time.process_time()
    client.submit_many(jobs)
    return time.process_time() - began


def _round_trip(ask: Callable[[dict[str, Any]], str], jobs: Iterator[dict[str, Any]]) -> float:
    """The median."""
    seconds = []
    for job in jobs:
        time.sleep(0.01)  # So that each job finds the worker idle.
        began = time.perf_counter()
        if ask({"times": job["times"]}) != "optimal":
            raise SystemExit("A job was not solved.")
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def _by_xadd(server: Any, job: dict[str, Any]) -> str:
    last_event = server.xrevrange("tcap:events", count=1)[0][0]
    entry = server.xadd("tcap:jobs", {"job": json.dumps({"times": job["times"].tolist()})})
    server.xread({"tcap:events": last_event}, block=5000)
    return str(json.loads(server.get(b"tcap:result:" + entry))["status"])


def _main(work: str, count: int, seed: int) -> None:
    client, server = Client(), redis.Redis.from_url(os.environ["TCAP_REDIS_URL"], protocol=2)
    jobs = (mixed_jobs if work == "mixed" else plain_jobs)(count, seed)
    print("ready", flush=True)
    input()
    if work == "Client":
        print(_round_trip(lambda job: client.submit(job).result(5).status, jobs))
    elif work == "XADD":
        print(_round_trip(lambda job: _by_xadd(server, job), jobs))
    else:
        print(_submit(client, jobs))


if __name__ == "__main__":
    _main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
