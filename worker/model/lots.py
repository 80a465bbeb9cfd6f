"""A lot is the jobs that share a round trip or a transaction."""

from collections.abc import Iterable, Iterator

from worker.model.job import Job

LOT_JOBS = 500
LOT_BYTES = 4 * 2**20


def in_lots(jobs: Iterable[Job]) -> Iterator[list[Job]]:
    """A lot closes with the job that takes it to either size. If `jobs` raises, those before still come."""
    lot: list[Job] = []
    size = 0
    try:
        for job in jobs:
            lot.append(job)
            size += job.times.nbytes
            if len(lot) >= LOT_JOBS or size >= LOT_BYTES:
                full, lot, size = lot, [], 0
                yield full
    except Exception:
        if lot:
            yield lot
        raise
    if lot:
        yield lot
