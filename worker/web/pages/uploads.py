"""From the form at /new to problems, and from those to submitted jobs."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import PurePosixPath
from typing import Any, BinaryIO, NamedTuple

from starlette.datastructures import FormData, UploadFile

from tcap_solver import (
    InvalidProblemError,
    PlaceOptions,
    Problem,
    ReadOptions,
    line_numbers_in,
    read_all,
    read_place_lists,
)
from worker.errors import InvalidJobError, ServiceError, UnavailableError
from worker.jobs.job import Job, in_lots, job_from_file, usable_name
from worker.jobs.refusal import Refusal
from worker.jobs.row import JobRow, Replacement
from worker.jobs.source import SourceJson, file_source
from worker.service.service import Service
from worker.web.responses import link

_OPTIONS_WITH_FILES = ("sender_capacity", "receiver_capacity")

NamedStream = tuple[str, BinaryIO]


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
        chosen = ReadOptions(**self._reading_options(), max_cells=max_cells)
        number_files = {
            option: file for option in _OPTIONS_WITH_FILES for file in self._files(f"{option}_file")
        }
        numbers: dict[str, Any] = {
            option: _numbers_in(file, option, chosen) for option, file in number_files.items()
        }
        self.options = replace(chosen, **numbers)
        # A source names such a file, as it does on the command line, and does not hold its numbers.
        file_names: dict[str, Any] = {option: name for option, (name, _) in number_files.items()}
        self._options_on_record = replace(chosen, **file_names)

    def readings(self) -> Iterator[Reading]:
        """One at a time, since a few compressed megabytes may unpack to many large matrices."""
        files = self._files("files") or self._pasted("cells", self._text("name") or "pasted")
        if self._text("kind") == "places":
            yield from self._places(files)
            return
        given_name = self._text("source") if len(files) == 1 else ""  # A mended file may have been renamed.
        for name, stream in files:
            source = file_source(given_name or name, self._options_on_record, stream)
            for number, outcome in enumerate(read_all(stream, self.options, name=name), 1):
                yield Reading(name, number, outcome, source)

    def _places(self, senders: list[NamedStream]) -> Iterator[Reading]:
        receivers = self._files("to_file") or self._pasted("to_cells", "the receivers")
        if not senders and not receivers:
            return
        for side, lists in ("senders", senders), ("receivers", receivers):
            if len(lists) != 1:
                raise InvalidJobError(f"give {'just one' if lists else 'a'} list of the {side}")
        (name, here), (other_name, there) = senders[0], receivers[0]
        flags = PlaceOptions(**{field.name: self._text(field.name) or None for field in fields(PlaceOptions)})
        source = file_source(name, self._options_on_record, here)
        outcome: Problem | InvalidProblemError
        try:
            outcome = read_place_lists((here, there), self.options, flags, (name, other_name))
        except InvalidProblemError as error:
            outcome = error
        yield Reading(name, 1, outcome, source)

    def submit(self, service: Service, by: str | None) -> str:
        """Returns the address of the job, or of the batch if there are several. One alone must be sound."""
        readings = self.readings()
        first = list(islice(readings, 2))
        if not first:
            raise InvalidJobError("choose a file, or paste the table's cells")
        if len(first) > 1:
            if self._text("id"):
                raise InvalidJobError("these make several jobs, so name the batch instead of the job")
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
        if job_id := self._text("id"):
            given["id"] = job_id
        if then := self._text("then"):
            given["then"] = then.split(",") if "," in then else then
        if slack := self._text("slack"):
            given["slack"] = _number_if_it_is_one(slack, float)
        if self._text("partial"):
            given["partial"] = True
        if max_pairs := self._text("max_pairs"):
            given["max_pairs"] = _number_if_it_is_one(max_pairs, int)
        stem = PurePosixPath(self._text("source") or reading.name).stem
        return job_from_file(reading.outcome, given, stem, reading.number, self.options.max_cells)

    def _files(self, field: str) -> list[NamedStream]:
        files: list[NamedStream] = []
        for each in self._form.getlist(field):
            if isinstance(each, UploadFile) and each.filename:
                each.file.seek(0)
                files.append((each.filename, each.file))
        return files

    def _pasted(self, field: str, name: str) -> list[NamedStream]:
        if not self._text(field):
            return []
        # Unstripped: a table whose corner is empty begins with a tab.
        return [(name, io.BytesIO(str(self._form[field]).encode(errors="replace")))]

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


def mending_fields(row: JobRow) -> list[tuple[str, str]]:
    """The form that has a file read as this job's was, and take its place in the job's batch."""
    source = row.source or {}
    form = [("replace", "on"), ("batch", str(row.batch)), ("source", source["name"])]
    for option, value in source.get("reading", {}).items():
        form += [(option, str(each)) for each in (value if isinstance(value, list) else [value])]
    options = row.options or {}
    form += [(option, str(options[option])) for option in ("slack", "max_pairs") if option in options]
    if row.partial:
        form.append(("partial", "on"))
    then = [row.then] if isinstance(row.then, str) else row.then or []
    if then and "changes" not in then:  # The form cannot name a plan to change.
        form.append(("then", ",".join(then)))
    return form


def _numbers_in(file: NamedStream, option: str, options: ReadOptions) -> object:
    name, stream = file
    try:
        return line_numbers_in(stream, option, options)
    except InvalidProblemError as error:
        raise InvalidJobError(f"{name}: {error}") from None


def _number_if_it_is_one(text: str, kind: type[int] | type[float]) -> float | str:
    """Any other text is passed on, for the job's own check to refuse by name."""
    try:
        return kind(text)
    except ValueError:
        return text
