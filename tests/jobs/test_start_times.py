"""Waiting for the other jobs of a lot does not count as running."""

from worker.jobs.job import as_job
from worker.service.pipeline import solve_lot


def test_a_job_starts_when_its_own_solve_does():
    plain = {"times": [[1, 2], [3, 4]]}
    solved_alone = plain | {"receiver_capacity": 2}
    jobs = [as_job(document, None) for document in (plain, solved_alone, solved_alone, plain)]
    first, second, third, fourth = (record.row for record in solve_lot(jobs, None))
    assert second.started_at < third.started_at < first.started_at == fourth.started_at < first.finished_at
