"""Submit jobs: many to a round trip, in bounded memory."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.cards import CARD_JOBS, Card, CardKind
from worker.delivery.connection import SCRIPT_BYTES, SCRIPT_JOBS, RedisConnection
from worker.delivery.messages import head_field, job_field, stub_field
from worker.delivery.uploads import PART_BYTES, Parcel, upload_parts
from worker.errors import BacklogFullError, ConflictError, ServiceError, UnavailableError
from worker.jobs.formatting import pluralize
from worker.jobs.job import LOT_BYTES, Job
from worker.jobs.refusal import Refusal

Acceptance = str | ServiceError
"""Why a job is refused, or else its status: queued, unless its id has a result or was cancelled."""

_SMALL_BYTES = 256 * 1024
"""The most in a job that goes in a parcel, and in the jobs of one card together."""
_REPLICA_SECONDS = 5


class _Alike(NamedTuple):
    """Jobs that can share a card."""

    jobs: list[Job]
    texts: list[bytes]
    size: int


@dataclass(slots=True)
class _Series:
    """A card's jobs, as submit.lua takes them. Each entry gets the fields `job` and `head`, and one more."""

    card: dict[str, Any]
    stream: str
    fingerprints: list[str]
    heads: list[str]
    field: str
    value: str
    is_unstored: bool = False
    parts: int | bool = False
    """How many were uploaded to the list that `value` names."""


def send(
    server: RedisConnection,
    jobs: Sequence[Job],
    by: str | None = None,
    stored: Mapping[str, str] | None = None,
) -> list[Acceptance]:
    """Send a lot. `by` names the token that asks.

    A caller that has found none of these attempts in the database says so with `stored`, the statuses of
    their earlier attempts. Any result that Redis has for them is then dropped.

    Raises UnavailableError if Redis did not answer. Sending the same jobs again is then safe.
    """
    submission, replaced = _Submission(server), stored or {}
    for alike in _alike(jobs, replaced):
        first, ids = alike.jobs[0], [job.id for job in alike.jobs]
        facts = first.attempt, alike.size // len(ids), 0, first.batch, replaced.get(first.id), by
        add = submission.add_small if alike.size <= _SMALL_BYTES else submission.add_large
        add(alike, Card(ids, CardKind.NEW, *facts), stored is not None or first.attempt > 1)
    return submission.finish()


def send_refusals(
    server: RedisConnection, refusals: Sequence[Refusal], by: str | None = None
) -> list[Acceptance]:
    """Have input that did not become a job recorded as rejected."""
    submission = _Submission(server)
    for letter, reason in refusals:
        card = Card([letter.id], CardKind.NEW, 1, len(letter.raw) + len(reason), batch=letter.batch, by=by)
        sealed = [letter.fingerprint], [f"0 0 1 {letter.fingerprint}"]
        submission.add(_Series(card.for_script(), keys.HIGH_JOBS, *sealed, "refused", reason), [letter.raw])
    return submission.finish()


def _alike(jobs: Sequence[Job], replaced: Mapping[str, str]) -> Iterator[_Alike]:
    some: list[Job] = []
    texts: list[bytes] = []
    total, shared = 0, None
    for job in jobs:
        text, facts = job_field(job), (job.attempt, job.batch, job.priority, replaced.get(job.id))
        size = len(text) + job.problem.matrix.nbytes
        if some and (facts != shared or len(some) == CARD_JOBS or total + size > _SMALL_BYTES):
            yield _Alike(some, texts, total)
            some, texts, total = [], [], 0
        some.append(job)
        texts.append(text)
        total, shared = total + size, facts
    if some:
        yield _Alike(some, texts, total)


class _Submission:
    """Gathers jobs, and sends them whenever they are as many as one script may be given."""

    def __init__(self, server: RedisConnection) -> None:
        self._server = server
        self._verdicts: list[Acceptance] = []
        self._had_memory = True
        self._begin()

    def add_small(self, alike: _Alike, card: Card, is_unstored: bool) -> None:
        token, fingerprints = self._parcel.token, [job.fingerprint for job in alike.jobs]
        heads = [head_field(job, offset=self._parcel.add(job.problem.matrix)) for job in alike.jobs]
        about = card._replace(parcel=token).for_script(), _stream_of(alike.jobs[0])
        self.add(_Series(*about, fingerprints, heads, "parcel", token, is_unstored), alike.texts)

    def add_large(self, alike: _Alike, card: Card, is_unstored: bool) -> None:
        (job,), (text,), text_parts = alike.jobs, alike.texts, []
        if len(text) > _SMALL_BYTES:
            text_parts = [text[first : first + PART_BYTES] for first in range(0, len(text), PART_BYTES)]
            text = stub_field(job)
        token, parts = uuid.uuid4().hex, [*text_parts, *job.problem.matrix.parts(PART_BYTES)]
        self._had_memory &= upload_parts(self._server, token, parts)
        sealed = [job.fingerprint], [head_field(job, len(text_parts))]
        about = card.for_script(), _stream_of(job)
        self.add(_Series(*about, *sealed, "matrix", token, is_unstored, len(parts)), [text])

    def add(self, series: _Series, texts: Sequence[bytes]) -> None:
        self._series.append(series)
        self._texts += texts
        self._text_bytes += sum(map(len, texts))
        if (
            len(self._texts) >= SCRIPT_JOBS
            or self._text_bytes >= SCRIPT_BYTES
            or self._parcel.size >= LOT_BYTES
        ):
            self._send()

    def finish(self) -> list[Acceptance]:
        if self._series:
            self._send()
        return self._verdicts

    def _begin(self) -> None:
        self._series: list[_Series] = []
        self._texts: list[bytes] = []
        self._text_bytes, self._parcel = 0, Parcel()

    def _send(self) -> None:
        server, wanted = self._server, self._server.settings.min_replicas
        arguments = server.settings.max_backlog, self._parcel.token, orjson.dumps(self._series), *self._texts
        wait = [("WAIT", wanted, 1000 * _REPLICA_SECONDS)] if wanted else []
        replies, *confirmed = server.run_between([self._parcel.upload()], "submit", arguments, wait)
        if wanted and confirmed[0] < wanted:
            raise UnavailableError(
                f"only {pluralize(confirmed[0], 'replica')} of Redis at {server.name} had the jobs after "
                f"{_REPLICA_SECONDS} s, and TCAP_MIN_REPLICAS is {wanted}. They may run all the same; "
                "send them again, which is safe"
            )
        ids = (job_id for series in self._series for job_id in series.card["ids"])
        self._verdicts += (self._verdict(*each) for each in zip(ids, replies, strict=True))
        self._begin()

    def _verdict(self, job_id: str, said: bytes) -> Acceptance:
        match said:
            case b"conflict":
                return ConflictError.of_id(job_id)
            case b"no matrix" if self._had_memory:
                return UnavailableError(
                    f"Redis lost the matrix of job {job_id!r} during the upload; try again"
                )
            case b"no memory" | b"no matrix":
                return self._server.full()
            case b"no room":
                limit = self._server.settings.max_backlog
                return BacklogFullError(f"the backlog is at its limit of {limit:,} jobs; try again later")
        return said.decode()


def _stream_of(job: Job) -> str:
    return keys.HIGH_JOBS if job.priority == "high" else keys.JOBS
