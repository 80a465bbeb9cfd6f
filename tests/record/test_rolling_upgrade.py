"""A writer of version 0.2 that is still running when the schema is upgraded."""

import os
import subprocess
import sys

import pytest

from tests.releases import unpack

# It stores records without an answer, so that this release's solver need not be compiled.
WRITER_OF_0_2 = """
import sys
from worker.model.job import as_job
from worker.model.record import unsolved
from worker.settings import Settings
from worker.store import migrate, writes
from worker.store.database import Database

database = Database(Settings())
migrate.upgrade(database)
for line in sys.stdin:
    job = as_job({"id": line.strip(), "times": [[1]], "senders": ["Van 7"]}, None)
    print(writes.add(database, [unsolved(job, "failed", "a trial")])[0].id, flush=True)
"""


@pytest.mark.slow
def test_what_it_stores_afterwards_is_whole(empty_database, tcap, tmp_path):
    settings = os.environ | unpack("0.2", tmp_path / "release")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WRITER_OF_0_2], env=settings, **pipes) as writer:
        print("before", file=writer.stdin, flush=True)
        assert writer.stdout.readline() == "before\n"
        assert "is now at" in tcap("db", "upgrade").out
        assert writer.communicate("after\n")[0] == "after\n"
    assert "2 verified, 0 failed" in tcap("verify", "--all").out
    assert [job["id"] for job in tcap("jobs", "--label", "Van 7", "--json").lines] == ["after", "before"]
