"""Bytes to UTF-8 text.

Libraries tell an encoding by statistics, for which a few short labels are too little: they take "Süd, Mühle"
for another script. So one is asked only about bytes that Western text would not have.
"""

import codecs
import re

from tcap_solver.errors import quoted
from tcap_solver.readers.errors import Position, ReadError

_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_CODE_PAGES += ["cp932", "cp949", "cp950", "gb18030"]
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_WESTERN = re.compile(
    rb"""[\x81\x8d\x8f\x90\x9d]                       # Bytes that cp1252 lacks.
    | [\xa1-\xff]{3}                                  # A run of accents.
    | [\x83\x9f\xa3\xa5\xaf\xb3\xb9\xbf][A-Za-z]      # Its symbols that are letters in Central Europe.
    | [\x8c\x9c][^iu]                                 # The ligature oe, where French would not have one.
    """,
    re.VERBOSE,
)
_DOS_END = b"\x1a"
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_CELL_EDGE = re.compile(r'[,;|"\t\r\n]')
_SHOWN = 30
_JUDGED_FOR_ZEROS = 2000
_OPENING_BYTES = 2**20


def detect_encoding(content: bytes) -> str:
    """Python's codec for this text. If none fits, it is UTF-8, which then fails at the byte."""
    if unicode := _marked_encoding(content):
        return unicode
    if content.isascii() or _fits(content, "utf-8") or b"\0" in content:
        return "utf-8"
    code_page = _likeliest_code_page(content)
    return code_page if code_page and _fits(content, code_page) else "utf-8"


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    even, odd = content[0:_JUDGED_FOR_ZEROS:2], content[1:_JUDGED_FOR_ZEROS:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 > odd.count(0) else None


def _fits(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _likeliest_code_page(content: bytes) -> str | None:
    cells = re.split(rb'[,;\t\r\n"]', content[:_OPENING_BYTES])
    labels = b" ".join(cell for cell in cells if not cell.isascii())
    if _is_damaged_utf8(labels):
        return None
    if not _NOT_WESTERN.search(labels):
        return "cp1252"
    from charset_normalizer import from_bytes  # It is slow to load, and seldom needed.

    match = from_bytes(labels, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else None


def _is_damaged_utf8(labels: bytes) -> bool:
    """Whether at least half of the letters beyond ASCII are sound. A code page would garble those."""
    letters = _NOT_ASCII.findall(labels.decode("utf-8", "replace"))
    return bool(letters) and letters.count("\ufffd") <= len(letters) / 2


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
        encoding=[*_CODE_PAGES, "utf-16-le"],
    )
