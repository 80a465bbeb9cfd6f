"""Second step: tell a file's format by its content, and hand it to the reader for that format."""

from collections.abc import Iterator
from typing import BinaryIO

from tcap_solver.readers.draft import Part
from tcap_solver.readers.formats.json import START_BYTES, is_json, json_parts
from tcap_solver.readers.options import ReadOptions


def parts_of(stream: BinaryIO, options: ReadOptions) -> Iterator[Part]:
    start = stream.readline(START_BYTES)
    if is_json(start):
        return json_parts(start, stream, options)
    from tcap_solver.readers.formats.files import file_parts  # A job does without the rules for tables.

    return file_parts(start, stream, options)
