"""What Redis says of waiting jobs is true, and costs it no look inside them."""

import json
import re
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from tcap_solver import solve
from tests.problems import PAPER, random_jobs
from tests.servers import eventually, sql
from worker import Client, ConflictError, NotFoundError
from worker.delivery.submit import waiting


def test_no_script_touches_a_job_and_a_bare_one_is_read_once(scene, tcap):
    redis, labels = scene.redis.client, [f"{n:0200}" for n in range(12_000)]
    redis.xadd("tcap:jobs", {"job": '{"id": "bare", "batch": "b", "times": [[1]]' + " " * 10**6 + "}"})
    with redis.monitor() as monitor:
        wordy = scene.client.submit(np.ones((1, len(labels))), receivers=labels, id="wordy")
        tickets = scene.client.submit_many(random_jobs(20, "job", batch="b"))
        assert scene.client.status("bare") == "queued"
        sent = redis.info("stats")["total_net_output_bytes"]
        assert tcap("status", "--batch", "b", "--json").json["batch"]["statuses"] == {"queued": 21}
        with pytest.raises(NotFoundError):
            scene.client.status("unknown")
        assert scene.client.cancel("bare")
        assert redis.info("stats")["total_net_output_bytes"] - sent < 10**5
        scene.worker()
        assert wordy.result(timeout=60).unpaired_receivers[-1] in labels[-2:]
        assert len(list(scene.client.results([*tickets, "bare"], timeout=60))) == 21
        redis.echo("the end")
        lines = list(_until_the_end(monitor))
    in_scripts = [line for line in lines if b" lua] " in line[:40]]
    assert not [line[:80] for line in in_scripts if re.search(rb'"(XRANGE|XREADGROUP|GET)"', line[:60])]
    assert max(map(len, in_scripts)) < 10**4  # The result has 2.4 MB.
    assert scene.is_drained()


def _until_the_end(monitor):
    while not (line := monitor.connection.read_response()).endswith(b'"the end"'):
        yield line


def test_a_bare_job_is_found_under_the_id_that_it_will_be_stored_under(scene, tcap):
    scene.xadd(id=1734800000000000)
    scene.xadd(id=1.5)
    ids = ["1734800000000000", "1.5", scene.xadd(id=None), scene.xadd(id="a/b"), scene.xadd(id=[1])]
    assert [job["id"] for job in tcap("jobs", "--status", "queued", "--json").lines] == ids
    assert all(map(scene.client.cancel, ids))
    scene.worker()
    statuses = {result.id: result.status for result in scene.client.results(ids, timeout=60)}
    assert [statuses[job_id] for job_id in ids] == ["cancelled"] * 3 + ["rejected"] * 2
    assert scene.is_drained()


def test_a_job_that_was_deleted_by_hand_is_not_called_queued(scene, tcap):
    scene.client.submit_many(random_jobs(3, "job", batch="night"))
    scene.redis.client.delete("tcap:jobs")
    scene.client.submit(random_jobs(3, "job", batch="night")[0])
    assert scene.redis.client.xlen("tcap:jobs") == 1
    with pytest.raises(NotFoundError):
        scene.client.status("job-1")
    assert tcap("status", "--batch", "night", "--json").json["batch"]["statuses"] == {"queued": 1}


def test_jobs_that_were_sent_together_each_go_their_own_way(scene, tcap):
    def listed(*flags):
        return [
            job["id"] for job in tcap("jobs", "--status", "queued", "--limit", "999", "--json", *flags).lines
        ]

    rng, redis = np.random.default_rng(5), scene.redis.client
    jobs = [
        {"id": f"job-{n}", "times": sparse.coo_array(times) if n % 3 else times, "batch": "ab"[n // 70 % 2]}
        for n, times in enumerate(1 + rng.random((n % 4 + 1, 3)) for n in range(200))
    ]
    jobs[100]["priority"] = "high"
    tickets = scene.client.submit_many([*jobs, jobs[199]])
    ids = [job["id"] for job in jobs]
    assert (redis.xlen("tcap:jobs"), listed()) == (199, [ids[100], *ids[:100], *ids[101:]])
    with pytest.raises(ConflictError):
        scene.client.submit_many([{"id": "twice", "times": [[n]]} for n in (1, 2)])

    cancelled, deleted = {"job-0", "job-49", "job-50", "job-77", "twice"}, {"job-1", "job-25", "job-199"}
    assert all(map(scene.client.cancel, cancelled))
    redis.xdel("tcap:jobs", *(redis.hget("tcap:waiting", job_id).split()[1] for job_id in deleted))
    assert listed("--batch", "a") == [
        each for each in ids[:70] + ids[140:] if each not in cancelled | deleted
    ]
    statuses = tcap("status", "--batch", "a", "--json").json["batch"]["statuses"]
    assert statuses == {"queued": 124, "cancelled": 3}

    scene.worker(concurrency=2)
    results = {
        each.id: each for each in scene.client.results((t for t in tickets if t.id not in deleted), 60)
    }
    for job in (job for job in jobs if job["id"] not in deleted):
        expected = None if job["id"] in cancelled else solve(job["times"]).bottleneck
        assert results[job["id"]].bottleneck == expected
    eventually(scene.is_drained)
    assert scene.stored() == {"optimal": 193, "cancelled": 5}


def test_a_job_that_is_sent_again_is_called_queued_only_if_it_will_run(scene, tcap):
    def submit(code):
        return tcap("submit", "job.json", "--json", code=code).json["status"]

    Path("job.json").write_text(json.dumps({"id": "job", "times": PAPER}))
    assert (submit(0), scene.client.cancel("job"), submit(1)) == ("queued", True, "cancelled")
    scene.worker()
    assert next(scene.client.results(["job"], timeout=60)).status == submit(1) == "cancelled"
    eventually(scene.is_drained)
    assert scene.stored() == {"cancelled": 1}
    scene.redis.client.delete("tcap:result:job")  # As its expiry would.
    assert submit(0) == "queued"
    assert next(scene.client.results(["job"], timeout=60)).attempt == 2
    assert scene.stored() == {"cancelled": 1, "optimal": 1}
    assert "2 verified" in tcap("verify", "--all").out


def test_a_result_in_redis_does_not_stand_in_for_a_lost_record(scene, tcap):
    scene.worker()
    job = {"id": "job", "times": PAPER, "metadata": {"trace": str(scene.folder / "runs")}}
    first = scene.client.submit(job).result(timeout=60)
    assert (scene.client.submit(job).result(timeout=60), len(scene.runs())) == (first, 1)
    sql(scene.database_url, "DELETE FROM jobs")
    second = scene.client.submit(job).result(timeout=60)
    assert (second.receipt != first.receipt, scene.stored()) == (True, {"optimal": 1})
    assert tcap("show", "job", "--json").json == second.as_dict()


@pytest.mark.parametrize("timeout", [None, 5])
def test_the_callers_own_time_is_not_counted(redis_server, monkeypatch, timeout):
    def publish(job_id):
        redis_server.client.hdel("tcap:waiting", job_id)
        result = {"id": job_id, "status": "optimal", "pairs": [], "fingerprint": tickets[job_id]._fingerprint}
        redis_server.client.set(f"tcap:result:{job_id}", json.dumps(result))

    class Clock:
        ahead, sleep = 0, time.sleep

        @classmethod
        def monotonic(cls):
            return time.monotonic() + cls.ahead

    monkeypatch.setattr(waiting, "time", Clock)
    with Client() as client:
        tickets = {job_id: client.submit(PAPER, id=job_id) for job_id in ("quick", "slower")}
        publish("quick")
        results = client.results(tickets.values(), timeout)
        assert next(results).id == "quick"
        Clock.ahead = 61
        publish("slower")
        assert next(results).id == "slower"


def test_a_job_that_waits_for_another_holds_no_worker(scene):
    scene.worker(concurrency=2)
    scene.submit_held()
    kept, dropped = scene.client.submit_many([PAPER] * 2, start_from="held")
    eventually(lambda: scene.redis.client.hlen("tcap:parked") == 2)
    assert scene.client.submit(PAPER).result(timeout=60).status == "optimal"
    with pytest.raises(TimeoutError, match="waits for job 'held'"):
        kept.result(timeout=0)
    assert (kept.status(), dropped.cancel(), dropped.result(timeout=60).status) == (
        "queued",
        True,
        "cancelled",
    )
    scene.release()
    assert kept.result(timeout=60).changed_pairs == 0
    assert scene.is_drained()


def test_a_batch_is_not_done_while_a_cancelled_job_is_both_stored_and_in_redis(scene, tcap):
    gate = {"after_commit_wait_for": str(scene.folder / "gate")}
    assert scene.client.submit(PAPER, batch="b", metadata=gate).cancel()
    assert tcap("batch", "show", "b", "--json").json["done"]
    scene.worker()
    eventually(scene.stored)
    assert not tcap("batch", "show", "b", "--json").json["done"]
    scene.release()
    assert tcap("batch", "wait", "b", "--json", code=1).json["statuses"] == {"cancelled": 1}
