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
from worker.delivery.inspect import backlog
from worker.errors import ServiceError
from worker.jobs.status import FINISHED
from worker.service.service import Service
from worker.store.queries import Selection, count_by_status
from worker.store.statistics import recent_durations
from worker.web.api.openapi import failures
from worker.web.context import TheService
from worker.web.damage import reading_records

router = APIRouter()

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
_RECENT = timedelta(minutes=5)
_MOST_RECENT_JOBS = 10_000
_BUCKETS = (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, math.inf)


@router.get("/metrics", response_class=PlainTextResponse, responses=failures(401, 403))
def get_metrics(service: TheService) -> Response:
    """For Prometheus. During an outage `tcap_up` is 0, and the figures that can still be had are given."""
    return Response(generate_latest(_ServiceCollector(service)), media_type=_TEXT_FORMAT)


class _ServiceCollector(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        parts = {"database": _of_records} | ({} if self._service.embedded else {"redis": _of_backlog})
        is_up = dict.fromkeys(parts, 1)
        for part, measure in parts.items():
            try:
                yield from measure(self._service)
            except (ServiceError, VerificationError):
                is_up[part] = 0
        yield _gauges("tcap_up", "Whether the part could be read.", "part", is_up)


def _of_backlog(service: Service) -> Iterator[Metric]:
    queued, running, oldest_wait, workers = backlog.overview(service.server)
    yield _gauges("tcap_backlog_jobs", "Jobs in Redis.", "status", {"queued": queued, "running": running})
    yield GaugeMetricFamily("tcap_oldest_wait_seconds", "The wait of the oldest queued job.", oldest_wait)
    yield GaugeMetricFamily("tcap_workers", "Live workers.", len(workers))
    yield GaugeMetricFamily("tcap_worker_processes", "Their processes.", sum(workers.values()))


def _of_records(service: Service) -> Iterator[Metric]:
    counts = dict.fromkeys(FINISHED, 0) | count_by_status(service.database, Selection(all_attempts=True))
    yield _gauges("tcap_records", "Stored attempts at jobs. Only pruning lowers it.", "status", counts)
    with reading_records():
        recent = recent_durations(service.database, datetime.now(UTC) - _RECENT, _MOST_RECENT_JOBS)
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
