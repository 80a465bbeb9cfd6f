"""Job JSON: times, with labels and further fields if the job has any."""

from typing import Any

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem import Problem
from tcap_solver.readers.labels import checked_labels
from tcap_solver.readers.options import ReadOptions
from tcap_solver.times import as_matrix


def read_job(job: dict[str, Any], options: ReadOptions) -> Problem:
    fields = dict(job)
    times = as_matrix(fields.pop("times"), options.max_cells)
    senders = _labels(fields.pop("senders", None), "sender", times.shape[0])
    receivers = _labels(fields.pop("receivers", None), "receiver", times.shape[1])
    return Problem(times, senders, receivers, job_fields=fields)


def _labels(labels: Any, side: str, count: int) -> tuple[str, ...] | None:
    if labels is None:
        return None
    if not isinstance(labels, list) or not set(map(type, labels)) <= {str, int}:
        raise InvalidProblemError(f"{side}s must be a list of names, not {quoted(labels)}")
    if len(labels) != count:
        raise InvalidProblemError(f"{side}s has {len(labels)} labels, but times has {count} {side}s")
    return checked_labels(list(map(str, labels)), side, lambda index: f"{side}s[{index}]")
