"""The real worker, but a job's metadata can make it crash, hang, wait for a file or fail to be stored."""

import os
import signal
import time
from pathlib import Path

from worker import pipeline
from worker.runner.app import app

__all__ = ["app"]
_answer, _add = pipeline._answer, pipeline.add


def _answer_with_trouble(job, *others):
    metadata = job.fields.get("metadata", {})
    if trace := metadata.get("trace"):
        with Path(trace).open("a") as runs:
            print(os.getpid(), file=runs)
    if (cure := metadata.get("crash_until")) and not Path(cure).exists():
        os.kill(os.getpid(), signal.SIGKILL)
    while (gate := metadata.get("wait_for")) and not Path(gate).exists():
        time.sleep(0.01)
    return _answer(job, *others)


def _add_with_trouble(database, records):
    if any((record.summary.metadata or {}).get("unstorable") for record in records):
        raise MemoryError
    return _add(database, records)


pipeline._answer, pipeline.add = _answer_with_trouble, _add_with_trouble
