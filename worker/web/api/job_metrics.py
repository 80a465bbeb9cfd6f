"""Counters and histograms of finished jobs. Each scrape adds the jobs that the ledger has gained since."""

import math
import threading
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric

from worker.jobs.status import FINISHED, Status
from worker.store import ledger
from worker.store.database import Database
from worker.store.statistics import FinishedJob, stored_between

PRIORITIES = ("high", "normal")
BUCKETS = (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, math.inf)

_MOST_ENTRIES = 200_000
"""A scrape looks no further back, so that the first one in weeks does not time out."""


class JobMetrics:
    """Of all workers, since this server started."""

    def __init__(self) -> None:
        self._started_at = datetime.now(UTC)
        self._position = 0
        self._lock = threading.Lock()
        self._registry = CollectorRegistry()
        self._finished = Counter(
            "tcap_jobs_finished", "Attempts at jobs.", ["priority", "status"], registry=self._registry
        )
        self._wait = self._histogram("tcap_job_wait_seconds", "From submission to start.")
        self._run = self._histogram("tcap_job_run_seconds", "From start to a verified answer.")
        for priority in PRIORITIES:  # `increase` misses the first job of a series that did not exist.
            self._wait.labels(priority)
            self._run.labels(priority)
            for status in FINISHED:
                self._finished.labels(priority, status)

    def collect(self, database: Database) -> list[Metric]:
        with self._lock:
            size = ledger.size(database)
            after = max(self._position, size - _MOST_ENTRIES)
            for job in stored_between(database, after, size, self._started_at):
                self._count(job)
            self._position = size
            return list(self._registry.collect())

    def _count(self, job: FinishedJob) -> None:
        self._finished.labels(job.priority, job.status).inc()
        if job.status not in (Status.CANCELLED, Status.REJECTED):
            self._wait.labels(job.priority).observe(job.durations.wait)
            self._run.labels(job.priority).observe(job.durations.run)

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(name, meaning, ["priority"], registry=self._registry, buckets=BUCKETS)
