"""The real worker, but a job's metadata can make it crash, hang or wait for a file."""

import os
import signal
import time
from pathlib import Path

from worker import pipeline
from worker.runner.app import app

__all__ = ["app"]
_solve = pipeline._solve


def _solve_with_trouble(job):
    if trace := job.metadata.get("trace"):
        with Path(trace).open("a") as runs:
            print(os.getpid(), file=runs)
    if (cure := job.metadata.get("crash_until")) and not Path(cure).exists():
        os.kill(os.getpid(), signal.SIGKILL)
    while (gate := job.metadata.get("wait_for")) and not Path(gate).exists():
        time.sleep(0.01)
    return _solve(job)


pipeline._solve = _solve_with_trouble
