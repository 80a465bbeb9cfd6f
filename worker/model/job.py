"""A job, and the one check that it passes however it arrives."""

import hashlib
import json
import math
import uuid
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import orjson
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, ValidationError

from tcap_solver.errors import InvalidProblemError, TooLargeError, quoted
from tcap_solver.problem import Problem
from tcap_solver.starts import as_start
from tcap_solver.times import Times, as_times
from worker.errors import InvalidJobError, JobTooLargeError
from worker.model.limits import MAX_METADATA_BYTES, MAX_METADATA_DEPTH, MAX_NAME_LENGTH, MAX_SIDE

Start = Literal["auto", "hungarian"] | list[int]


class Job(NamedTuple):
    id: str
    times: Times
    senders: Sequence[str] | None
    receivers: Sequence[str] | None
    start: Start
    start_from: str | None
    then: Literal["total"] | None
    partial: bool
    batch: str | None
    priority: str
    metadata: dict[str, Any]
    fingerprint: str
    submitted_at: datetime
    attempt: int = 1


def check_name(name: str) -> str:
    """Ids and batch names go into URLs, Redis keys and logs."""
    if "/" in name or name in (".", "..") or name != name.strip() or not name.isprintable():
        raise ValueError("may not hold '/' or control characters, have outer spaces, or be '.' or '..'")
    return name


Label = Annotated[str, Field(max_length=MAX_NAME_LENGTH, pattern=r"^[^\x00]*$")]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(check_name)]
Labels = Annotated[list[Label], Field(max_length=MAX_SIDE, fail_fast=True)]


class JobFields(BaseModel):
    """Everything in a job's JSON but the times, which pydantic would be slow to check."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    id: Name | None = None
    senders: Labels | None = None
    receivers: Labels | None = None
    start: Any = None
    start_from: Name | None = None
    then: Literal["total"] | None = None
    partial: StrictBool | None = None
    batch: Name | None = None
    priority: Literal["normal", "high"] | None = None
    metadata: dict[str, Any] | None = None


def as_job(
    document: Any,
    max_cells: int | None,
    default_id: str | None = None,
    submitted_at: datetime | None = None,
    attempt: int = 1,
) -> Job:
    """Check a job's JSON, or the same fields from Python. A field that is null counts as absent."""
    if not isinstance(document, Mapping):
        raise InvalidJobError(f'a job is a JSON object with "times", not {quoted(document)}')
    if "times" not in document:
        raise InvalidJobError('the job has no "times"')
    try:
        fields = JobFields.model_validate({key: document[key] for key in document if key != "times"})
        times = as_times(document["times"], max_cells)
        return _checked(fields, times, default_id, submitted_at or datetime.now(UTC), attempt)
    except ValidationError as error:
        raise InvalidJobError(_first_fault(error)) from None
    except TooLargeError as error:
        raise JobTooLargeError(str(error)) from None
    except InvalidProblemError as error:
        raise InvalidJobError(str(error)) from None


def usable_name(value: Any) -> str | None:
    """The value as an id or a batch name, if it is fit for one."""
    try:
        return JobFields(id=value).id
    except ValidationError:
        return None


def as_document(problem: Problem) -> dict[str, Any]:
    return {
        "times": problem.times,
        "senders": problem.senders,
        "receivers": problem.receivers,
        **problem.job_fields,
    }


def fingerprint(job: Job) -> str:
    """Equal for the same job sent twice, whatever its id and priority. docs/auditing.md has the form."""
    metadata = _canonical_text(job.metadata) if job.metadata != {} else "{}"
    options = (job.start, job.start_from, job.then, job.partial)
    head = ("tcap-job-1", *job.times.shape, job.senders, job.receivers, *options, job.batch, metadata)
    digest = hashlib.sha256(orjson.dumps(head, option=orjson.OPT_APPEND_NEWLINE))
    digest.update(job.times.astype("<f8", copy=False).data)
    return digest.hexdigest()


def _checked(
    fields: JobFields, times: Times, default_id: str | None, submitted_at: datetime, attempt: int
) -> Job:
    _check_side("senders", fields.senders, times.shape[0])
    _check_side("receivers", fields.receivers, times.shape[1])
    job = Job(
        id=fields.id or default_id or uuid.uuid4().hex,
        times=times,
        senders=fields.senders,
        receivers=fields.receivers,
        start=_checked_start(fields, times),
        start_from=fields.start_from,
        then=fields.then,
        partial=fields.partial or False,
        batch=fields.batch,
        priority=fields.priority or "normal",
        metadata=_checked_metadata(fields.metadata) if fields.metadata else {},
        fingerprint="",
        submitted_at=submitted_at,
        attempt=attempt,
    )
    return job._replace(fingerprint=fingerprint(job))


def _check_side(side: str, labels: list[str] | None, count: int) -> None:
    if count > MAX_SIDE:
        raise InvalidJobError(f"{count:,} {side} are past the limit of {MAX_SIDE:,}")
    if labels is None:
        return
    if len(labels) != count:
        raise InvalidJobError(f"{side} has {len(labels)} labels, but times has {count} {side}")
    first: dict[str, int] = {}
    for place, label in enumerate(labels):
        if first.setdefault(label, place) != place:
            raise InvalidJobError(f"{side}[{first[label]}] and {side}[{place}] are both {quoted(label)}")


def _checked_start(fields: JobFields, times: Times) -> Start:
    named = "auto" if fields.start is None else fields.start if isinstance(fields.start, str) else None
    if named == "auto":
        return "auto"
    if fields.start_from:
        raise InvalidJobError("give start or start_from, not both")
    if named == "hungarian":
        return "hungarian"
    receivers: list[int] = as_start(fields.start, times).tolist()
    return receivers


def _checked_metadata(metadata: dict[str, Any]) -> dict[str, Any]:
    try:
        size = len(_canonical_text(metadata).encode())
    except (TypeError, ValueError) as error:
        raise InvalidJobError(f"metadata: {error}") from None
    if size > MAX_METADATA_BYTES:
        raise InvalidJobError(f"metadata takes {size:,} bytes, past the limit of {MAX_METADATA_BYTES:,}")
    plain: dict[str, Any] = _plain(metadata, MAX_METADATA_DEPTH)
    return plain


def _canonical_text(metadata: dict[str, Any]) -> str:
    plain = _plain(metadata, MAX_METADATA_DEPTH)
    return json.dumps(plain, ensure_ascii=False, separators=(",", ":"), sort_keys=True)


def _plain(value: Any, depth: int) -> Any:
    """The value as any JSON library would keep it. 1.0 becomes 1, since many do not tell them apart."""
    if depth < 0:
        raise ValueError(f"it is nested more than {MAX_METADATA_DEPTH} deep")
    match value.item() if isinstance(value, np.generic) else value:
        case dict() if all(isinstance(key, str) for key in value):
            return {key: _plain(inner, depth - 1) for key, inner in value.items()}
        case list() | tuple():
            return [_plain(inner, depth - 1) for inner in value]
        case float(number) if math.isfinite(number):
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
        case int(number) if -(2**63) <= number < 2**64:
            return number
        case (str() | None) as text:
            return text
    raise ValueError(f"{quoted(value)} has no place in JSON")


def _first_fault(error: ValidationError) -> str:
    fault = error.errors(include_url=False)[0]
    name, *inside = fault["loc"] or ("the job",)
    if fault["type"] == "extra_forbidden":
        return f"unknown field {quoted(name)}; a job has times, {', '.join(JobFields.model_fields)}"
    place = str(name) + "".join(f"[{quoted(step)}]" for step in inside)
    reason = "may not hold a NUL" if fault["type"] == "string_pattern_mismatch" else fault["msg"]
    return f"{place}: {reason.removeprefix('Value error, ')} (got {quoted(fault['input'])})"
