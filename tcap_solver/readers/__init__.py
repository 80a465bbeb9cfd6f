"""Read problems from files as they come. docs/formats.md describes the formats."""

import os
from collections.abc import Iterator
from itertools import islice
from typing import Any

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem import Problem
from tcap_solver.readers.bytes.unpacking import opened
from tcap_solver.readers.draft import Part
from tcap_solver.readers.frames import frame_draft, is_frame
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.restrictions import as_problem

__all__ = ["SUFFIXES", "ReadOptions", "read", "read_all"]

SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".json", ".jsonl", ".ndjson"}
    | {".npy", ".npz", ".tsp", ".atsp", ".vrp", ".gz", ".zip"}
)
"""In lower case, the files to pick from a folder. The format itself is told from the content."""


def read(source: Any, **options: Any) -> Problem:
    """The one problem in a file, on standard input ("-") or in a pandas frame.

    `options` are the fields of `ReadOptions`. Raises `InvalidProblemError`.
    """
    settings = ReadOptions(**options)
    if is_frame(source):
        return as_problem(frame_draft(source, settings.max_cells), settings, "frame")
    if not isinstance(source, str | os.PathLike):
        raise InvalidProblemError(f"the source must be a path or a data frame, not {quoted(source)}")
    first, *others = islice(read_all(source, settings), 2)
    if isinstance(first, InvalidProblemError):
        raise first
    if others:
        raise InvalidProblemError(f"{_name(source)} holds several problems; read them with read_all")
    return first


def read_all(source: str | os.PathLike[str], options: ReadOptions) -> Iterator[Problem | InvalidProblemError]:
    """Each problem in a file or on standard input ("-"), or in its place the error that refuses it."""
    from tcap_solver.readers.formats import parts_of  # Keeps the options and frames light to import.

    name = _name(source)
    try:
        with opened(os.fspath(source)) as stream:
            for part in parts_of(stream, options):
                yield _attempt(part, f"{name}, {part.place}" if part.place else name, options)
    except OSError as error:
        yield InvalidProblemError(f"{name}: {error.strerror or error}")
    except InvalidProblemError as error:
        yield InvalidProblemError(f"{name}: {error}")


def _attempt(part: Part, source: str, options: ReadOptions) -> Problem | InvalidProblemError:
    try:
        return as_problem(part.read(), options, source)
    except InvalidProblemError as error:
        return InvalidProblemError(f"{source}: {error}")


def _name(source: str | os.PathLike[str]) -> str:
    path = os.fspath(source)
    if path == "-":
        return "standard input"
    return path if path.isprintable() else quoted(path, 300)
