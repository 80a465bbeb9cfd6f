"""Files that are not plain JSON: packed ones, arrays, workbooks and text."""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

from tcap_solver.jsontext import parse_json
from tcap_solver.readers.bytes.content import Content
from tcap_solver.readers.bytes.decoding import as_utf8
from tcap_solver.readers.bytes.text import Text
from tcap_solver.readers.bytes.unpacking import is_workbook, read_rest, unpacked
from tcap_solver.readers.draft import Draft, Part
from tcap_solver.readers.formats.arrays import is_array, read_array
from tcap_solver.readers.formats.benchmarks import read_orlib, read_tsplib
from tcap_solver.readers.formats.json import START_BYTES, is_json, json_parts
from tcap_solver.readers.formats.sparse import read_dimacs, read_matrix_market
from tcap_solver.readers.formats.text import text_table
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.reading import read_capacities, read_table
from tcap_solver.readers.tables.table import Table

_TEXT_FORMATS = (read_matrix_market, read_dimacs, read_tsplib, read_orlib)


def file_parts(start: bytes, stream: BinaryIO, options: ReadOptions) -> Iterator[Part]:
    """`start` is what has been read of the stream."""
    content = unpacked(read_rest(start, stream, options.max_bytes), options.max_bytes)
    if is_array(content):
        return iter([Part("", partial(read_array, content[:], options))])
    if is_workbook(content):
        return iter([Part("", lambda: read_table(_sheet(content, options), options))])
    utf8, notes = as_utf8(content[:], options.encoding)
    text = Text.of(utf8)
    if _is_json(text):
        return json_parts(b"", io.BytesIO(bytes(text)), replace(options, encoding=None))
    return iter([Part("", lambda: _read_text(text, options).noted(*notes))])


def capacities_of(stream: BinaryIO, side: str, options: ReadOptions) -> Any:
    """What a file of labels and numbers holds. JSON is passed on as a job's field would be."""
    plain = ReadOptions(max_cells=options.max_cells, max_bytes=options.max_bytes)
    content = unpacked(read_rest(b"", stream, options.max_bytes), options.max_bytes)
    if is_workbook(content):
        return read_capacities(_sheet(content, plain), side)
    text = Text.of(as_utf8(content[:], None if content[:].isascii() else options.encoding)[0])
    return parse_json(bytes(text)) if _is_json(text) else read_capacities(text_table(text, plain), side)


def _is_json(text: Text) -> bool:
    return is_json(text.opening[:START_BYTES].encode()[:START_BYTES])


def _sheet(content: Content, options: ReadOptions) -> Table:
    from tcap_solver.readers.formats.workbooks import sheet_table  # Only workbooks need calamine.

    return sheet_table(content[:], options)


def _read_text(text: Text, options: ReadOptions) -> Draft:
    drafts = (read(text, options) for read in _TEXT_FORMATS)
    return next(filter(None, drafts), None) or read_table(text_table(text, options), options)
