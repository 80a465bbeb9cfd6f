"""`/metrics`. All but the figures of HTTP come from Redis and the database, so they cover every worker."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import Metric, disable_created_metrics, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeHistogramMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from tcap_solver import VerificationError
from worker.delivery.inspect import backlog, workers
from worker.delivery.inspect.backlog import Overview
from worker.errors import ServiceError
from worker.jobs.status import FINISHED, WAITING, Status
from worker.service.redis_queue import RedisQueue
from worker.service.service import Service
from worker.store import webhooks
from worker.store.database import Database
from worker.store.queries import count_by_status
from worker.store.selection import Selection
from worker.store.statistics import recent_durations
from worker.web.access import Access
from worker.web.api.job_metrics import BUCKETS, PRIORITIES, JobMetrics
from worker.web.api.openapi import failures
from worker.web.context import TheService

router = APIRouter()
disable_created_metrics()  # type: ignore[no-untyped-call]

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
_RECENT = timedelta(minutes=5)
_MAX_RECENT_JOBS = 10_000
_WEBHOOK_STATES = ("current", "behind", "failing", "ended")


@router.get("/metrics", response_class=PlainTextResponse, responses=failures(401, 403))
def get_metrics(request: Request, service: TheService) -> Response:
    """For Prometheus. During an outage `tcap_up` is 0, and the figures that can still be had are given."""
    state = request.app.state
    of_service = generate_latest(_ServiceCollector(service, state.job_metrics, state.access))
    return Response(of_service + generate_latest(state.request_metrics.registry), media_type=_TEXT_FORMAT)


class _ServiceCollector(Collector):
    def __init__(self, service: Service, job_metrics: JobMetrics, access: Access) -> None:
        self._service = service
        self._job_metrics = job_metrics
        self._access = access

    def collect(self) -> Iterator[Metric]:
        parts = {"database": self._of_database()}
        if isinstance(self._service.queue, RedisQueue):
            parts["redis"] = _of_backlog(self._service.queue)
        is_up = dict.fromkeys(parts, 1)
        for part, metrics in parts.items():
            try:
                yield from metrics
            except (ServiceError, VerificationError):
                is_up[part] = 0
        yield _gauges("tcap_up", "Whether the server could read the part.", "part", is_up)
        yield CounterMetricFamily(
            "tcap_refused_tokens", "Wrong, revoked or expired.", self._access.refused_tokens
        )

    def _of_database(self) -> Iterator[Metric]:
        database = self._service.database
        yield from _of_records(database)
        yield from _of_webhooks(database)
        yield from self._job_metrics.collect(database)


def _of_backlog(queue: RedisQueue) -> Iterator[Metric]:
    connection = queue.connection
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
    yield from _by_priority(queue, overview)


def _by_priority(queue: RedisQueue, overview: Overview) -> Iterator[Metric]:
    """Jobs of high priority come first, so the scan can end at the first other one that is queued."""
    now = queue.now().timestamp()
    high: Counter[str] = Counter()
    oldest_wait = dict.fromkeys(PRIORITIES, 0.0)
    for job in queue.waiting():
        priority = "high" if job.message.startswith("high-") else "normal"
        if priority == "high":
            high[job.status] += 1
        if job.status == Status.QUEUED:
            oldest_wait[priority] = max(oldest_wait[priority], now - job.card.at / 1000)
            if priority == "normal":
                break
    jobs = GaugeMetricFamily("tcap_queue_jobs", "Jobs in Redis.", labels=["priority", "status"])
    for status, total in zip(WAITING, (overview.queued, overview.running), strict=True):
        jobs.add_metric(["high", status], high[status])
        jobs.add_metric(["normal", status], max(total - high[status], 0))
    yield jobs
    meaning = "The wait of the oldest queued job."
    yield _gauges("tcap_queue_oldest_wait_seconds", meaning, "priority", oldest_wait)


def _of_webhooks(database: Database) -> Iterator[Metric]:
    hooks = [webhooks.describe(database, hook) for hook in webhooks.listing(database)]
    states = {state: sum(hook["state"] == state for hook in hooks) for state in _WEBHOOK_STATES}
    yield _gauges("tcap_webhooks", "Subscriptions.", "state", states)
    behind = {hook["id"]: hook["behind"] for hook in hooks}
    yield _gauges("tcap_webhook_events_behind", "Events that it has yet to get.", "webhook", behind)
    failed = {hook["id"]: hook["failures"] for hook in hooks}
    yield _gauges("tcap_webhook_failures", "How often its next event has failed.", "webhook", failed)


def _of_records(database: Database) -> Iterator[Metric]:
    counts = dict.fromkeys(FINISHED, 0) | count_by_status(database, Selection(all_attempts=True))
    yield _gauges("tcap_records", "Stored attempts at jobs. Only pruning lowers it.", "status", counts)
    recent = recent_durations(database, datetime.now(UTC) - _RECENT, _MAX_RECENT_JOBS)
    yield _histogram("tcap_recent_wait_seconds", "From submission to start.", [job.wait for job in recent])
    yield _histogram(
        "tcap_recent_run_seconds", "From start to a verified answer.", [job.run for job in recent]
    )


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _histogram(name: str, meaning: str, seconds: list[float]) -> Metric:
    ordered = sorted(seconds)
    buckets = [
        ("+Inf" if bound == math.inf else str(float(bound)), bisect_right(ordered, bound))
        for bound in BUCKETS
    ]
    family = GaugeHistogramMetricFamily(name, meaning, buckets, sum(ordered))
    # The text format calls it a histogram, which must have these two.
    family.add_sample(f"{name}_count", {}, len(ordered))
    family.add_sample(f"{name}_sum", {}, sum(ordered))
    return family
