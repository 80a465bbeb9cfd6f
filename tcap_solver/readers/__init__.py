"""Read problems from files as they come. docs/formats.md describes the formats.

A file passes through `bytes`, `formats` and, if it holds cells, `tables`. They give a `draft`, from which
`flags` makes the problem.
"""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem.problem import Problem
from tcap_solver.readers.bytes.decoding import detect_encoding
from tcap_solver.readers.bytes.unpacking import opened
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.errors import PlanFileError, ReadError
from tcap_solver.readers.flags import as_problem
from tcap_solver.readers.frames import frame_draft, is_frame
from tcap_solver.readers.options import ReadOptions

__all__ = ["SUFFIXES", "PlanFileError", "ReadError", "ReadOptions", "detect_encoding", "read", "read_all"]

SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".jsonl", ".ndjson"}
    | {".npy", ".npz", ".mtx", ".asn", ".tsp", ".atsp", ".vrp", ".gz", ".zip"}
)
"""In lower case, the files to pick from a folder. The format itself is told from the content."""

Source = str | os.PathLike[str] | BinaryIO


def read(source: Any, *, name: str | None = None, **options: Any) -> Problem:
    """The one problem in a file, on standard input ("-"), in a binary stream or in a pandas frame.

    `name` stands for the source in messages, and `options` are the fields of `ReadOptions`.
    Raises `InvalidProblemError`.
    """
    settings = ReadOptions(**options)
    if is_frame(source):
        draft = _with_capacity_files(
            frame_draft(source, settings.max_cells), settings, _capacity_reader(settings, True)
        )
        return as_problem(draft, settings, name or "frame")
    if not isinstance(source, str | os.PathLike) and (
        isinstance(source, io.TextIOBase) or not hasattr(source, "readline")
    ):
        raise InvalidProblemError(
            f"the source must be a path, a binary stream or a data frame, not {quoted(source)}"
        )
    first, *others = islice(read_all(source, settings, name), 2)
    if isinstance(first, InvalidProblemError):
        raise first
    if others:
        raise InvalidProblemError(f"{_name(source, name)} holds several problems; read them with read_all")
    return first


def read_all(
    source: Source, options: ReadOptions, name: str | None = None
) -> Iterator[Problem | InvalidProblemError]:
    """Each problem in a file, on standard input or in a stream, or in its place the error that refuses it."""
    from tcap_solver.readers.formats import parts_of  # Keeps the options and frames light to import.

    name = _name(source, name)
    read_capacities = _capacity_reader(options, isinstance(source, str | os.PathLike))
    try:
        with (
            opened(os.fspath(source))
            if isinstance(source, str | os.PathLike)
            else nullcontext(source) as stream
        ):
            for part in parts_of(stream, options):
                place = f"{name}, {part.place}" if part.place else name
                try:
                    yield as_problem(
                        _with_capacity_files(part.read(), options, read_capacities), options, place
                    )
                except InvalidProblemError as error:
                    yield _named(error, place)
    except OSError as error:
        yield ReadError(f"{name}: {error.strerror or error}")
    except InvalidProblemError as error:
        yield _named(error, name)


def _with_capacity_files(draft: Draft, options: ReadOptions, read_file: Callable[[str], Any]) -> Draft:
    """A capacity's name that no column or row has is a file's."""
    for side in options.sides_with_capacities:
        if side not in draft.capacities and isinstance(options.capacity(side), str | os.PathLike):
            draft = draft._replace(capacities={**draft.capacities, side: read_file(side)})
    return draft


def _capacity_reader(options: ReadOptions, is_local: bool) -> Callable[[str], Any]:
    """Whoever uploads a stream may choose its columns, but must not get to name the server's files."""

    @cache
    def read_file(side: str) -> Any:
        from tcap_solver.readers.formats.files import capacities_of

        path: Any = options.capacity(side)
        flag = f"--{side}-capacity {quoted(os.fspath(path), 200)}"
        if isinstance(path, str) and not (is_local and os.path.exists(path)):  # noqa: PTH110, as it never raises.
            line = "column" if side == "sender" else "row of a matrix, column of a long table"
            raise ReadError(f"{flag} is no number, {line}{' or file' * is_local}")
        try:
            with Path(path).open("rb") as stream:
                return capacities_of(stream, side, options)
        except (OSError, InvalidProblemError) as error:
            raise ReadError(f"{flag}: {getattr(error, 'strerror', None) or error}") from None

    return read_file


def _named(error: InvalidProblemError, source: str) -> InvalidProblemError:
    """It keeps its class and its details, but not the frames that hold the whole file."""
    error.args, error.__context__ = (f"{source}: {error}",), None
    return error.with_traceback(None)


def _name(source: Source, name: str | None) -> str:
    if name is None:
        name = (
            os.fspath(source)
            if isinstance(source, str | os.PathLike)
            else str(getattr(source, "name", "stream"))
        )
    if name == "-":
        return "standard input"
    return name if name.isprintable() else quoted(name, 300)
