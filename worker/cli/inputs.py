"""From paths and flags to jobs, for `tcap run` and `tcap submit` alike."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from tcap_solver import SUFFIXES, InvalidProblemError, ReadOptions, read_all
from worker.cli.terminal import note
from worker.errors import InvalidJobError
from worker.model.fields import Flag, JobFields
from worker.model.job import Job, as_job, job_from_file, usable_name
from worker.settings import Settings

Command = TypeVar("Command", bound=Callable[..., Any])
Refuse = Callable[[str, Exception], None]


def _flag(name: str) -> Flag | None:
    return next((each for each in JobFields.model_fields[name].metadata if isinstance(each, Flag)), None)


def job_option(name: str) -> Callable[[Command], Command]:
    """The flag of one of a job's fields."""
    field, flag = JobFields.model_fields[name], _flag(name) or Flag()
    choices = [
        word for kind in get_args(field.annotation) for word in get_args(kind) if isinstance(word, str)
    ]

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
    *(job_option(name) for name in JobFields.model_fields if _flag(name) and name != "priority"),
    click.option("--forbid", metavar="VALUE", multiple=True, help="A value that means no route. Repeatable."),
    click.option("--forbid-diagonal", is_flag=True, help="Forbid pairing a place with itself."),
    click.option("--max-time", metavar="T", help="Forbid the pairs that take longer."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet: its name, or its number from 1."),
    click.option("--columns", metavar="SENDER,RECEIVER,TIME", help="A long table's columns."),
    click.option(
        "--labels", metavar="SIDES", help="A matrix's labelled sides: both, senders, receivers or none."
    ),
    click.option("--separator", metavar="MARK", help="What parts the cells, such as ';' or tab."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: '.' or ','."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250."),
]


def input_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


class Inputs:
    """`flags` are the values of `input_options`. Those that are fields of a job override the files'."""

    def __init__(self, flags: dict[str, Any], settings: Settings, output: Path | None) -> None:
        self._max_cells = settings.max_cells
        reading = {each.name: flags[each.name] for each in fields(ReadOptions) if each.name in flags}
        self._options = ReadOptions(**reading, max_cells=settings.max_cells)
        self._fields = {name: flags[name] for name in JobFields.model_fields if flags.get(name) is not None}
        # Refuse a bad flag once, not for each file. What is left out can only be judged beside the times.
        as_job(
            {"times": []} | {k: v for k, v in self._fields.items() if k not in ("start", "then", "fixed")},
            None,
        )
        self._paths: Sequence[str] = flags["paths"]
        self._output = output and output.resolve()
        if any(Path(path).resolve() == self._output for path in self._paths):
            raise click.BadParameter("it would overwrite an input", param_hint="--output")

    def jobs(self, refuse: Refuse) -> Iterator[Job]:
        for path in self._files(refuse):
            for number, problem in enumerate(read_all(path, self._options), 1):
                if isinstance(problem, InvalidProblemError):
                    refuse(path, problem)
                    continue
                if problem.notes:
                    note(f"{problem.source}: {'; '.join(problem.notes)}")
                try:
                    stem = "stdin" if path == "-" else Path(path).stem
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
            and file.resolve() != self._output
            and not any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
        ]
        if others := [file.name for file in files if file.suffix.lower() not in SUFFIXES]:
            note(
                f"{folder}: skipped {', '.join(others[:3])}"
                + (f" and {len(others) - 3} more" if others[3:] else "")
            )
        return [str(file) for file in files if file.suffix.lower() in SUFFIXES]
