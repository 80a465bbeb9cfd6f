"""Get a file's bytes, unpacked, without ever holding more than the limit."""

import gzip
import io
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from tcap_solver.errors import InvalidProblemError, TooLargeError, quoted, quoted_list

Source = str | os.PathLike[str] | BinaryIO

_CHUNK = 2**20
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_WORKBOOKS = {"xl/workbook.xml", "content.xml"}
XLS_START = b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError, UnicodeError)


def opened(source: Source) -> AbstractContextManager[BinaryIO]:
    """A stream that is given, or standard input, is left open."""
    if not isinstance(source, str | os.PathLike):
        return nullcontext(source)
    path = os.fspath(source)
    if "\0" in path:
        raise InvalidProblemError("a file's name cannot hold a NUL character")
    return nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb")


def read_rest(start: bytes, stream: BinaryIO, max_bytes: int) -> bytes:
    """`start` is what has been read of the stream."""
    if _size_on_disk(stream) > max_bytes:
        raise too_large("the file", max_bytes)
    chunks, size = [start], len(start)
    while size <= max_bytes and (chunk := stream.read(_CHUNK)):
        chunks.append(chunk)
        size += len(chunk)
    if size > max_bytes:
        raise too_large("the file", max_bytes)
    return b"".join(chunks)


def _size_on_disk(stream: BinaryIO) -> int:
    """0 if it is no file."""
    is_file = isinstance(stream, io.BufferedReader) and isinstance(stream.raw, io.FileIO)
    return os.fstat(stream.fileno()).st_size if is_file else 0


def too_large(what: str, max_bytes: int) -> TooLargeError:
    return TooLargeError(f"{what} is past the limit of {max_bytes:,} bytes")


def unpacked(content: bytes, max_bytes: int) -> bytes:
    """What a gzip file, or a zip archive of one file, holds. Anything else comes back as it is."""
    if content.startswith(_GZIP):
        return _gunzip(content, max_bytes)
    if not content.startswith(_ZIP):
        return content
    with checked_archive(content, max_bytes) as archive:
        return content if _WORKBOOKS & set(archive.namelist()) else archive.read(_only_member(archive))


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, XLS_START))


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
