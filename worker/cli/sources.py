"""The source of a job that comes from a path, and the flags that bear on it."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from tcap_solver import ReadOptions
from worker.cli.parameters import Command
from worker.jobs.source import SourceJson, file_source


def source_flags(command: Command) -> Command:
    source = click.option(
        "--source", metavar="NAME", help="The name to record for the file, in place of its own."
    )
    replace = click.option(
        "--replace", is_flag=True, help="Take the place of the batch's earlier jobs from the same files."
    )
    return source(replace(command))


class Sources:
    """Names each file by its path below the folder that holds all of the command's paths.

    So monday/north.csv and tuesday/north.csv are both north.csv, whether the file or its folder is given.
    """

    def __init__(self, flags: Mapping[str, Any], options: ReadOptions) -> None:
        paths: Sequence[str] = flags["paths"]
        self._options = options
        self._given_name: str | None = flags["source"]
        if flags["replace"] and not flags["batch"]:
            raise click.UsageError("--replace needs --batch, since it replaces jobs within one batch")
        if self._given_name and (len(paths) > 1 or os.path.isdir(paths[0])):  # noqa: PTH112, never raises.
            raise click.BadParameter("it names one file, so give only one", param_hint="--source")
        folders = [_folder_of(path) for path in paths if path != "-"]
        self._root = os.path.commonpath(folders) if folders else os.curdir

    def of(self, path: str) -> SourceJson:
        if path == "-":
            return file_source(self._given_name or "stdin", self._options)
        name = self._given_name or Path(os.path.relpath(path or os.curdir, self._root)).as_posix()
        with suppress(OSError):  # The reader says what is wrong.
            if Path(path).is_file():  # A pipe can be read only once.
                with Path(path).open("rb") as content:
                    return file_source(name, self._options, content)
        return file_source(name, self._options)


def _folder_of(path: str) -> Path:
    absolute = Path(os.path.abspath(path))  # noqa: PTH100, a link keeps its own name.
    return absolute if os.path.isdir(absolute) else absolute.parent  # noqa: PTH112, never raises.
