"""How far batches have got, from one bounded look at the backlog."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from worker.delivery import backlog
from worker.delivery.backlog import Overview, Waiting
from worker.model.status import WAITING
from worker.service import Service
from worker.store.statistics import count_in_batches
from worker.web.listing import scan_backlog

MOST_SCANNED = 5000


class Backlog(NamedTuple):
    overview: Overview | None
    """None if the service is embedded."""
    front: list[Waiting]
    """The jobs that will run next. Reading a million would take Redis from its workers for many seconds."""

    @property
    def is_cut_short(self) -> bool:
        return len(self.front) == MOST_SCANNED


class Progress(NamedTuple):
    batch: str
    counts: Counter[str]

    @property
    def finished(self) -> int:
        return self.counts.total() - sum(self.counts[status] for status in WAITING)


def look_at_backlog(service: Service, scan: bool = True) -> Backlog:
    overview = None if service.embedded else backlog.overview(service.server)
    return Backlog(overview, list(islice(scan_backlog(service), MOST_SCANNED)) if scan else [])


def progress_of(service: Service, batches: Sequence[str], front: Sequence[Waiting]) -> list[Progress]:
    counts = count_in_batches(service.database, batches)
    for job in front:
        if job.batch in counts:
            counts[job.batch][job.status] += 1
    return [Progress(*each) for each in counts.items()]
