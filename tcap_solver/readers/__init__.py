"""Find a file's format and read its problems."""

import io
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tcap_solver.errors import InvalidProblemError
from tcap_solver.jsontext import parse_json
from tcap_solver.problem import Problem
from tcap_solver.readers.arrays import is_array, read_array
from tcap_solver.readers.frames import is_frame, unchecked_frame
from tcap_solver.readers.jobs import read_job
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.restrictions import restricted

__all__ = ["SUFFIXES", "ReadOptions", "read", "read_all"]

SUFFIXES = frozenset({".csv", ".json", ".jsonl", ".npy", ".txt"})


def read(source: Any, **options: Any) -> Problem:
    settings = ReadOptions(**options)
    if is_frame(source):
        return restricted(unchecked_frame(source, settings.max_cells), settings)
    problem, *others = read_all(source, settings)
    if isinstance(problem, InvalidProblemError):
        raise problem
    if others:
        raise InvalidProblemError(f"{source} holds several problems")
    return problem


def read_all(source: str | os.PathLike[str], options: ReadOptions) -> Iterator[Problem | InvalidProblemError]:
    try:
        content = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    except OSError as error:
        yield InvalidProblemError(f"{source}: {error.strerror}")
        return
    parts = {str(source): content}
    if str(source).endswith(".jsonl"):
        parts = {
            f"{source}, line {n}": line for n, line in enumerate(content.splitlines(), 1) if line.strip()
        }
    for place, part in parts.items():
        try:
            yield replace(restricted(_read(part, options), options), source=place)
        except ValueError as error:
            yield InvalidProblemError(f"{place}: {error}")


def _read(content: bytes, options: ReadOptions) -> Problem:
    if is_array(content):
        return read_array(content, options)
    if content.lstrip().startswith(b"{"):
        return read_job(parse_json(content), options)
    if b"," in content:
        return Problem(np.loadtxt(io.BytesIO(content), delimiter=",", ndmin=2))
    size, *times = content.split()
    return Problem(np.array(times, float).reshape(int(size), int(size)))
