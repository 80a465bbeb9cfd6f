"""The real worker, but a job's metadata can make it crash, hang, wait for a file or fail to be stored."""

import os
import signal
import time
from pathlib import Path

from worker import pipeline
from worker.runner.app import app

__all__ = ["app"]
_solve, _add = pipeline._solve, pipeline.add


def _solve_with_trouble(job):
    if trace := job.metadata.get("trace"):
        with Path(trace).open("a") as runs:
            print(os.getpid(), file=runs)
    if (cure := job.metadata.get("crash_until")) and not Path(cure).exists():
        os.kill(os.getpid(), signal.SIGKILL)
    while (gate := job.metadata.get("wait_for")) and not Path(gate).exists():
        time.sleep(0.01)
    return _solve(job)


def _add_with_trouble(database, records):
    if any((record.summary.metadata or {}).get("unstorable") for record in records):
        raise MemoryError
    return _add(database, records)


pipeline._solve, pipeline.add = _solve_with_trouble, _add_with_trouble
