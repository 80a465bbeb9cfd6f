"""Submit jobs: many to a round trip, in bounded memory."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.cards import Card, Kind
from worker.delivery.entries import INLINE_BYTES, head_field, job_field, stub_field
from worker.delivery.server import SCRIPT_BYTES, Server
from worker.errors import BacklogFullError, ConflictError, ServiceError, UnavailableError
from worker.model.job import LOT_JOBS, Job
from worker.model.refusal import Refusal

Verdict = str | ServiceError
"""Why a job is refused, or else its status: queued, unless its id has a result or was cancelled."""

_PART_BYTES = 2 * 2**20
_UPLOAD_SECONDS = 600


class _Parcel(NamedTuple):
    """What submit.lua makes an entry of: the fields `job` and `head`, and one more."""

    card: Card
    fingerprint: str
    stream: str
    job: bytes
    head: str
    last_field: str
    last_value: bytes
    parts: Sequence[Any] = ()
    """To be uploaded first, to the list that `last_value` names."""


def send(
    server: Server, jobs: Sequence[Job], by: str | None = None, stored: Mapping[str, str] | None = None
) -> list[Verdict]:
    """Send a lot. `by` names the token that asks.

    A caller that has found none of these attempts in the database says so with `stored`, the statuses of
    their earlier attempts. Any result that Redis has for them is then dropped.

    Raises UnavailableError if Redis did not answer. Sending the same jobs again is then safe.
    """
    parcels = [_parcel(job, by, (stored or {}).get(job.id)) for job in jobs]
    return [verdict for some in _groups(parcels) for verdict in _submit(server, some, stored is not None)]


def send_refusals(server: Server, refusals: Sequence[Refusal], by: str | None = None) -> list[Verdict]:
    """Have input that did not become a job recorded as rejected."""
    parcels = []
    for letter, reason in refusals:
        said = reason.encode()
        card = Card(letter.id, Kind.NEW, 1, len(letter.raw) + len(said), batch=letter.batch, by=by)
        head = f"0 0 1 {letter.fingerprint}"
        parcels.append(_Parcel(card, letter.fingerprint, keys.HIGH_JOBS, letter.raw, head, "refused", said))
    return [verdict for some in _groups(parcels) for verdict in _submit(server, some, is_unstored=False)]


def _parcel(job: Job, by: str | None, replaces: str | None) -> _Parcel:
    text, matrix = job_field(job), job.problem.matrix
    size = len(text) + matrix.nbytes
    card = Card(job.id, Kind.NEW, job.attempt, size, 0, job.batch, replaces, by)
    about = card, job.fingerprint, keys.HIGH_JOBS if job.priority == "high" else keys.JOBS
    if size <= INLINE_BYTES:
        return _Parcel(*about, text, head_field(job), "times", b"".join(matrix.buffers()))
    text_parts = []
    if len(text) > INLINE_BYTES:
        text_parts = [text[first : first + _PART_BYTES] for first in range(0, len(text), _PART_BYTES)]
        text = stub_field(job)
    head, token = head_field(job, len(text_parts)), uuid.uuid4().hex.encode()
    return _Parcel(*about, text, head, "matrix", token, [*text_parts, *matrix.parts(_PART_BYTES)])


def _groups(parcels: Sequence[_Parcel]) -> Iterator[Sequence[_Parcel]]:
    """As many as one script may be given."""
    first, size = 0, 0
    for end, parcel in enumerate(parcels, 1):
        size += len(parcel.job) + len(parcel.last_value)
        if size >= SCRIPT_BYTES or end - first == LOT_JOBS or end == len(parcels):
            yield parcels[first:end]
            first, size = end, 0


def _submit(server: Server, parcels: Sequence[_Parcel], is_unstored: bool) -> list[Verdict]:
    facts = orjson.dumps([_facts(parcel, is_unstored) for parcel in parcels])
    values = (value for parcel in parcels for value in (parcel.job, parcel.last_value))
    uploads = {keys.MATRIX + each.last_value.decode(): each.parts for each in parcels if each.parts}
    try:
        for key, parts in uploads.items():
            _upload(server, key, parts)
    except BacklogFullError as error:
        with server.commands() as redis:
            redis.unlink(*uploads)
        return [error] * len(parcels)
    replies = server.run("submit", server.settings.max_backlog, facts, *values)
    return [
        _verdict(server, each.card.id, said.decode()) for each, said in zip(parcels, replies, strict=True)
    ]


def _facts(parcel: _Parcel, is_unstored: bool) -> dict[str, Any]:
    return {
        "card": parcel.card.for_script(),
        "fingerprint": parcel.fingerprint,
        "stream": parcel.stream,
        "head": parcel.head,
        "last_field": parcel.last_field,
        "parts": len(parcel.parts) or False,
        "is_unstored": is_unstored or parcel.card.attempt > 1,
    }


def _upload(server: Server, key: str, parts: Sequence[Any]) -> None:
    """In parts, so that Redis neither stalls nor holds it twice. It expires unless the job is accepted."""
    with server.commands() as redis:
        for part in parts:
            redis.pipeline().rpush(key, part).expire(key, _UPLOAD_SECONDS).execute()


def _verdict(server: Server, job_id: str, said: str) -> Verdict:
    match said:
        case "conflict":
            return ConflictError.of_id(job_id)
        case "no memory":
            return server.full()
        case "no room":
            limit = server.settings.max_backlog
            return BacklogFullError(f"the backlog is at its limit of {limit:,} jobs; try again later")
        case "no matrix":
            return UnavailableError(f"Redis lost the matrix of job {job_id!r} during the upload; try again")
    return said
