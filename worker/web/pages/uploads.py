"""From the form at /new to problems, and from those to submitted jobs."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import PurePosixPath
from typing import Any, BinaryIO, NamedTuple

from starlette.datastructures import FormData, UploadFile

from tcap_solver import InvalidProblemError, Problem, ReadOptions, read_all
from worker.errors import InvalidJobError, ServiceError, UnavailableError
from worker.jobs.job import Job, in_lots, job_from_file, usable_name
from worker.jobs.refusal import Refusal
from worker.jobs.row import Replacement
from worker.jobs.source import SourceJson, file_source
from worker.service.service import Service
from worker.web.responses import link


class Reading(NamedTuple):
    """One of the problems in a file, or in its place the error that refuses it."""

    name: str
    number: int
    outcome: Problem | InvalidProblemError
    source: SourceJson


class Upload:
    """Raises InvalidProblemError if an option is malformed."""

    def __init__(self, form: FormData, max_cells: int) -> None:
        self._form = form
        self.options = ReadOptions(**self._reading_options(), max_cells=max_cells)

    def readings(self) -> Iterator[Reading]:
        """One at a time, since a few compressed megabytes may unpack to many large matrices."""
        files = list(self._files())
        given_name = self._text("source") if len(files) == 1 else ""  # A mended file may have been renamed.
        for name, stream in files:
            source = file_source(given_name or name, self.options, stream)
            for number, outcome in enumerate(read_all(stream, self.options, name=name), 1):
                yield Reading(name, number, outcome, source)

    def submit(self, service: Service, by: str | None) -> str:
        """Returns the address of the job, or of the batch if there are several. One alone must be sound."""
        readings = self.readings()
        first = list(islice(readings, 2))
        if not first:
            raise InvalidJobError("choose a file, or paste the table's cells")
        if len(first) > 1:
            return link("batches", self._submit_batch(chain(first, readings), service, by))
        job = self._job(first[0], self._text("batch") or None)
        replacements = [job.as_replacement()] if self._text("replace") else []
        (answer,) = service.submit([job], by)
        if isinstance(answer, ServiceError):
            raise answer
        service.replace(replacements)
        return link("jobs", job.id)

    def _submit_batch(self, readings: Iterable[Reading], service: Service, by: str | None) -> str:
        """What cannot be solved goes on record as rejected, so that the batch accounts for every file."""
        batch = self._text("batch") or f"upload-{datetime.now(UTC):%Y%m%d-%H%M%S}"
        if usable_name(batch) is None:
            raise InvalidJobError("the batch's name may not hold '/', or be longer than 200 characters")

        replacements: list[Replacement] = []

        def reject(name: str, reason: str, source: SourceJson | None) -> None:
            refusal = Refusal.of(name, reason, batch, source)
            service.queue.reject(refusal, by)
            if replacement := refusal.as_replacement():
                replacements.append(replacement)

        def jobs() -> Iterator[Job]:
            for reading in readings:
                try:
                    yield self._job(reading, batch)
                except InvalidProblemError as error:
                    reject(reading.name, getattr(error, "plain", str(error)), reading.source)

        for lot in in_lots(jobs()):
            for job, outcome in zip(lot, service.submit(lot, by, more=True), strict=True):
                if isinstance(outcome, UnavailableError):
                    raise outcome
                if isinstance(outcome, ServiceError):
                    reject(job.id, str(outcome), job.source)
                else:
                    replacements.append(job.as_replacement())
        if self._text("replace"):
            service.replace(replacements)
        service.queue.end_batch(batch)
        return batch

    def _job(self, reading: Reading, batch: str | None) -> Job:
        if isinstance(reading.outcome, InvalidProblemError):
            raise reading.outcome
        given: dict[str, object] = {"source": reading.source}
        if batch:
            given["batch"] = batch
        if then := self._text("then"):
            given["then"] = then.split(",") if "," in then else then
        if slack := self._text("slack"):
            given["slack"] = _number_if_it_is_one(slack, float)
        if self._text("partial"):
            given["partial"] = True
        if max_pairs := self._text("max_pairs"):
            given["max_pairs"] = _number_if_it_is_one(max_pairs, int)
        stem = PurePosixPath(reading.name).stem
        return job_from_file(reading.outcome, given, stem, reading.number, self.options.max_cells)

    def _files(self) -> Iterator[tuple[str, BinaryIO]]:
        files = [
            each for each in self._form.getlist("files") if isinstance(each, UploadFile) and each.filename
        ]
        for file in files:
            file.file.seek(0)
            yield str(file.filename), file.file
        if not files and self._text("cells"):
            # Unstripped: a table whose corner is empty begins with a tab.
            cells = str(self._form["cells"]).encode(errors="replace")
            yield self._text("name") or "pasted", io.BytesIO(cells)

    def _reading_options(self) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for option in fields(ReadOptions):
            values = [each for each in self._form.getlist(option.name) if isinstance(each, str) and each]
            if not values or not option.metadata:  # An option without metadata is not the user's to set.
                continue
            if option.metadata["repeatable"]:
                given[option.name] = tuple(dict.fromkeys(values))
            elif option.metadata["metavar"]:
                given[option.name] = values[0]
            else:  # A switch. A ticked box sends "on", and a list of choices "True" or "False".
                given[option.name] = values[0] != "False"
        return given

    def _text(self, name: str) -> str:
        value = self._form.get(name)
        return value.strip() if isinstance(value, str) else ""


def _number_if_it_is_one(text: str, kind: type[int] | type[float]) -> float | str:
    """Any other text is passed on, for the job's own check to refuse by name."""
    try:
        return kind(text)
    except ValueError:
        return text
