"""How tcap uses a SQLite file, so that a commit lasts and a full disk can be freed again.

Even deleting needs room, because SQLite first copies each page that it changes into a journal. So the file
may not grow into the last few megabytes of its disk, the *reserve*. Only pruning may use those.
"""

import shutil
import sqlite3
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import URL, Connection, Engine, create_engine, event

from worker.errors import SettingsError, UnavailableError

_OLDEST_VERSION = (3, 32)
"""Earlier ones take fewer than the thousand parameters that a lot needs."""
_WAIT_SECONDS = 60
_RESERVE_BYTES = 16 * 2**20
_SMALL_LOT_BYTES = 2**18
"""About what storing one small job can take, in the file or in the journal."""
_MOST_PAGES = 2**30
_PAGES_RELEASED_AT_ONCE = 1000


class _Room(NamedTuple):
    """The free bytes of a disk."""

    in_all: int
    beside_reserve: int


def engine(url: URL) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST_VERSION:
        needed = ".".join(str(part) for part in _OLDEST_VERSION)
        raise SettingsError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and tcap needs {needed} or later; "
            "install a newer Python, or name a PostgreSQL database in TCAP_DATABASE_URL"
        )
    made = create_engine(url, connect_args={"timeout": _WAIT_SECONDS}, hide_parameters=True)
    event.listen(made, "connect", _configure)
    return made


def begin(connection: Connection, file: Path, writes: bool, uses_reserve: bool) -> None:
    if not writes:
        connection.exec_driver_sql("BEGIN")
        return
    connection.exec_driver_sql("BEGIN IMMEDIATE")  # A writer that began as a reader could not wait its turn.
    page_bytes = _pragma(connection, "page_size")
    file_bytes = _pragma(connection, "page_count") * page_bytes
    room = _room(file)
    most_pages = _MOST_PAGES
    if not uses_reserve:
        most_pages = (file_bytes + room.beside_reserve) // page_bytes
    connection.exec_driver_sql(f"PRAGMA max_page_count = {min(max(most_pages, 1), _MOST_PAGES)}")
    if uses_reserve and room.in_all < file_bytes:
        # Some builds overwrite what is deleted, and then the journal needs room for all of it.
        connection.exec_driver_sql("PRAGMA secure_delete = FAST")


def is_full(connection: Connection, file: Path) -> bool:
    """Whether there is no room for a small job, or none for the journal that goes with it."""
    unused_bytes = _pragma(connection, "freelist_count") * _pragma(connection, "page_size")
    room = _room(file)
    return min(unused_bytes + room.beside_reserve, room.in_all) < _SMALL_LOT_BYTES


def release_unused_pages(connection: Connection, file: Path) -> int:
    """Give some of the file's unused pages back to the disk. Returns how many.

    It is none for a file that was made without `auto_vacuum`. Such a file keeps them for later jobs.
    """
    if not _pragma(connection, "auto_vacuum"):
        return 0
    # Moving one page can put a few others into the journal.
    affordable = _room(file).in_all // (8 * _pragma(connection, "page_size"))
    pages = min(_pragma(connection, "freelist_count"), affordable, _PAGES_RELEASED_AT_ONCE)
    for _ in range(pages):  # Python's driver runs only the first step of this pragma.
        connection.exec_driver_sql("PRAGMA incremental_vacuum(1)").close()
    return pages


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # `begin` says BEGIN itself.
    if connection.execute("PRAGMA page_count").fetchone() == (0,):  # Only a new file takes these two.
        connection.execute("PRAGMA page_size = 16384")  # A small matrix wastes less of such a page.
        connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
    connection.execute("PRAGMA cache_size = -16384")  # KiB, so that a lot is written only once.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = EXTRA")  # With less, a power cut can undo the last commit.


def _pragma(connection: Connection, name: str) -> int:
    return int(connection.exec_driver_sql(f"PRAGMA {name}").scalar_one())


def _room(file: Path) -> _Room:
    try:
        disk = shutil.disk_usage(file)
    except OSError as error:
        raise UnavailableError(f"the database {file} is unavailable: {error.strerror}") from None
    reserve = min(_RESERVE_BYTES, disk.total // 8)
    return _Room(disk.free, max(disk.free - reserve, 0))
