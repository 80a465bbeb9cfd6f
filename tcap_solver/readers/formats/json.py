"""JSON: one document, or one on each line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, BinaryIO

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.jsontext import parse_json
from tcap_solver.readers.bytes.decoding import decode
from tcap_solver.readers.bytes.unpacking import read_rest, too_large
from tcap_solver.readers.draft import Draft, Part, checked_labels
from tcap_solver.readers.formats.engines import read_reply
from tcap_solver.readers.options import ReadOptions
from tcap_solver.times import as_matrix

# A table may start with a bracket too, as in "[min];North;South". JSON under a comment or a code fence
# is not valid, but should be refused as JSON.
_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*+((```|//|/\*|#).*\n\s*+)*(\{|\[\s*([\[\]{"\d]|$))')
_JOB_LINE = re.compile(rb'^\{(?=").*"times"\s*:', re.MULTILINE)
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
    if _is_json_lines([line for _, line in head]):
        for number, line in chain(head, filled):
            yield Part(f"line {number}", partial(_read_line, line, options))
    else:
        yield from _document_parts(read_rest(_rejoined(head), stream, options.max_bytes), options)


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
    try:
        parse_json(decode(line, None)[0].encode())
    except InvalidProblemError:
        return False
    return True


def _rejoined(head: list[tuple[int, bytes]]) -> bytes:
    """The lines with the blank ones between them put back, so that an error names the right line."""
    previous = [0, *(number for number, _ in head)]
    return b"".join(
        b"\n" * (number - last - 1) + line for (number, line), last in zip(head, previous, strict=False)
    )


def _document_parts(content: bytes, options: ReadOptions) -> Iterator[Part]:
    document, notes = _parse(content, options)
    if isinstance(document, list) and any(map(_is_job, document)):
        for number, job in enumerate(document, 1):
            yield Part(f"job {number}", partial(_read_document, job, notes, options))
    else:
        yield Part("", partial(_read_document, document, notes, options))


def _is_job(document: Any) -> bool:
    return isinstance(document, dict) and "times" in document


def _read_line(line: bytes, options: ReadOptions) -> Draft:
    if len(line) > options.max_bytes:
        raise too_large("the line", options.max_bytes)
    try:
        document, notes = _parse(line.rstrip(), options)
    except InvalidProblemError as error:
        raise InvalidProblemError(str(error).replace("at line 1, ", "at ").removeprefix("line 1: ")) from None
    return _read_document(document, notes, options)


def _parse(content: bytes, options: ReadOptions) -> tuple[Any, tuple[str, ...]]:
    _check_size(content, options.max_cells)
    if content.isascii():
        return parse_json(content), ()
    text, notes = decode(content, options.encoding)
    return parse_json(text.encode()), notes


def _check_size(content: bytes, max_cells: int) -> None:
    """Parsed, a list of numbers takes many times the room of its text. A reply may list distances too."""
    room = 2 * max_cells + _SPARE_VALUES
    if len(content) > room and content.count(b",") - content.count(b":") > room:
        raise InvalidProblemError(f"the JSON is past the limit of {max_cells:,} cells")


def _read_document(document: Any, notes: tuple[str, ...], options: ReadOptions) -> Draft:
    if _is_job(document):
        draft = read_job(document, options)
    elif isinstance(document, list) and document and isinstance(document[0], list):
        draft = Draft(as_matrix(document, options.max_cells), notes=("a JSON list of rows",))
    elif (reply := read_reply(document, options.max_cells)) is not None:
        draft = reply
    else:
        raise InvalidProblemError(
            f'this is neither a job, which has "times", nor a routing engine\'s reply: {quoted(document)}'
        )
    return replace(draft, notes=draft.notes + notes) if notes else draft


def read_job(job: dict[str, Any], options: ReadOptions) -> Draft:
    fields = dict(job)
    times = as_matrix(fields.pop("times"), options.max_cells)
    senders = _labels(fields.pop("senders", None), "sender", times.shape[0])
    receivers = _labels(fields.pop("receivers", None), "receiver", times.shape[1])
    return Draft(times, senders, receivers, job_fields=fields)


def _labels(labels: Any, side: str, count: int) -> tuple[str, ...] | None:
    if labels is None:
        return None
    if not isinstance(labels, list) or not set(map(type, labels)) <= {str, int}:
        raise InvalidProblemError(f"{side}s must be a list of names, not {quoted(labels)}")
    if len(labels) != count:
        raise InvalidProblemError(f"{side}s has {len(labels)} labels, but times has {count} {side}s")
    return checked_labels(list(map(str, labels)), side, lambda index: f"{side}s[{index}]")
