"""Records that someone has changed, past the database's guard."""

import sqlite3
from contextlib import closing

import pytest

from tests.web.sites import PAPER, Site

EDITS = [
    "jobs SET bottleneck = 4",
    "jobs SET bottleneck = 'soon', total = x'ff', iterations = x'ff'",
    "jobs SET pairs = '[[9, 9, 1]]'",
    "jobs SET pairs = 'not JSON'",
    "jobs SET senders = '7', metadata = '[1]'",
    "jobs SET certificate = '[[[9], []], 3]'",
    "jobs SET sender_count = 'five'",
    "jobs SET sender_count = 7",
    "jobs SET receipt = x'ff'",
    "jobs SET finished_at = 'never'",
    "jobs SET started_at = 7",
    "iterations SET pairs = '[[77, 0]]'",
    "iterations SET marked_sender = 77, marked_receiver = 'x', bottleneck = 'y'",
    "iterations SET number = number + 5",
    "matrix_parts SET times = x'00'",
]


@pytest.fixture(scope="module")
def unguarded():
    with Site() as site, closing(sqlite3.connect(site.folder / "tcap.db", isolation_level=None)) as file:
        for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            file.execute(f"DROP TRIGGER {name}")
        file.execute("PRAGMA foreign_keys = ON")
        yield site, file


@pytest.mark.parametrize("edit", EDITS)
def test_a_damaged_record_is_reported(unguarded, edit):
    site, file = unguarded
    file.execute("DELETE FROM jobs")
    site.submit(**PAPER, batch="b")
    file.execute(f"UPDATE {edit}")
    verdict, page = site.get("/v1/jobs/paper/verification"), site.get("/jobs/paper")
    assert not verdict["verified"]
    assert verdict["error"]
    assert "Verification failed" in page
    assert "no plan beats" not in page
    parts = ["/v1/jobs/paper" + part for part in ("", "/history", "/export")]
    others = ["/", "/batches", "/v1/jobs", "/metrics", "/jobs/paper/iteration"]
    assert {site.http.get(path).status_code for path in parts + others} <= {200, 404, 409}
    assert site.http.post("/v1/jobs", json=PAPER | {"batch": "b"}).status_code in (202, 409)


def test_a_damaged_record_does_not_hide_the_others(unguarded):
    site, file = unguarded
    file.execute("DELETE FROM jobs")
    site.submit(id="broken")
    file.execute("UPDATE jobs SET pairs = 'not JSON'")
    sound = site.submit(id="sound")
    first, second = site.get("/v1/jobs")["jobs"]
    assert first == sound
    assert second["error"].startswith("the record is damaged")
    assert 'href="/jobs/sound"' in site.get("/")
