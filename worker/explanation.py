"""The explanation of a stored job, solved or not."""

from tcap_solver import Explanation
from tcap_solver import explain as explain_solution
from worker.model.record import Record
from worker.model.status import SOLVED


def explain(record: Record) -> Explanation:
    job = record.summary
    if job.status not in SOLVED or record.problem is None:
        return Explanation([f"There is no plan. The job is {job.status}: {job.error}."])
    return explain_solution(record.solved_problem(), record.solution())
