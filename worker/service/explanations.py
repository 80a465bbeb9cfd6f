"""The explanation of a stored job, solved or not."""

from tcap_solver import Explanation, explain
from worker.jobs.record import Record
from worker.jobs.status import SOLVED


def explained(record: Record) -> Explanation:
    job = record.row
    if job.status not in SOLVED or record.problem is None:
        return Explanation([f"There is no plan. The job is {job.status}: {job.error}."])
    return explain(record.solved_problem(), record.solution())
