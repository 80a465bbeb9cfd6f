import math

import numpy as np
import pandas as pd
import pytest
import redis

from benchmarks.peers import bisection
from tests.problems import ALL_KINDS, DISPATCH, PAPER, random_jobs
from worker import ConflictError, InvalidJobError, NotFoundError


def forget_result(deployment, job_id):
    """As its expiry would."""
    server = redis.Redis.from_url(deployment.settings["TCAP_REDIS_URL"])
    assert 0 < server.ttl(f"tcap:result:{job_id}") <= 3600
    server.delete(f"tcap:result:{job_id}")


def test_the_published_result_is_the_stored_one(client, tcap, name):
    result = client.submit(DISPATCH, id=name).result(timeout=30)
    assert (result.status, result.bottleneck, result.pairs[1].receiver) == ("optimal", 8, "South")
    assert tcap("show", name, "--json").json == result.as_dict()
    tcap("verify", name, "--receipt", result.receipt)


def test_every_kind_of_job_gives_what_an_embedded_run_gives(client, tcap, name):
    for job in ALL_KINDS:
        job = job | {key: f"{name}-{job[key]}" for key in ("id", "start_from") if key in job}
        result = client.submit(job).result(timeout=30).as_dict()
        here = tcap(
            "run", "-", "--no-store", "--json", stdin=job, code=2 * (result["status"] == "rejected")
        ).json
        assert all(
            result[key] == here[key] for key in ("status", "pairs", "total", "changed_pairs", "fingerprint")
        )


def test_many_jobs_come_back_as_they_finish(client, tcap, name):
    jobs = {job["id"]: job for job in random_jobs(1200, name, side=6, batch=name)}
    results = list(client.results(client.submit_many(iter(jobs.values())), timeout=60))
    assert sorted(result.id for result in results) == sorted(jobs)
    assert all(result.bottleneck == bisection(jobs[result.id]["times"]) for result in results)
    assert "1,200 verified" in tcap("verify", "--batch", name).out


def test_a_large_matrix_travels_in_a_key_that_is_then_freed(client, deployment):
    times = np.random.default_rng(0).random((900, 700))
    assert client.submit(times).result(timeout=60).bottleneck == bisection(times)
    assert not redis.Redis.from_url(deployment.settings["TCAP_REDIS_URL"]).keys("tcap:matrix:*")


def test_a_frame_brings_its_labels(client):
    frame = pd.DataFrame([[4, math.inf], [3, 8]], ["Van 1", "Van 2"], ["North", "South"])
    assert client.submit(frame).result(timeout=30).pairs[0].sender == "Van 1"


def test_bad_input_is_refused_before_it_is_sent(client, name):
    with pytest.raises(InvalidJobError, match=r"problems\[1\]: times\[0\]\[0\] is NaN") as refusal:
        client.submit_many([PAPER, {"id": name, "times": [[math.nan]]}, PAPER])
    assert [ticket.result(timeout=30).bottleneck for ticket in refusal.value.tickets] == [5]
    with pytest.raises(NotFoundError):
        client.status(name)


def test_the_id_is_an_idempotency_key(client, deployment, tcap, name):
    with deployment.paused():
        ticket = client.submit(PAPER, id=name)
        assert client.submit(PAPER, id=name) == ticket
        with pytest.raises(ConflictError):
            client.submit([[1]], id=name)
    first = ticket.result(timeout=30)
    with pytest.raises(ConflictError):
        client.submit([[1]], id=name)
    forget_result(deployment, name)
    assert client.submit(PAPER, id=name).result(timeout=30) == first
    forget_result(deployment, name)
    assert "already used" in client.submit([[1]], id=name).result(timeout=30).error
    assert next(client.results([name], timeout=30)) == first
    assert tcap("show", name, "--json").json == first.as_dict()


def test_a_wait_times_out(client, deployment):
    with deployment.paused():
        ticket = client.submit(PAPER)
        assert ticket.status() == "queued"
        with pytest.raises(TimeoutError, match=ticket.id):
            ticket.result(timeout=0.05)
    assert ticket.result(timeout=30).status == ticket.status() == "optimal"


def test_high_priority_overtakes_a_backlog(client, deployment, name):
    with deployment.paused():
        backlog = client.submit_many(random_jobs(4000, name, side=3))
        urgent = client.submit(PAPER, priority="high")
    finished = urgent.result(timeout=30).finished_at
    assert sum(result.finished_at < finished for result in client.results(backlog, timeout=90)) < 2000


def test_a_cancelled_job_is_recorded_and_can_be_retried(client, deployment, tcap, name):
    with deployment.paused():
        ticket = client.submit(PAPER, id=name)
        assert ticket.cancel()
        assert ticket.status() == "cancelled"
    assert ticket.result(timeout=30).status == tcap("show", name, "--json").json["status"] == "cancelled"
    assert "attempt 2" in tcap("retry", name).out
    assert (ticket.result(timeout=30).bottleneck, ticket.cancel()) == (5, False)
    assert "Attempt 1 cancelled" in tcap("show", name).out
    assert "nothing to retry" in tcap("retry", name, code=2).err
