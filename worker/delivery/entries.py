"""A job as a stream entry, and back.

Any language writes one field, `job`, with the whole JSON. A Client leaves the times out of it and sends
them as bytes: in `times` or, if large, in the list that `matrix` names. `head` gives their shape.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import orjson

from tcap_solver import InvalidProblemError, Matrix
from worker.errors import InvalidJobError
from worker.model.job import Job, as_job, check_json_size, parse_job_text, usable_name
from worker.model.record import RAW_BYTES, DeadLetter
from worker.settings import Settings

INLINE_BYTES = 256 * 1024
_HEAD = re.compile(rb"(\d{1,9}) (\d{1,9}) ([1-9]\d{0,8}) ([0-9a-f]{64})(?: (\d{1,12}))?")
_LEADING_ID = re.compile(rb'\s*\{\s*"id"\s*:\s*"([^"\\]{1,200})"')


def job_field(job: Job) -> bytes:
    return orjson.dumps({"id": job.id, **job.fields})


def head_field(job: Job) -> str:
    (senders, receivers), listed = job.problem.shape, job.problem.matrix.listed
    return f"{senders} {receivers} {job.attempt} {job.fingerprint}" + ("" if listed is None else f" {listed}")


class Head(NamedTuple):
    shape: tuple[int, int]
    attempt: int
    fingerprint: str
    listed: int | None
    """How many pairs the matrix lists, if it is sparse."""


class Entry(NamedTuple):
    name: str
    fields: dict[bytes, bytes]
    watched: bool = False
    """A process died holding it, so each job's start is noted from now on."""
    strikes: str = "0"

    @property
    def origin(self) -> str:
        """The name that XADD gave it, which a cancellation would have changed."""
        origin = self.fields.get(b"origin", b"")
        return (
            origin.decode() if origin and re.fullmatch(rb"(high-)?\d{1,20}-\d{1,20}", origin) else self.name
        )

    @property
    def token(self) -> str:
        return self.fields.get(b"matrix", b"").decode(errors="replace")

    @property
    def submitted_at(self) -> datetime:
        milliseconds = int(self.origin.removeprefix("high-").partition("-")[0])
        # The sender may have chosen any stream id.
        return datetime.fromtimestamp(min(milliseconds / 1000, 2**33), UTC)

    def job(self, settings: Settings, read_matrix: Callable[[str], Iterator[bytes]]) -> Job:
        if b"job" not in self.fields:
            raise InvalidJobError("the entry has no field \"job\"; send XADD tcap:jobs * job '<job JSON>'")
        if self.fields.get(b"oversize", b"").isdigit():
            check_json_size(int(self.fields[b"oversize"][:18]), settings)
        document, attempt = parse_job_text(self.fields[b"job"], settings), 1
        if isinstance(document, dict) and self.fields.keys() & {b"head", b"times", b"matrix"}:
            head = self._head()
            parts = read_matrix(self.token) if self.token else iter([self.fields.get(b"times", b"")])
            document["times"], attempt = _assemble(parts, head, settings.max_cells), head.attempt
        return as_job(document, settings.max_cells, self.origin, self.submitted_at, attempt)

    def dead_letter(self, settings: Settings) -> DeadLetter:
        """What can be saved of an entry that is no job, so that its sender finds the reason."""
        text = self.fields.get(b"job") or b" ".join(
            part[:RAW_BYTES] for item in self.fields.items() for part in item
        )
        attempt, fingerprint = 1, hashlib.sha256(text).hexdigest()
        with suppress(InvalidJobError):
            _, attempt, fingerprint, _ = self._head()
        job_id, batch = _salvage_names(text, settings)
        return DeadLetter(job_id or self.origin, fingerprint, text, self.submitted_at, batch, attempt)

    def _head(self) -> Head:
        head = _HEAD.fullmatch(self.fields.get(b"head", b""))
        if not head:
            raise InvalidJobError(
                'the entry has a matrix beside "job", but no valid "head"; put the times in the JSON'
            )
        return Head(
            (int(head[1]), int(head[2])), int(head[3]), head[4].decode(), int(head[5]) if head[5] else None
        )


def _salvage_names(text: bytes, settings: Settings) -> tuple[str | None, str | None]:
    """The id and the batch of a job that is otherwise invalid."""
    try:
        document = parse_job_text(text, settings)
    except InvalidJobError:
        leading = _LEADING_ID.match(text)
        document = {"id": leading and leading[1]}
    fields = document if isinstance(document, dict) else {}
    return usable_name(fields.get("id")), usable_name(fields.get("batch"))


def _assemble(parts: Iterator[bytes], head: Head, max_cells: int) -> Matrix:
    try:
        space, filled = np.empty(Matrix.size_in_bytes(head.shape, head.listed, max_cells), np.uint8).data, 0
        for part in parts:
            if filled + len(part) > len(space):
                raise InvalidJobError("the entry's matrix is longer than {} x {} times".format(*head.shape))
            space[filled : filled + len(part)] = part
            filled += len(part)
        if filled < len(space):
            raise InvalidJobError("the entry's matrix is missing from Redis, or cut short")
        return Matrix.from_bytes(space, head.shape, head.listed)
    except InvalidProblemError as error:
        raise InvalidJobError(str(error)) from None
