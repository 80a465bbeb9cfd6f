"""The steps that submit jobs."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tcap_client.answers import Document
from tcap_client.errors import (
    InvalidJobError,
    ServiceError,
    TooLargeError,
    UnavailableError,
    of_status,
)
from tcap_client.jobs import Job, encode
from tcap_client.requests import Exchange, Give, Retries, Server, Steps

_JOBS_A_REQUEST, _BYTES_A_REQUEST = 500, 4 * 2**20

_Numbered = tuple[int | None, Job]
"""With its place among the caller's problems, for messages."""


def submit(server: Server, problem: Any, fields: Document) -> Steps[str]:
    job = encode(problem, {}, fields)
    yield from _Submission(server).send([(None, job)])
    yield Give(job.id)


def submit_many(server: Server, problems: Iterable[Any], defaults: Document) -> Steps[str]:
    ids: list[str] = []

    def numbered() -> Iterator[_Numbered]:
        for number, problem in enumerate(problems):
            try:
                job = encode(problem, defaults, {})
            except InvalidJobError as error:
                raise InvalidJobError(f"problems[{number}]: {error}") from None
            ids.append(job.id)
            yield number, job

    yield from _Submission(server).send(numbered())
    for job_id in ids:
        yield Give(job_id)


class _Submission:
    """It stops at the first request with a refusal, and its error tells what became of the jobs so far."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._accepted: list[str] = []

    def send(self, jobs: Iterable[_Numbered]) -> Exchange[None]:
        try:
            for lot in _in_lots(jobs):
                yield from self._send_until_answered(lot)
        except ServiceError as error:
            error.accepted = self._accepted
            raise

    def _send_until_answered(self, lot: Sequence[_Numbered]) -> Exchange[None]:
        retries = Retries(self._server.retry_for)
        try:
            while postponed := (yield from self._send_lot(lot)):
                if len(postponed) < len(lot):  # A full backlog that drains is no outage.
                    retries = Retries(self._server.retry_for)
                lot = [numbered for numbered, _ in postponed]
                yield from retries.pause(postponed[0][1])
        except UnavailableError as error:
            accepted = set(self._accepted)
            error.in_doubt = [job.id for _, job in lot if job.id not in accepted]
            raise

    def _send_lot(self, lot: Sequence[_Numbered]) -> Exchange[list[tuple[_Numbered, ServiceError]]]:
        """Returns the jobs for which the service had no room just now."""
        try:
            refusals = yield from self._post([job for _, job in lot])
        except InvalidJobError as error:
            if len(lot) == 1 or not isinstance(error, TooLargeError):
                raise _placed(error, lot) from None
            for half in (lot[: len(lot) // 2], lot[len(lot) // 2 :]):  # The server's limit is below ours.
                yield from self._send_until_answered(half)
            return []
        self._accepted += (job.id for (_, job), refusal in zip(lot, refusals, strict=True) if not refusal)
        refused = [(numbered, refusal) for numbered, refusal in zip(lot, refusals, strict=True) if refusal]
        for numbered, refusal in refused:
            if not isinstance(refusal, UnavailableError):
                refusal.in_doubt = [job.id for (_, job), why in refused if isinstance(why, UnavailableError)]
                raise _placed(refusal, [numbered])
        return refused

    def _post(self, jobs: Sequence[Job]) -> Exchange[list[ServiceError | None]]:
        if len(jobs) == 1:
            yield from self._server.ask("POST", "jobs", body=jobs[0].text)
            return [None]
        name, texts = json.dumps(jobs[0].batch).encode(), b",".join(job.text for job in jobs)
        answer = yield from self._server.ask(
            "POST", "batches", body=b'{"batch":%b,"jobs":[%b]}' % (name, texts)
        )
        return [of_status(each["code"], each["error"]) if each["error"] else None for each in answer["jobs"]]


def _in_lots(jobs: Iterable[_Numbered]) -> Iterator[list[_Numbered]]:
    """The jobs of one request are of one batch. A job of none travels alone."""
    lot: list[_Numbered] = []
    size = 0
    for number, job in jobs:
        is_full = len(lot) == _JOBS_A_REQUEST or size + len(job.text) > _BYTES_A_REQUEST
        if lot and (is_full or job.batch is None or job.batch != lot[0][1].batch):
            yield lot
            lot, size = [], 0
        lot.append((number, job))
        size += len(job.text)
    if lot:
        yield lot


def _placed(error: ServiceError, lot: Sequence[_Numbered]) -> ServiceError:
    """The server counts a job's place within the request, and the caller within all problems."""
    place, reason = 0, str(error)
    if found := re.match(r"jobs\[(\d+)\]: ", reason):
        place, reason = int(found[1]), reason[found.end() :]
    if (number := lot[place][0]) is not None:
        error.args = (f"problems[{number}]: {reason}",)
    return error
