"""Submit jobs: many to a round trip, in bounded memory."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import orjson
from redis.exceptions import OutOfMemoryError

from worker.delivery import keys
from worker.delivery.cards import CARD_JOBS, Card, CardKind
from worker.delivery.connection import REDIS_IS_FULL, SCRIPT_BYTES, SCRIPT_JOBS, Argument, RedisConnection
from worker.delivery.messages import head_field, job_field, stub_field
from worker.delivery.uploads import PART_BYTES, UPLOAD_SECONDS, Parcel, upload_parts
from worker.errors import BacklogFullError, ConflictError, ServiceError, UnavailableError
from worker.jobs.formatting import pluralize
from worker.jobs.job import Job
from worker.jobs.limits import LOT_BYTES
from worker.jobs.refusal import Refusal

Acceptance = str | ServiceError
"""Why a job is refused, or else its status: queued, unless its id has a result or was cancelled."""

_SMALL_BYTES = 256 * 1024
"""The most in a job that goes in a parcel, and in the jobs of one card together."""
_REPLICA_SECONDS = 5


@dataclass
class _SimilarJobs:
    """Jobs that can share a card."""

    jobs: list[Job] = field(default_factory=list)
    texts: list[bytes] = field(default_factory=list)
    """The field `job` of each."""
    size: int = 0


@dataclass
class _CardGroup:
    """A card's jobs, as submit.lua takes them. Each message gets the fields `job`, `head` and `field`."""

    card: dict[str, object]
    stream: str
    fingerprints: list[str]
    heads: list[str]
    field: str
    value: str
    is_unstored: bool = False
    """Whether the database is known not to have these jobs, so that a result in Redis is outdated."""
    parts: int = 0
    """How many were uploaded to the list that `value` names."""


def send(
    connection: RedisConnection,
    jobs: Sequence[Job],
    by: str | None = None,
    stored: Mapping[str, str] | None = None,
) -> list[Acceptance]:
    """Send a lot. `by` names the token that asks.

    A caller that has found none of these attempts in the database says so with `stored`, the statuses of
    their earlier attempts. Any result that Redis has for them is then dropped.

    Raises UnavailableError if Redis did not answer. Sending the same jobs again is then safe.
    """
    submission = _Submission(connection)
    earlier_statuses = stored or {}
    for similar in _group_similar(jobs, earlier_statuses):
        first = similar.jobs[0]
        card = Card(
            ids=[job.id for job in similar.jobs],
            kind=CardKind.NEW,
            attempt=first.attempt,
            size=similar.size // len(similar.jobs),
            batch=first.batch,
            replaces=earlier_statuses.get(first.id),
            by=by,
        )
        is_unstored = stored is not None or first.attempt > 1
        if similar.size <= _SMALL_BYTES:
            submission.add_small(similar, card, is_unstored)
        else:
            submission.add_large(first, similar.texts[0], card, is_unstored)
    return submission.finish()


def send_refusals(
    connection: RedisConnection, refusals: Sequence[Refusal], by: str | None = None
) -> list[Acceptance]:
    """Have input that did not become a job recorded as rejected."""
    submission = _Submission(connection)
    for refusal in refusals:
        submission.add_refusal(refusal, by)
    return submission.finish()


def _group_similar(jobs: Sequence[Job], earlier_statuses: Mapping[str, str]) -> Iterator[_SimilarJobs]:
    """Runs of neighbours that are alike in all that a card says. A large job is a run by itself."""
    similar, shared_facts = _SimilarJobs(), None
    for job in jobs:
        text = job_field(job)
        size = len(text) + job.problem.matrix.nbytes
        facts = job.attempt, job.batch, job.priority, earlier_statuses.get(job.id)
        fits = facts == shared_facts and len(similar.jobs) < CARD_JOBS and similar.size + size <= _SMALL_BYTES
        if similar.jobs and not fits:
            yield similar
            similar = _SimilarJobs()
        similar.jobs.append(job)
        similar.texts.append(text)
        similar.size += size
        shared_facts = facts
    if similar.jobs:
        yield similar


class _Submission:
    """Gathers jobs, and sends them whenever they are as many as one script may be given."""

    def __init__(self, connection: RedisConnection) -> None:
        self._connection = connection
        self._acceptances: list[Acceptance] = []
        self._had_memory = True
        self._start_round_trip()

    def add_small(self, similar: _SimilarJobs, card: Card, is_unstored: bool) -> None:
        group = _CardGroup(
            card=card._replace(parcel=self._parcel.token).for_script(),
            stream=_stream_of(similar.jobs[0]),
            fingerprints=[job.fingerprint for job in similar.jobs],
            heads=[head_field(job, offset=self._parcel.add(job.problem.matrix)) for job in similar.jobs],
            field="parcel",
            value=self._parcel.token,
            is_unstored=is_unstored,
        )
        self._add(group, card.ids, similar.texts)

    def add_large(self, job: Job, text: bytes, card: Card, is_unstored: bool) -> None:
        text_parts = []
        if len(text) > _SMALL_BYTES:
            text_parts = [text[first : first + PART_BYTES] for first in range(0, len(text), PART_BYTES)]
            text = stub_field(job)
        token = uuid.uuid4().hex
        parts: list[bytes | memoryview] = [*text_parts, *job.problem.matrix.parts(PART_BYTES)]
        if not upload_parts(self._connection, token, parts):
            self._had_memory = False
        group = _CardGroup(
            card=card.for_script(),
            stream=_stream_of(job),
            fingerprints=[job.fingerprint],
            heads=[head_field(job, len(text_parts))],
            field="matrix",
            value=token,
            is_unstored=is_unstored,
            parts=len(parts),
        )
        self._add(group, card.ids, [text])

    def add_refusal(self, refusal: Refusal, by: str | None) -> None:
        letter, reason = refusal.letter, refusal.reason
        size = len(letter.raw) + len(reason)
        card = Card([letter.id], CardKind.NEW, attempt=1, size=size, batch=letter.batch, by=by)
        group = _CardGroup(
            card=card.for_script(),
            stream=keys.HIGH_JOBS,
            fingerprints=[letter.fingerprint],
            heads=[f"0 0 1 {letter.fingerprint}"],
            field="refused",
            value=reason,
        )
        self._add(group, card.ids, [letter.raw])

    def finish(self) -> list[Acceptance]:
        if self._groups:
            self._send()
        return self._acceptances

    def _start_round_trip(self) -> None:
        self._groups: list[_CardGroup] = []
        self._ids: list[str] = []
        self._texts: list[bytes] = []
        self._text_bytes = 0
        self._parcel = Parcel()

    def _add(self, group: _CardGroup, ids: Sequence[str], texts: Sequence[bytes]) -> None:
        self._groups.append(group)
        self._ids += ids
        self._texts += texts
        self._text_bytes += sum(map(len, texts))
        if (
            len(self._ids) >= SCRIPT_JOBS
            or self._text_bytes >= SCRIPT_BYTES
            or self._parcel.size >= LOT_BYTES
        ):
            self._send()

    def _send(self) -> None:
        settings, token = self._connection.settings, self._parcel.token
        arguments: list[Argument] = [settings.max_backlog, token, orjson.dumps(self._groups), *self._texts]
        with self._connection.commands() as redis:
            pipeline = redis.pipeline(transaction=False)
            pipeline.set(keys.PARCEL + token, self._parcel.to_bytes(), ex=UPLOAD_SECONDS)
            self._connection.script("submit/submit")(args=arguments, client=pipeline)
            if settings.min_replicas:
                pipeline.wait(settings.min_replicas, 1000 * _REPLICA_SECONDS)
            replies = pipeline.execute(raise_on_error=False)
            if isinstance(replies[0], OutOfMemoryError):
                replies[0] = None  # The script still answers for the jobs that Redis knows already.
            for reply in replies:
                if isinstance(reply, Exception):
                    raise reply
        if settings.min_replicas:
            self._check_replicas(replies[2])
        for job_id, verdict in zip(self._ids, replies[1], strict=True):
            self._acceptances.append(self._acceptance(job_id, verdict))
        self._start_round_trip()

    def _check_replicas(self, confirmed: int) -> None:
        wanted = self._connection.settings.min_replicas
        if confirmed < wanted:
            raise UnavailableError(
                f"only {pluralize(confirmed, 'replica')} of Redis at {self._connection.name} had the jobs "
                f"after {_REPLICA_SECONDS} s, and TCAP_MIN_REPLICAS is {wanted}. They may run all the same; "
                "send them again, which is safe"
            )

    def _acceptance(self, job_id: str, verdict: bytes) -> Acceptance:
        match verdict:
            case b"conflict":
                return ConflictError.of_id(job_id)
            case b"no matrix" if self._had_memory:
                return UnavailableError(
                    f"Redis lost the matrix of job {job_id!r} during the upload; try again"
                )
            case b"no memory" | b"no matrix":
                return BacklogFullError(REDIS_IS_FULL)
            case b"no room":
                limit = self._connection.settings.max_backlog
                return BacklogFullError(f"the backlog is at its limit of {limit:,} jobs; try again later")
        return verdict.decode()


def _stream_of(job: Job) -> str:
    return keys.HIGH_JOBS if job.priority == "high" else keys.JOBS
