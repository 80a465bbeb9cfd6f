"""A job, and the one check that it passes however it arrives."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from tcap_solver import MAX_SIDE, InvalidProblemError, Options, Problem, TooLargeError, parse_json, quoted
from worker.errors import InvalidJobError, JobTooLargeError
from worker.jobs.fields import DEFAULTS, checked_field
from worker.jobs.receipt import fingerprint

if TYPE_CHECKING:
    from worker.settings import Settings

LOT_JOBS = 1000
LOT_BYTES = 4 * 2**20

# Labels, capacities, a start, metadata and the rows' own brackets: so many values are never refused unread.
_VALUES_BESIDE_TIMES = 1_600_000
_MAPPINGS = (dict, Mapping)  # The usual one first, since an abstract class is slow to ask.
_OPTIONS = frozenset(Options._fields)
_OF_THE_PROBLEM = {"senders", "receivers", "unit", *_OPTIONS}


class Job(NamedTuple):
    id: str
    problem: Problem
    fields: dict[str, Any]
    """Its JSON in one spelling: without the id, the times, and the fields that are at their defaults."""
    fingerprint: str
    submitted_at: datetime
    attempt: int = 1

    @property
    def batch(self) -> str | None:
        return self.fields.get("batch")

    @property
    def start_from(self) -> str | None:
        return self.fields.get("start_from")

    @property
    def priority(self) -> str:
        return str(self.fields.get("priority", DEFAULTS["priority"]))


def as_job(
    document: Any,
    max_cells: int | None,
    default_id: str | None = None,
    submitted_at: datetime | None = None,
    attempt: int = 1,
) -> Job:
    """Check a job's JSON, or the same fields from Python. A field that is null counts as absent.

    `times` may be a frame or a Problem, which then brings the fields that the document lacks.
    """
    if not isinstance(document, _MAPPINGS):
        raise InvalidJobError(f'a job is a JSON object with "times", not {quoted(document)}')
    if "times" not in document:
        raise InvalidJobError('the job has no "times"')
    try:
        problem, fields, job_id = _checked(document, max_cells)
    except TooLargeError as error:
        raise JobTooLargeError(str(error)) from None
    except InvalidProblemError as error:
        raise InvalidJobError(str(error)) from None
    job_id = job_id or default_id or os.urandom(16).hex()
    sealed = fingerprint(problem.matrix, fields)
    return tuple.__new__(Job, (job_id, problem, fields, sealed, submitted_at or datetime.now(UTC), attempt))


def as_document(problem: Problem) -> dict[str, Any]:
    """The job that a problem stands for, with the fields of the file that it came from."""
    return {"times": problem, **problem.job_fields, **_fields_of(problem)}


def problem_of(times: Any, fields: Mapping[str, Any], max_cells: int | None = None) -> Problem:
    """The problem that these times and these fields of a job make."""
    if _OF_THE_PROBLEM.isdisjoint(fields):
        return Problem.of_times(times, max_cells)
    options = {name: fields[name] for name in fields.keys() & _OPTIONS if fields[name] is not None}
    labels = fields.get("senders"), fields.get("receivers")
    return Problem(times, *labels, unit=fields.get("unit"), max_cells=max_cells, **options)


def named_by_content(job: Job, name: str, *more: object) -> Job:
    """With an id that ends in a hash of the job, so that sending the same again stores nothing twice."""
    stem = re.sub(r"[^\w.]+", "-", name)[:60].strip("-.") or "job"
    return job._replace(id="-".join(map(str, (stem, *more, job.fingerprint[:12]))))


def job_from_file(problem: Problem, given: Mapping[str, Any], stem: str, number: int, max_cells: int) -> Job:
    """The file's `number`th problem, counted from 1. The fields that are `given` override its own."""
    document = as_document(problem) | dict(given)
    if "metadata" in given and isinstance(own := problem.job_fields.get("metadata"), dict):
        document["metadata"] = own | given["metadata"]
    job = as_job(document, max_cells, default_id="unnamed")
    return job if document.get("id") is not None else named_by_content(job, stem, *[number] * (number > 1))


def usable_name(value: Any) -> str | None:
    """The value as an id or a batch name, if it is fit for one."""
    try:
        return cast(str | None, checked_field("id", value))
    except InvalidJobError:
        return None


def check_json_size(size: int, settings: "Settings") -> None:
    if size > settings.max_json_bytes:
        raise JobTooLargeError(
            f"the JSON takes {size:,} bytes, past the limit of {settings.max_json_bytes:,}"
        )


def parse_job_text(text: bytes, settings: "Settings") -> Any:
    """JSON comes from strangers, so it is measured before it is parsed."""
    check_json_size(len(text), settings)
    if len(text) > _VALUES_BESIDE_TIMES:
        # Parsed, a value takes 8 bytes or more, and a list or an object ten times that.
        weight = text.count(b",") + 10 * (text.count(b"[") + text.count(b"{"))
        values_a_cell = 3 if b'"values"' in text else 1
        if weight > values_a_cell * settings.max_cells + _VALUES_BESIDE_TIMES:
            raise JobTooLargeError(
                f"the JSON holds more values than the limit of {settings.max_cells:,} cells"
            )
    try:
        return parse_json(text)
    except InvalidProblemError as error:
        raise InvalidJobError(str(error)) from None


def in_lots(jobs: Iterable[Job]) -> Iterator[list[Job]]:
    """A lot shares one round trip or transaction. If `jobs` raises, those before still come."""
    lot: list[Job] = []
    size = 0
    try:
        for job in jobs:
            lot.append(job)
            size += job.problem.matrix.nbytes
            if len(lot) >= LOT_JOBS or size >= LOT_BYTES:
                full, lot, size = lot, [], 0
                yield full
    except Exception:
        if lot:
            yield lot
        raise
    if lot:
        yield lot


def _checked(
    document: Mapping[str, Any], max_cells: int | None
) -> tuple[Problem, dict[str, Any], str | None]:
    """The problem, the fields and the id."""
    times = document["times"]
    if hasattr(times, "columns"):  # A frame.
        times = Problem(times, max_cells=max_cells)
    if isinstance(times, Problem):
        document, times = {**_fields_of(times), **document}, times.matrix
    valid = {}
    for name, given in document.items():
        if name != "times" and (value := checked_field(name, given)) is not None:
            valid[name] = value
    job_id = valid.pop("id", None)
    problem = problem_of(times, valid, max_cells)
    return problem, valid and _in_one_spelling(valid, problem), job_id


def _in_one_spelling(valid: dict[str, Any], problem: Problem) -> dict[str, Any]:
    fields = _fields_of(problem)
    for name, value in valid.items():
        if name not in _OF_THE_PROBLEM and value != DEFAULTS[name]:
            fields[name] = value
    if "start" in fields and "start_from" in fields:
        raise InvalidProblemError("give start or start_from, not both")
    if (
        fields.get("then") == "changes"
        and isinstance(problem.options.start, str)
        and "start_from" not in fields
    ):
        raise InvalidProblemError('then: "changes" needs a plan to change, in start or start_from')
    if "sender_capacity" in fields and problem.wanted_pairs > MAX_SIDE:
        raise TooLargeError(f"{problem.wanted_pairs:,} pairs are past the limit of {MAX_SIDE:,}")
    return fields


def _fields_of(problem: Problem) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name in ("senders", "receivers", "unit"):
        if (value := getattr(problem, name)) is not None:
            fields[name] = value
    return fields | problem.given_options()
