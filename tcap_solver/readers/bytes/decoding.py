"""Any text to UTF-8. An encoding is guessed only when the file marks none, and then a note says so."""

import codecs
import re
from contextlib import suppress

from tcap_solver.readers.bytes.content import Content
from tcap_solver.readers.bytes.text import LoneReturnError, Text
from tcap_solver.readers.errors import Place, ReadError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_CODE_PAGES += ["cp932", "cp949", "cp950", "gb18030"]
_HEAD_BYTES, _SAMPLE_BYTES = 2000, 2**20
_DOS_END = b"\x1a"
# Bytes that cp1252 lacks, runs of accents, and its symbols that are letters in Central Europe.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{3}|[\x83\x9f\xa3\xa5\xaf\xb3\xb9\xbf][A-Za-z]|[\x8c\x9c][^iu]"
)
_UTF8_MARKS = re.compile(b"(?:%s)++" % codecs.BOM_UTF8)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def as_text(content: Content, encoding: str | None) -> tuple[Text, tuple[str, ...]]:
    """As `as_utf8`, but most files need no change, and then stay where they are."""
    head = content[:_HEAD_BYTES]
    if (encoding or _marked_encoding(head)) in (None, "utf-8") and content[-1:] != _DOS_END:
        with suppress(UnicodeError, LoneReturnError):
            text = Text.of(content, _after_marks(head))
            _refuse_binary(head)
            return text, ()
    changed, notes = as_utf8(content[:], encoding)
    return Text.of(changed), notes


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """The text, with every line ended by a line feed, and a note if the encoding is a guess."""
    encoding = encoding or _marked_encoding(content)
    try:
        return _tidy(_transcoded(content, encoding or "utf-8")), ()
    except UnicodeError as error:
        guess = None if encoding else _guess(content)
        if guess is None:
            raise _undecodable(content, encoding or "utf-8", error) from None
    return _tidy(_transcoded(content, guess)), (
        f"not UTF-8, so read as {guess} (if labels look wrong, give --encoding)",
    )


def _transcoded(content: bytes, encoding: str) -> bytes:
    if encoding != "utf-8":
        return content.decode(encoding).encode()
    if not content.isascii():
        content.decode()  # It raises at a byte that is not UTF-8.
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    even, odd = content[0:_HEAD_BYTES:2], content[1:_HEAD_BYTES:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 > odd.count(0) else None


def _guess(content: bytes) -> str | None:
    words = b" ".join(
        word for word in re.split(rb'[,;\t\r\n"]', content[:_SAMPLE_BYTES]) if not word.isascii()
    )
    if b"\0" in content or _is_damaged_utf8(words):
        return None
    # A few accents among Latin letters are too little for statistics, and are most often Western.
    guess = _likeliest_code_page(words) if _NOT_WESTERN.search(words) else "cp1252"
    return guess if guess and "\ufffd" not in content.decode(guess, "replace") else None


def _is_damaged_utf8(words: bytes) -> bool:
    letters = re.sub(r"[\x00-\x7f]", "", words.decode("utf-8", "replace"))
    return letters.count("\ufffd") <= len(letters) / 2 and bool(letters)


def _likeliest_code_page(words: bytes) -> str | None:
    from charset_normalizer import from_bytes

    match = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else None


def _tidy(text: bytes) -> bytes:
    _refuse_binary(text)
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text[_after_marks(text) :].removesuffix(_DOS_END)


def _refuse_binary(text: bytes) -> None:
    if len(_CONTROL.findall(text, 0, 1000)) > 20:
        raise ReadError("this is not text, a workbook or a .npy array")


def _after_marks(text: bytes) -> int:
    return marks.end() if (marks := _UTF8_MARKS.match(text)) else 0


def _undecodable(content: bytes, encoding: str, error: UnicodeError) -> ReadError:
    offset = getattr(error, "start", 0)
    line = content.count(b"\n", 0, offset) + 1
    return ReadError(
        f"the byte 0x{content[offset]:02x} is not {encoding}; if it is text, give --encoding",
        Place.of(f"line {line}", line, None),
        encoding=_CODE_PAGES,
    )
