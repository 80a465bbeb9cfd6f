"""`/metrics`. The figures come from Redis and the database, so they cover every worker."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import Metric, generate_latest
from prometheus_client.core import GaugeHistogramMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from tcap_solver import VerificationError
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog, workers
from worker.errors import ServiceError
from worker.jobs.status import FINISHED
from worker.service.queues import RedisQueue
from worker.service.service import Service
from worker.store.database import Database
from worker.store.queries import count_by_status
from worker.store.selection import Selection
from worker.store.statistics import recent_durations
from worker.web.api.openapi import failures
from worker.web.context import TheService

router = APIRouter()

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
_RECENT = timedelta(minutes=5)
_MAX_RECENT_JOBS = 10_000
_BUCKETS = (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, math.inf)


@router.get("/metrics", response_class=PlainTextResponse, responses=failures(401, 403))
def get_metrics(service: TheService) -> Response:
    """For Prometheus. During an outage `tcap_up` is 0, and the figures that can still be had are given."""
    return Response(generate_latest(_ServiceCollector(service)), media_type=_TEXT_FORMAT)


class _ServiceCollector(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        parts = {"database": _of_records(self._service.database)}
        if isinstance(self._service.queue, RedisQueue):
            parts["redis"] = _of_backlog(self._service.queue.connection)
        is_up = dict.fromkeys(parts, 1)
        for part, metrics in parts.items():
            try:
                yield from metrics
            except (ServiceError, VerificationError):
                is_up[part] = 0
        yield _gauges("tcap_up", "Whether the server could read the part.", "part", is_up)


def _of_backlog(connection: RedisConnection) -> Iterator[Metric]:
    overview = backlog.overview(connection)
    jobs = {"queued": overview.queued, "running": overview.running}
    yield _gauges("tcap_backlog_jobs", "Jobs in Redis.", "status", jobs)
    yield GaugeMetricFamily(
        "tcap_oldest_wait_seconds", "The wait of the oldest queued job.", overview.oldest_wait
    )
    yield GaugeMetricFamily("tcap_workers", "Live workers.", len(overview.workers))
    yield GaugeMetricFamily("tcap_worker_processes", "Their processes.", sum(overview.workers.values()))
    yield GaugeMetricFamily(
        "tcap_worker_processes_in_trouble",
        "Those that cannot finish jobs, as when they are cut off from the database.",
        sum(1 for process in workers.alive(connection) if process.trouble),
    )


def _of_records(database: Database) -> Iterator[Metric]:
    counts = dict.fromkeys(FINISHED, 0) | count_by_status(database, Selection(all_attempts=True))
    yield _gauges("tcap_records", "Stored attempts at jobs. Only pruning lowers it.", "status", counts)
    recent = recent_durations(database, datetime.now(UTC) - _RECENT, _MAX_RECENT_JOBS)
    yield _histogram("tcap_recent_wait_seconds", "From submission to start.", [job.wait for job in recent])
    yield _histogram(
        "tcap_recent_run_seconds", "From start to a verified answer.", [job.run for job in recent]
    )


def _gauges(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _histogram(name: str, meaning: str, seconds: list[float]) -> Metric:
    ordered = sorted(seconds)
    buckets = [
        ("+Inf" if bound == math.inf else str(float(bound)), bisect_right(ordered, bound))
        for bound in _BUCKETS
    ]
    return GaugeHistogramMetricFamily(name, meaning, buckets, sum(ordered))
