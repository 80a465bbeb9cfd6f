"""Records that someone has changed, past the database's guard, and other things that are not as they seem."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.servers import ROOT
from tests.web.in_process import in_process
from tests.web.sites import PAPER, Site
from worker.ledger.legacy_totals import UNPROVED
from worker.settings import Settings
from worker.store.database import Database
from worker.store.migrate import upgrade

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
    parts = ["/v1/jobs/paper" + part for part in ("", "/history", "/export", "/plan.csv", "/explanation")]
    others = [
        "/",
        "/batches",
        "/v1/jobs",
        "/metrics",
        "/jobs/paper/iteration",
        "/batches/b",
        "/v1/batches/b/plans.xlsx",
    ]
    assert [path for path in parts + others if site.http.get(path).status_code not in (200, 404, 409)] == []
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


@pytest.mark.parametrize("bug", [AttributeError, TypeError])
@pytest.mark.parametrize(
    ("function", "path"),
    [
        ("worker.web.api.jobs.describe", "/v1/jobs/paper/plan.csv"),
        ("worker.web.api.jobs.result_json", "/v1/jobs"),
        ("worker.web.pages.job.heat_map", "/jobs/paper/iteration"),
    ],
)
def test_a_bug_is_not_taken_for_damage(site, monkeypatch, function, path, bug):
    def fail(*_):
        raise bug("a detail for the log")

    monkeypatch.setattr(function, fail)
    with in_process(site.database_url) as client:
        response = client.get(path)
    assert response.status_code == 500
    assert "tcap failed unexpectedly" in response.text
    assert "detail" not in response.text


def test_a_total_without_a_proof_is_not_passed_off_as_proved(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as file:
        file.executescript((ROOT / "tests/compatibility/0001.sqlite.sql").read_text("utf-8"))
    url = f"sqlite:///{tmp_path}/old.db"
    with closing(Database(Settings(database_url=url))) as database:
        upgrade(database)
    with in_process(url) as client:
        verdict = client.get("/v1/jobs/refined/verification").json()
        pages = [client.get(path).text for path in ("/jobs/refined", "/jobs/refined/proof")]
    assert (verdict["verified"], verdict["unproved"]) == (True, UNPROVED)
    for page in pages:
        assert "verified in part" in page
        assert f"Not proved:</strong> {UNPROVED}" in page


def test_a_full_disk_is_not_healthy(site, monkeypatch):
    with in_process(site.database_url) as client:
        assert client.get("/healthz").status_code == 200
        usage = shutil.disk_usage(site.folder)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
        assert client.get("/healthz").status_code == 503
