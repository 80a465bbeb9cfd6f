"""The flags that make a problem of two lists of places."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import partial
from pathlib import PurePath
from typing import Any

import click

from tcap_solver import InvalidProblemError, PlaceOptions, Problem, ReadOptions, read_all, read_place_lists
from worker.cli.parameters import Command
from worker.jobs.formatting import printable
from worker.jobs.source import SourceJson, usable_source

ProblemReader = Callable[[str], Iterator[Problem | InvalidProblemError]]
"""Gives each problem of a path, or in its place the error that refuses it."""


def place_flags(command: Command) -> Command:
    for field in reversed(fields(PlaceOptions)):
        command = click.option(_flag(field.name), **field.metadata)(command)
    help_text = "The receivers, as a list of places. The other file then lists the senders."
    return click.option("--to", metavar="FILE", help=help_text)(command)


def problem_reader(flags: Mapping[str, Any], options: ReadOptions) -> ProblemReader:
    """`flags` holds the values of `place_flags`, and perhaps others."""
    given = _given(flags)
    if flags["to"] is None:
        if given:
            raise click.UsageError(
                f"{_flag(next(iter(given)))} is for two lists of places; name the second with --to"
            )
        return partial(read_all, options=options)
    if flags["to"] == "-" and "-" in flags["paths"]:
        raise click.UsageError("only one of the two lists can be standard input")
    places = PlaceOptions(**given)

    def read(path: str) -> Iterator[Problem | InvalidProblemError]:
        try:
            yield read_place_lists((path, flags["to"]), options, places)
        except InvalidProblemError as error:
            yield error

    return read


def with_place_flags(source: SourceJson, flags: Mapping[str, Any]) -> SourceJson:
    """The source of the senders' list, with the receivers' list and its flags among those for reading."""
    if flags["to"] is None:
        return source
    given = {"to": PurePath(flags["to"]).name, **_given(flags)}
    reading = source.get("reading", {}) | {name: printable(value) for name, value in given.items()}
    return usable_source(source | {"reading": reading}) or source


def _given(flags: Mapping[str, Any]) -> dict[str, str]:
    return {field.name: flags[field.name] for field in fields(PlaceOptions) if flags[field.name] is not None}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
