"""Bytes to UTF-8 text. chardet names the encoding, unless --encoding does."""

import codecs
import re

from tcap_solver.errors import quoted
from tcap_solver.readers.errors import Position, ReadError

_ENCODINGS = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_ENCODINGS += ["cp932", "cp949", "cp950", "gb18030", "utf-16-le"]
_DOS_END = b"\x1a"
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_CELL_EDGE = re.compile(r'[,;|"\t\r\n]')
_SHOWN = 30
_OPENING_BYTES = 2**20


def detect_encoding(content: bytes) -> str:
    """The name of Python's codec for this text, or for a text that starts so."""
    if content.isascii() and b"\0" not in content:  # chardet takes a second to say so of 100 MB.
        return "utf-8"
    import chardet  # It is slow to load, and most files are ASCII.

    found = chardet.detect(content, encoding_era=chardet.EncodingEra.MODERN_WEB, max_bytes=len(content))
    return codecs.lookup(found["encoding"] or "utf-8").name


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """The text, with every line ended by a line feed, and a note if the encoding is a guess."""
    content = content.removesuffix(_DOS_END)
    codec = encoding or detect_encoding(content)
    try:
        is_unchanged = codec == "utf-8" and content.isascii()  # This spares two copies of a large file.
        utf8 = content if is_unchanged else content.decode(codec).lstrip("\ufeff").encode()
    except UnicodeError as error:
        raise _undecodable(content, codec, error) from None
    if len(_CONTROL.findall(utf8, 0, 1000)) > min(20, len(utf8) / 4):
        message = "this is not text, a workbook, Parquet or a .npy array; if it is text, give --encoding"
        raise ReadError(message, encoding=["utf-16-le", "utf-16-be"])
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if encoding or codec.startswith("utf"):
        return utf8, ()
    example = quoted(_first_cell_beyond_ascii(utf8.decode()))
    note = f"not UTF-8, so read as {codec}, which gives {example} (if that is wrong, give --encoding)"
    return utf8, (note,)


def opening(utf8: bytes) -> str:
    """As much of a text as its format is told from."""
    return utf8[:_OPENING_BYTES].decode(errors="ignore")


def _first_cell_beyond_ascii(text: str) -> str:
    letter = _NOT_ASCII.search(text)
    offset = letter.start() if letter else 0
    before, after = text[max(offset - _SHOWN, 0) : offset], text[offset : offset + _SHOWN]
    return (_CELL_EDGE.split(before)[-1] + _CELL_EDGE.split(after)[0]).strip()


def _undecodable(content: bytes, encoding: str, error: UnicodeError) -> ReadError:
    offset = getattr(error, "start", 0)
    line = content.count(b"\n", 0, offset) + 1
    return ReadError(
        f"the byte 0x{content[offset]:02x} is not {encoding}; if it is text, give --encoding",
        Position.of_line(line),
        encoding=_ENCODINGS,
    )
