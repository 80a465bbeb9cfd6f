"""Second step: tell a file's format by its content, and hand it to the reader for that format."""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import BinaryIO

from tcap_solver.readers.bytes.decoding import decode
from tcap_solver.readers.bytes.unpacking import is_workbook, read_rest, unpacked
from tcap_solver.readers.draft import Draft, Part
from tcap_solver.readers.formats.arrays import is_array, read_array
from tcap_solver.readers.formats.benchmarks import read_orlib, read_tsplib
from tcap_solver.readers.formats.json import is_json, json_parts
from tcap_solver.readers.formats.text import text_table
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.columns import find_columns
from tcap_solver.readers.tables.long_table import read_long_table
from tcap_solver.readers.tables.matrix import read_matrix
from tcap_solver.readers.tables.table import Table

_START = 4096


def parts_of(stream: BinaryIO, options: ReadOptions) -> Iterator[Part]:
    start = stream.readline(_START)
    if is_json(start):
        return json_parts(start, stream, options)
    content = unpacked(read_rest(start, stream, options.max_bytes), options.max_bytes)
    if is_array(content):
        return _whole(partial(read_array, content, options))
    if is_workbook(content):
        return _whole(partial(_read_workbook, content, options))
    text, notes = decode(content, options.encoding)
    if is_json(text[:_START].encode(errors="replace")):
        return json_parts(b"", io.BytesIO(text.encode(errors="replace")), replace(options, encoding=None))
    return _whole(partial(_read_text, text, notes, options))


def _whole(read: partial[Draft]) -> Iterator[Part]:
    yield Part("", read)


def _read_workbook(content: bytes, options: ReadOptions) -> Draft:
    from tcap_solver.readers.formats.workbooks import sheet_table  # Only workbooks need calamine.

    return _read_table(sheet_table(content, options), options)


def _read_text(text: str, notes: tuple[str, ...], options: ReadOptions) -> Draft:
    draft = (
        read_tsplib(text, options)
        or read_orlib(text, options)
        or _read_table(text_table(text, options), options)
    )
    return replace(draft, notes=draft.notes + notes)


def _read_table(table: Table, options: ReadOptions) -> Draft:
    columns = find_columns(table, options)
    return read_long_table(table, columns, options) if columns else read_matrix(table, options)
