"""Read exports back, however they were saved: one or many, on lines or indented, in UTF-8 or UTF-16."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

import click

from tcap_solver import InvalidProblemError, parse_json

_BYTES_PER_CELL = 30
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')


def documents(path: str, max_cells: int) -> Iterator[tuple[str, Any]]:
    """Each document with its place; one that cannot be parsed comes as its error."""
    limit = _BYTES_PER_CELL * max_cells + 2**24
    with click.open_file(path, "rb") as raw:
        stream = io.BufferedReader(raw)  # type: ignore[type-var]
        encoding = json.detect_encoding(stream.peek(4)[:4])
        # A stray byte goes on to the parser, which names it.
        text = io.TextIOWrapper(stream, encoding, "surrogateescape" if "utf-8" in encoding else "replace")
        for number, piece in _pieces(text, limit):
            place = path if number == 1 else f"{path}, line {number}"
            try:
                parsed = parse_json(piece.encode(errors="surrogateescape"))
            except InvalidProblemError as error:
                parsed = error
            yield from ((place, each) for each in (parsed if isinstance(parsed, list) else [parsed]))


def _pieces(text: io.TextIOBase, limit: int) -> Iterator[tuple[int, str]]:
    """Each document's first line number and text. It ends with the line that closes its brackets."""
    lines: list[str] = []
    first = size = depth = 0
    for number, line in enumerate(iter(lambda: text.readline(limit + 1), ""), 1):
        if not lines and not line.strip():
            continue
        first, size = (first, size + len(line)) if lines else (number, len(line))
        if size > limit:
            raise InvalidProblemError(f"the record from line {first} on is past the limit of {limit:,} bytes")
        lines.append(line)
        bare = _STRING.sub("", line)
        depth += bare.count("{") + bare.count("[") - bare.count("}") - bare.count("]")
        if depth <= 0:
            yield first, "".join(lines)
            lines, depth = [], 0
    if lines:
        yield first, "".join(lines)
