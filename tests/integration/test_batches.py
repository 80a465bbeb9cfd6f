"""A batch as a whole, and jobs that start from one another."""

import json
import time
from pathlib import Path

import pytest
import redis

from tests.problems import PAPER, random_jobs
from tests.servers import eventually
from worker.jobs.job import as_job
from worker.jobs.limits import LOT_JOBS
from worker.service import batches
from worker.service.service import Service
from worker.settings import Settings
from worker.store import ledger


@pytest.fixture
def service(deployment):
    return Service(Settings())


def line_of_jobs(name, length, **fields):
    """Each starts from the one before it."""
    links = ({"id": f"{name}-{n}", "start_from": f"{name}-{n - 1}" if n else None} for n in range(length))
    return [{"times": PAPER, **link, **fields} for link in links]


def test_a_batch_is_cancelled_and_retried_as_a_whole(service, client, deployment, name):
    jobs = random_jobs(600, f"{name}-free", side=3, batch=name) + line_of_jobs(name, 12, batch=name)
    with deployment.paused():
        client.submit_many(jobs)
        other = client.submit(PAPER, batch=f"{name}-other")
        assert (service.progress(name), name in service.queue.waiting_batches(1000)) == (
            {"queued": 612},
            True,
        )
        assert (service.queue.cancel_batch(name, None), service.queue.cancel_batch(name, None)) == (612, 0)
        assert service.progress(name) == {"cancelled": 612}
    eventually(lambda: name not in service.queue.waiting_batches(1000))
    with deployment.paused():
        assert service.retry_batch(name) == 612
        assert service.progress(name) == {"queued": 612}
    eventually(lambda: name not in service.queue.waiting_batches(1000))
    assert (service.progress(name), service.queue.why_waiting(name)) == ({"optimal": 612}, None)
    assert (service.retry_batch(name), other.result(timeout=60).status) == (0, "optimal")


def test_the_ledger_has_who_asked_and_the_end_of_each_batch(service, deployment, name):
    def kinds(batch):
        return [each.kind for each in ledger.read(service.database, batch=batch)]

    bare = redis.Redis.from_url(deployment.settings["TCAP_REDIS_URL"])
    with deployment.paused():
        service.submit(
            [as_job({"times": PAPER, "batch": name, "id": f"{name}-{n}"}, None) for n in (0, 1)], "ann"
        )
        service.cancel(f"{name}-1", "bob")
        bare.xadd("tcap:jobs", {"job": json.dumps({"times": PAPER, "batch": f"{name}-bare"})})
    for batch in name, f"{name}-bare":
        eventually(lambda batch=batch: kinds(batch)[-1:] == ["batch.finished"])
    solved, cancelled = (ledger.of_job(service.database, f"{name}-{n}")[0] for n in (0, 1))
    assert (solved.actor, cancelled.actor, json.loads(cancelled.detail)) == (
        "ann",
        "ann",
        {"cancelled_by": "bob"},
    )


def test_progress_needs_no_database(client, deployment, monkeypatch, tcap, name):
    def statuses():
        return tcap("status", "--batch", name, "--json").json["batch"]["statuses"]

    monkeypatch.delenv("TCAP_DATABASE_URL")
    jobs = random_jobs(5, name, batch=name)
    for _ in range(2):  # Sent again, they are still five.
        with deployment.paused():
            tickets = client.submit_many(jobs)
            assert statuses() == {"queued": 5}
        list(client.results(tickets, timeout=60))
        assert statuses() == {"optimal": 5}
    assert "no batch" in tcap("status", "--batch", "absent", code=3).err


@pytest.mark.parametrize("command", [("submit", "--wait"), ("run",)])
def test_an_unreadable_file_goes_on_record(deployment, tcap, name, command):
    Path("good.json").write_text(json.dumps({"id": f"{name}-good", "times": PAPER}))
    Path("bad.json").write_text(json.dumps({"id": name, "times": [[-1]]}))
    for _ in range(2):
        reason = tcap(*command, "good.json", "bad.json", "--batch", name, "--json", code=2).lines[0]["error"]
    (rejected,) = tcap("jobs", "--batch", name, "--status", "rejected", "--json").lines
    assert (rejected["error"], "bad.json" in reason) == (reason, True)
    assert "2 verified" in tcap("verify", "--batch", name).out
    Path("bad.json").write_text(json.dumps({"id": name, "times": [[1]]}))
    assert tcap(*command, "bad.json", "--batch", name, "--json").json["status"] == "optimal"


def test_a_job_runs_after_the_one_that_it_starts_from(client, deployment, name):
    bare = redis.Redis.from_url(deployment.settings["TCAP_REDIS_URL"])
    first, *line = line_of_jobs(name, 8)
    with deployment.paused():
        tickets = client.submit_many(reversed(line))
        tickets += client.submit_many([PAPER] * 600, start_from=first["id"], priority="high")
        bare.xadd("tcap:jobs", {"job": json.dumps(first)})
    assert {(each.status, each.changed_pairs) for each in client.results(tickets, timeout=90)} == {
        ("optimal", 0)
    }
    assert not bare.exists("tcap:parked", "tcap:ancestors", "tcap:due")


def test_jobs_that_start_from_each_other_are_rejected(client, deployment, name):
    circle = line_of_jobs(name, 4)
    circle[0]["start_from"] = circle[-1]["id"]
    alone = {"id": name, "times": PAPER, "start_from": name}
    with deployment.paused():
        tickets = client.submit_many([*circle, alone])
    results = list(client.results(tickets, timeout=60))
    assert [result.status for result in results] == ["rejected"] * 5
    assert sum("neither can run first" in result.error for result in results) == 2


def test_a_batch_from_a_slow_generator_finishes_once(service, client, name):
    def slowly():
        yield from random_jobs(LOT_JOBS, f"{name}-early", side=2)
        eventually(lambda: service.progress(name) == {"optimal": LOT_JOBS})
        time.sleep(1.5)  # The workers look for finished batches every second.
        assert not batches.progress(service, name).done
        yield from random_jobs(3, f"{name}-late", side=2)

    def kinds():
        return [entry.kind for page in ledger.pages(service.database, batch=name) for entry in page]

    client.submit_many(slowly(), batch=name)
    eventually(lambda: len(kinds()) > LOT_JOBS + 3 and kinds()[-1] == "batch.finished")
    assert kinds().count("batch.finished") == 1
