"""JSON: one document, or one on each line."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import BinaryIO

from tcap_solver.errors import InvalidProblemError, TooLargeError
from tcap_solver.jsontext import parse_json
from tcap_solver.readers.bytes.decoding import as_utf8
from tcap_solver.readers.bytes.unpacking import read_rest, too_large
from tcap_solver.readers.draft import Draft, Part
from tcap_solver.readers.errors import PlanFileError
from tcap_solver.readers.formats.arrays import Json
from tcap_solver.readers.formats.documents import is_plan, read_document
from tcap_solver.readers.formats.engines import is_job
from tcap_solver.readers.formats.json_tables import listed_table
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.table import Table

# A table may start with a bracket too, as in "[min];North;South". JSON under a comment or a code fence
# is not valid, but should be refused as JSON.
_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*+((```|//|/\*|#).*\n\s*+)*(\{|\[\s*([\[\]{"\d]|$))')
_JOB_LINE = re.compile(rb'^\{(?=").*"times"\s*:', re.MULTILINE)
START_BYTES = 4096
"""So much of a file tells whether it is JSON."""
_LOOKAHEAD = 3
_CHUNK = 2**20
_SPARE_VALUES = 100_000


def is_json(start: bytes) -> bool:
    """Whether the text starts as JSON does, or is JSON Lines with a bad first line."""
    return bool(_JSON_START.match(start) or _JOB_LINE.search(start)) and b"\0" not in start[:8]


def json_parts(start: bytes, stream: BinaryIO, options: ReadOptions) -> Iterator[Part]:
    """A part for each problem. `start` is what has been read of the stream."""
    lines = enumerate(_lines(start, stream, options.max_bytes), 1)
    filled = ((number, line) for number, line in lines if not line.isspace())
    head = list(islice(filled, _LOOKAHEAD))
    if not _is_json_lines([line for _, line in head]):
        yield from _document_parts(_whole(head, stream, options), options)
        return
    # A job may be large, and is not worth parsing twice.
    starts = [None if b'"times"' in line else _parsed(line) for _, line in head]
    if is_plan(starts[0]):
        raise PlanFileError
    if all(map(_is_record, starts)):
        yield Part("", partial(_read_records, _whole(head, stream, options), options))
        return
    for number, line in chain(head, filled):
        yield Part(f"line {number}", partial(_read_line, line, options))


def json_table(content: bytes, options: ReadOptions) -> Table:
    """The rows or the records of one document, or the records that stand one on each line."""
    lines = content.split(b"\n", _LOOKAHEAD)[:_LOOKAHEAD]
    if _is_json_lines([line for line in lines if line.strip()]):
        content = _as_one_list(content)
    _check_size(content, options.max_cells)
    return listed_table(parse_json(content))


def _is_record(document: Json) -> bool:
    """Whether it is one row of a table, and no problem of its own."""
    is_object = (
        isinstance(document, dict) and len(document) > 2 and document.keys().isdisjoint(("code", "error"))
    )
    return is_object and not any(isinstance(value, list | dict) for value in document.values())


def _read_records(content: bytes, options: ReadOptions) -> Draft:
    document, notes = _parse(_as_one_list(content), options)
    return _read_document(document, notes, options)


def _as_one_list(records: bytes) -> bytes:
    """Each line stays where it is, so that an error names the right one."""
    return b"[%s]" % re.sub(rb"\}(?=\s*\n\s*\{)", b"},", records.removeprefix(BOM_UTF8))


def _lines(start: bytes, stream: BinaryIO, max_bytes: int) -> Iterator[bytes]:
    """Each line, cut off once it is past the limit."""
    line = start if start.endswith(b"\n") else start + stream.readline(max_bytes + 1)
    while line:
        yield line
        rest = line if len(line) > max_bytes else b""
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(_CHUNK)
        line = stream.readline(max_bytes + 1)


def _is_json_lines(head: list[bytes]) -> bool:
    """A document's first line is not whole. Nor is a bad job's, but whole jobs follow that."""
    if len(head) < 2:
        return False
    first, *others = head
    is_list = first.lstrip(b"\xef\xbb\xbf \t").startswith(b"[")
    return _is_whole(first) or (not is_list and any(_JOB_LINE.match(x) and _is_whole(x) for x in others))


def _is_whole(line: bytes) -> bool:
    return _parsed(line) is not None


def _parsed(line: bytes) -> Json:
    try:
        return parse_json(as_utf8(line, None)[0])
    except InvalidProblemError:
        return None


def _whole(head: list[tuple[int, bytes]], stream: BinaryIO, options: ReadOptions) -> bytes:
    return read_rest(_rejoined(head), stream, options.max_bytes)


def _rejoined(head: list[tuple[int, bytes]]) -> bytes:
    """The lines with the blank ones between them put back, so that an error names the right line."""
    previous = [0, *(number for number, _ in head)]
    return b"".join(
        b"\n" * (number - last - 1) + line for (number, line), last in zip(head, previous, strict=False)
    )


def _document_parts(content: bytes, options: ReadOptions) -> Iterator[Part]:
    document, notes = _parse(content, options)
    if isinstance(document, list) and any(map(is_job, document)):
        for number, job in enumerate(document, 1):
            yield Part(f"job {number}", partial(_read_document, job, notes, options))
    else:
        yield Part("", partial(_read_document, document, notes, options))


def _read_line(line: bytes, options: ReadOptions) -> Draft:
    if len(line) > options.max_bytes:
        raise too_large("the line", options.max_bytes)
    try:
        document, notes = _parse(line.rstrip(), options)
    except InvalidProblemError as error:
        raise InvalidProblemError(str(error).replace("at line 1, ", "at ").removeprefix("line 1: ")) from None
    return _read_document(document, notes, options)


def _parse(content: bytes, options: ReadOptions) -> tuple[Json, tuple[str, ...]]:
    _check_size(content, options.max_cells)
    if content.isascii():
        return parse_json(content), ()
    text, notes = as_utf8(content, options.encoding)
    return parse_json(text), notes


def _check_size(content: bytes, max_cells: int) -> None:
    """Parsed, numbers take many times the room of their text. A sparse matrix has three for each pair."""
    room = 3 * max_cells + _SPARE_VALUES
    if len(content) > room and content.count(b",") - content.count(b":") + content.count(b"{") > room:
        raise TooLargeError(f"the JSON is past the limit of {max_cells:,} cells")


def _read_document(document: Json, notes: tuple[str, ...], options: ReadOptions) -> Draft:
    return read_document(document, options).noted(*notes)
