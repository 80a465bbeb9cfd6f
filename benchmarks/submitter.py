"""A submitting process: python submitter.py default|any|mixed COUNT SEED

It says when it is ready, begins at a line on its input, and prints the processor seconds that it took.
"""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from worker import Client


def plain_jobs(count: int, seed: int) -> Iterator[dict[str, Any]]:
    problems = np.random.default_rng(seed).random((count, 20, 20))
    return ({"id": str(number), "times": times} for number, times in enumerate(problems))


def mixed_jobs(count: int, seed: int) -> Iterator[dict[str, Any]]:
    """From 3 to 40 a side, in whole seconds, some with labels, options or metadata."""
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


def _main(work: str, count: int, seed: int) -> None:
    client = Client()
    jobs = mixed_jobs(count, seed) if work == "mixed" else plain_jobs(count, seed)
    fields = {"then": "any"} if work == "any" else {}
    print("ready", flush=True)
    input()
    began = time.process_time()
    client.submit_many(jobs, **fields)
    print(time.process_time() - began)


if __name__ == "__main__":
    _main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
