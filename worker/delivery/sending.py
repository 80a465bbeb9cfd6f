"""Submit jobs: many to a round trip, in bounded memory."""

import uuid
from collections.abc import Sequence

import orjson

from worker.delivery import keys
from worker.delivery.entries import INLINE_BYTES, head_field, job_field
from worker.delivery.server import Server
from worker.errors import BacklogFullError, ConflictError, ServiceError, UnavailableError
from worker.model.job import Job
from worker.settings import Settings

_PART_BYTES = 2 * 2**20
_UPLOAD_SECONDS = 600


def send(server: Server, jobs: Sequence[Job], settings: Settings) -> list[ServiceError | None]:
    """For each job, why it was refused; None if it is now waiting, or was known already.

    Raises UnavailableError if Redis did not answer. Sending the same jobs again is then safe.
    """
    tokens = [uuid.uuid4().hex if job.problem.matrix.nbytes > INLINE_BYTES else "" for job in jobs]
    try:
        facts = [_facts(*pair) for pair in zip(jobs, tokens, strict=True)]
        fields = [field for pair in zip(jobs, tokens, strict=True) for field in _fields(server, *pair)]
        verdicts = server.run("submit", settings.max_backlog, orjson.dumps(facts), *fields)
    except BacklogFullError as error:
        _discard(server, tokens)
        return [error] * len(jobs)
    _discard(
        server, [token for token, verdict in zip(tokens, verdicts, strict=True) if verdict != b"accepted"]
    )
    return [_refusal(job, verdict, settings) for job, verdict in zip(jobs, verdicts, strict=True)]


def _facts(job: Job, token: str) -> tuple[object, ...]:
    stream = keys.HIGH_JOBS if job.priority == "high" else keys.JOBS
    parts = len(job.problem.matrix.parts(_PART_BYTES)) if token else 0
    return job.id, job.fingerprint, stream, job.attempt > 1, token, parts, head_field(job)


def _fields(server: Server, job: Job, token: str) -> tuple[bytes, bytes]:
    if token:
        _upload(server, job, token)
    return job_field(job), b"" if token else b"".join(job.problem.matrix.buffers())


def _upload(server: Server, job: Job, token: str) -> None:
    """In parts, so that Redis neither stalls nor holds it twice. It expires unless the job is accepted."""
    with server.commands() as redis:
        for part in job.problem.matrix.parts(_PART_BYTES):
            redis.pipeline().rpush(keys.MATRIX + token, part).expire(
                keys.MATRIX + token, _UPLOAD_SECONDS
            ).execute()


def _discard(server: Server, tokens: Sequence[str]) -> None:
    if uploads := [keys.MATRIX + token for token in tokens if token]:
        with server.commands() as redis:
            redis.unlink(*uploads)


def _refusal(job: Job, verdict: bytes, settings: Settings) -> ServiceError | None:
    match verdict:
        case b"conflict":
            return ConflictError.of_id(job.id)
        case b"full":
            return BacklogFullError(
                f"the backlog is at its limit of {settings.max_backlog:,} jobs; try again later"
            )
        case b"no matrix":
            return UnavailableError(f"Redis lost the matrix of job {job.id!r} during the upload; try again")
    return None
