"""Get a file's bytes, unpacked, without ever holding more than the limit."""

import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from tcap_solver.errors import InvalidProblemError, TooLargeError, quoted, quoted_list
from tcap_solver.readers.bytes.content import Content, OnDisk, starts_with

_CHUNK = 2**20
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_WORKBOOKS = {"xl/workbook.xml", "content.xml"}
XLS_START = b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError, UnicodeError)


def opened(source: str) -> AbstractContextManager[BinaryIO]:
    if "\0" in source:
        raise InvalidProblemError("a file's name cannot hold a NUL character")
    return nullcontext(sys.stdin.buffer) if source == "-" else Path(source).open("rb")


def read_rest(start: bytes, stream: BinaryIO, max_bytes: int) -> Content:
    """`start` is what has been read of the stream."""
    if file := OnDisk.of(stream, len(start)):
        if len(file) > max_bytes:
            raise too_large("the file", max_bytes)
        return file
    chunks, size = [start], len(start)
    while size <= max_bytes and (chunk := stream.read(_CHUNK)):
        chunks.append(chunk)
        size += len(chunk)
    if size > max_bytes:
        raise too_large("the file", max_bytes)
    return b"".join(chunks)


def too_large(what: str, max_bytes: int) -> TooLargeError:
    return TooLargeError(f"{what} is past the limit of {max_bytes:,} bytes")


def unpacked(content: Content, max_bytes: int) -> Content:
    """What a gzip file, or a zip archive of one file, holds. Anything else comes back as it is."""
    if starts_with(content, _GZIP):
        return _gunzip(content[:], max_bytes)
    if not starts_with(content, _ZIP):
        return content
    with checked_archive(whole := content[:], max_bytes) as archive:
        return whole if _WORKBOOKS & {*archive.namelist()} else archive.read(_only_member(archive))


def is_workbook(content: Content) -> bool:
    return starts_with(content, _ZIP) or starts_with(content, XLS_START)


@contextmanager
def checked_archive(content: bytes, max_bytes: int) -> Iterator[zipfile.ZipFile]:
    with _refusing_damage(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile stops at a member's declared size, but only these two methods never unpack past it.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in archive.filelist):
            raise InvalidProblemError(
                "the archive is not packed by the usual method (deflate); unpack it first"
            )
        if sum(member.file_size for member in archive.filelist) > max_bytes:
            raise too_large("unpacked, the file", max_bytes)
        yield archive


def _gunzip(content: bytes, max_bytes: int) -> bytes:
    with _refusing_damage(), gzip.open(io.BytesIO(content)) as stream:
        # Seeking unpacks without keeping anything, and gzip's own record of the size may be false.
        if stream.seek(max_bytes + 1) > max_bytes:
            raise too_large("unpacked, the file", max_bytes)
        stream.seek(0)
        return stream.read()


def _only_member(archive: zipfile.ZipFile) -> str:
    if "xl/workbook.bin" in archive.namelist():
        raise InvalidProblemError("this is an .xlsb file; save it as .xlsx or CSV")
    # macOS adds a hidden file beside each real one.
    names = [
        m.filename
        for m in archive.filelist
        if not m.is_dir() and not PurePosixPath(m.filename).name.startswith(".")
    ]
    if len(names) != 1:
        raise InvalidProblemError(
            f"the archive must hold one file, not {len(names)}: {quoted_list(names)}; unpack it first"
        )
    return names[0]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InvalidProblemError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InvalidProblemError(
            f"the packed file is damaged or locked: {quoted(str(error), 120)}"
        ) from None
