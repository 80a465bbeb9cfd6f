"""The ledger over HTTP: checkpoints, server-sent events, and an auditor's look-ups."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import islice
from pathlib import Path

import pytest

from tests.web.sites import MARKUP, Site, events


def size(site):
    return int(site.get("/v1/checkpoint").splitlines()[1])


def submit_batch(site, batch, count):
    jobs = [{"id": f"{batch}-{k}", "times": [[k]]} for k in range(count)]
    assert site.http.post("/v1/batches", json={"batch": batch, "jobs": jobs}).status_code == 202


def test_the_checkpoint_is_the_command_s(either, tcap, monkeypatch):
    monkeypatch.setenv("TCAP_DATABASE_URL", either.database_url)
    assert either.get("/v1/checkpoint") == tcap("checkpoint").out


def test_an_export_carries_its_proof_under_a_checkpoint(either, tcap):
    Path("kept").write_text(checkpoint := either.get("/v1/checkpoint"))
    export = either.get("/v1/jobs/paper/export", checkpoint=checkpoint)
    assert tcap("verify", "-", "--checkpoint", "kept", "--json", stdin=export).json["verified"]
    tcap("verify", "-", "--checkpoint", "kept", stdin=either.get("/v1/jobs/paper/export"), code=1)
    assert either.http.get("/v1/jobs/paper/export?checkpoint=none").status_code == 422


def test_a_listener_gets_what_happens_from_then_on(either, name):
    with events(either.http) as stream:
        result = either.submit(id=f"{name}{MARKUP}", batch=name)
        stored, finished = islice(stream, 2)
    assert (stored["event"], stored["job_id"], stored["receipt"]) == (
        "record.stored",
        result["id"],
        result["receipt"],
    )
    assert (finished["event"], finished["batch"], finished["id"]) == (
        "batch.finished",
        name,
        stored["id"] + 1,
    )


def test_a_reader_who_keeps_reconnecting_skips_and_doubles_nothing(either, name):
    first = last = size(either)
    seen = []
    with ThreadPoolExecutor() as threads:
        submitting = [threads.submit(submit_batch, either, f"{name}{k}", 20) for k in range(3)]
        while len(seen) < 60:
            with events(either.http, last_event_id=last, after=0) as stream:
                seen += [event["id"] for event in islice(stream, 6)]
            last = seen[-1]
        assert [each.result() for each in submitting] == [None] * 3
    assert seen == list(range(first + 1, first + 61))


def test_a_batch_s_events_come_from_the_past_and_then_live(either, name):
    submit_batch(either, name, 2)
    submit_batch(either, f"other-{name}", 2)
    with events(either.http, batch=name, after=0) as stream:
        past = [event["event"] for event in islice(stream, 3)]
        either.submit(batch=f"other-{name}")
        either.submit(id=f"{name}-late", batch=name)
        assert next(stream)["job_id"] == f"{name}-late"
    assert past == ["record.stored", "record.stored", "batch.finished"]


def test_an_empty_last_event_id_is_none(site, name):
    submit_batch(site, name, 1)
    with events(site.http, last_event_id="", batch=name, after=0) as stream:
        assert next(stream)["job_id"] == f"{name}-0"
    assert site.http.get("/v1/events", headers={"Last-Event-ID": "soon"}).status_code == 422


def test_a_hundred_listeners_hold_no_thread_and_all_hear(site, name):
    with ExitStack() as open_streams:
        clients = [open_streams.enter_context(site.client()) for _ in range(2)]
        streams = [
            open_streams.enter_context(events(client, batch=name)) for client in clients for _ in range(50)
        ]
        site.submit(id=name, batch=name)
        assert site.family()[0].num_threads() < 50
        assert {next(stream)["job_id"] for stream in streams} == {name}


@pytest.mark.slow
def test_a_restored_backup_is_noticed(tmp_path):
    with Site() as site, closing(sqlite3.connect(site.folder / "tcap.db", timeout=60)) as live:
        site.submit()
        with closing(sqlite3.connect(tmp_path / "backup.db")) as backup, events(site.http) as stream:
            live.backup(backup)
            site.submit()
            lost = next(stream)["id"]
            backup.backup(live)
            assert [event["event"] for event in stream] == ["ledger.rewound"]
        assert site.http.get("/v1/events", params={"after": lost}).status_code == 409


def test_jobs_are_found_by_label_and_by_metadata(either, name):
    van = f"Van {name}"
    either.submit(id=f"{name}-used", senders=[van], metadata={"order": 4711, "run": name})
    either.submit(id=f"{name}-other", senders=["Van 1"], metadata={"order": 4712, "run": name})
    assert either.listed(label=van) == either.listed(meta=["order=4711", f"run={name}"]) == [[f"{name}-used"]]
    page = either.get("/", label=van, meta="")
    assert (f"{name}-used" in page, f"{name}-other" in page) == (True, False)
    assert either.http.get("/v1/jobs?meta=order").status_code == 422


def test_since_takes_an_age(either, name):
    either.submit(id=name, batch=name)
    assert (either.listed(batch=name, since="7d"), either.listed(batch=name, until="7d")) == ([[name]], [[]])
