"""SQLite as people really have it: old, or on a disk that fills up."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import numpy as np
import pytest
from sqlalchemy import Engine, event

from tests.records import execute, store
from tests.servers import ROOT
from worker.settings import Settings
from worker.store.database import Database, DiskFullError
from worker.store.migrate import upgrade

only_sqlite = pytest.mark.parametrize("empty_database", ["sqlite"], indirect=True)


@pytest.fixture
def small_disk(tmp_path, monkeypatch):
    """A database on a file system of 8 MiB, without a schema."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a tmpfs")
    monkeypatch.setenv("TCAP_DATABASE_URL", f"sqlite:///{folder}/tcap.db")
    try:
        with closing(Database(Settings())) as database:
            yield database
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(database, side):
    """With jobs of that size, and then with small ones."""
    for times in (np.ones((side, side)), np.ones((30, 30))):
        with pytest.raises(DiskFullError, match="is full"):
            for _ in range(2000):
                store(database, [{"times": times}])


@pytest.mark.slow
@pytest.mark.parametrize("side", [100, 800], ids=["many small jobs", "one job of most of the disk"])
@pytest.mark.parametrize("is_old", [False, True], ids=["new file", "file of 0.2"])
def test_a_full_disk_is_noticed_and_pruning_frees_it(small_disk, tcap, side, is_old):
    if is_old:
        with closing(sqlite3.connect(small_disk.file)) as connection:
            connection.executescript((ROOT / "tests/compatibility/0003.sqlite.sql").read_text("utf-8"))
    upgrade(small_disk)
    small_disk.check_space()
    fill(small_disk, side)
    for check in (small_disk.check_space, lambda: small_disk.ping(writes=True)):
        with pytest.raises(DiskFullError):
            check()
    tcap("prune", "--older-than", "0s")
    assert execute(small_disk, "SELECT count(*) FROM jobs") == [(0,)]
    assert is_old or small_disk.file.stat().st_size < 2**20
    small_disk.ping(writes=True)
    store(small_disk, [{"times": np.ones((side, side))}])
    tcap("verify", "--all")


def test_a_disk_that_another_program_has_filled_loses_nothing(small_disk, tcap):
    upgrade(small_disk)
    store(small_disk, [{"times": np.ones((50, 50))}] * 200)
    other = small_disk.file.with_name("other")
    with suppress(OSError):
        other.write_bytes(bytes(8 * 2**20))
    with pytest.raises(DiskFullError):
        small_disk.check_space()
    assert "free a few megabytes" in tcap("prune", "--older-than", "0s", code=4).err
    assert "200 verified" in tcap("verify", "--all").out
    os.truncate(other, other.stat().st_size - 2**19)
    assert "Deleted 200 jobs" in tcap("prune", "--older-than", "0s").out
    small_disk.check_space()


@only_sqlite
def test_deleting_needs_no_returning_which_came_with_3_35(database, tcap):
    def note(connection, cursor, statement, *_):
        statements.append(statement)

    statements = []
    store(database, [{"times": [[1]]}])
    tcap("token", "create", "billing", "--role", "read")
    event.listen(Engine, "before_cursor_execute", note)
    try:
        tcap("token", "revoke", "billing")
        tcap("prune", "--older-than", "0s")
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    assert {"tcap_tokens", "jobs"} <= {each.split()[2] for each in statements if each.startswith("DELETE")}
    assert not [each for each in statements if "RETURNING" in each]


def test_too_old_a_version_is_named(tcap, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.31.1")
    assert "has SQLite 3.31.1, and tcap needs 3.32" in tcap("db", "upgrade", code=2).err
