"""From paths and flags to jobs, for `tcap run` and `tcap submit` alike."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from tcap_solver import SUFFIXES, InvalidProblemError, PlanFileError, read_all
from worker.cli.reading import read_options, reading_flags
from worker.cli.terminal import note
from worker.errors import InvalidJobError
from worker.jobs.fields import FIELDS, Flag
from worker.jobs.job import Job, as_job, job_from_file, usable_name
from worker.settings import Settings

Command = TypeVar("Command", bound=Callable[..., Any])
Refuse = Callable[[str, Exception], None]


def job_option(name: str) -> Callable[[Command], Command]:
    """The flag of one of a job's fields."""
    field = FIELDS[name]
    flag, choices = field.flag or Flag(), field.choices

    def parsed(_context: click.Context, _option: click.Parameter, given: Any) -> Any:
        try:
            return None if given in (None, ()) else flag.parse(given)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return click.option(
        f"--{flag.repeated_as or name.replace('_', '-')}",
        name,
        type=click.Choice(choices) if choices and not flag.metavar else None,
        is_flag=not choices and not flag.metavar,
        multiple=flag.repeated_as is not None,
        default=None,
        callback=parsed,
        metavar=flag.metavar,
        help=f"{field.description}{' Repeatable.' if flag.repeated_as else ''}",
    )


_OPTIONS = [
    click.argument("paths", metavar="PATH...", nargs=-1, required=True),
    *(job_option(name) for name in FIELDS if FIELDS[name].flag and name != "priority"),
    reading_flags,
]


def input_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class Inputs:
    """`flags` are the values of `input_options`. Those that are fields of a job override the files'."""

    def __init__(self, flags: dict[str, Any], settings: Settings, output: Path | None) -> None:
        self._max_cells = settings.max_cells
        self._options = read_options(flags, settings.max_cells)
        given = (name for name in FIELDS if FIELDS[name].flag and flags.get(name) is not None)
        self._fields = {name: flags[name] for name in given}
        # Refuse a bad flag once, not for each file. What is left out can only be judged beside the times.
        as_job(
            {"times": []} | {k: v for k, v in self._fields.items() if k not in ("start", "then", "fixed")},
            None,
        )
        self._paths: Sequence[str] = flags["paths"]
        capacities = (self._options.sender_capacity, self._options.receiver_capacity)
        capacity_files = [name for name in capacities if isinstance(name, str) and os.path.isfile(name)]  # noqa: PTH113
        self._no_problems = {Path(path).resolve() for path in (*capacity_files, output) if path}
        if output and any(
            Path(path).resolve() == output.resolve() for path in (*self._paths, *capacity_files)
        ):
            raise click.BadParameter("it would overwrite an input", param_hint="--output")

    def jobs(self, refuse: Refuse) -> Iterator[Job]:
        for path in self._files(refuse):
            stem = "stdin" if path == "-" else Path(path).stem
            for number, problem in enumerate(read_all(path, self._options), 1):
                if isinstance(problem, PlanFileError) and path not in self._paths:
                    note(f"{path}: skipped, since it is a plan that tcap wrote")
                    break
                if isinstance(problem, InvalidProblemError):
                    refuse(path, problem)
                    continue
                if problem.notes:
                    note(f"{problem.source}: {'; '.join(problem.notes)}")
                try:
                    yield job_from_file(problem, self._fields, stem, number, self._max_cells)
                except InvalidJobError as error:
                    job_id = usable_name(problem.job_fields.get("id"))
                    refuse(job_id or path, InvalidJobError(f"{problem.source}: {error}"))

    def _files(self, refuse: Refuse) -> Iterator[str]:
        for path in self._paths:
            if path == "-" or not Path(path).is_dir():
                yield path
            elif found := self._within(Path(path)):
                yield from found
            else:
                refuse(
                    path, InvalidProblemError(f"{path}: no file in it ends in {', '.join(sorted(SUFFIXES))}")
                )

    def _within(self, folder: Path) -> list[str]:
        # Hidden files, and the locks that Excel keeps beside an open workbook, are not the user's data.
        files = [
            file
            for file in sorted(folder.rglob("*"))
            if file.is_file()
            and file.resolve() not in self._no_problems
            and not any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
        ]
        if others := [file.name for file in files if file.suffix.lower() not in SUFFIXES]:
            note(
                f"{folder}: skipped {', '.join(others[:3])}"
                + (f" and {len(others) - 3} more" if others[3:] else "")
            )
        return [str(file) for file in files if file.suffix.lower() in SUFFIXES]
