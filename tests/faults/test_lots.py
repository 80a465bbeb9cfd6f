"""No job holds up the others of its lot."""

import json
import time

import numpy as np

from tests.problems import PAPER, random_jobs
from tests.servers import eventually, sql
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog
from worker.delivery.submit import batches
from worker.settings import Settings


def with_pairs(job_id, pairs):
    """A job of a few bytes, whose result has so many pairs."""
    return {"id": job_id, "times": [[1]], "sender_capacity": pairs, "receiver_capacity": pairs}


def stored_lots(worker):
    lines = [json.loads(line) for line in worker.log().splitlines() if line.startswith('{"time"')]
    return [line["jobs"] for line in lines if line["message"] == "stored"]


def end_sessions_that_store(scene, condition):
    """PostgreSQL ends the session as it does a slow transaction's, and goes on answering others."""
    body = "BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); RETURN NEW; END"
    sql(scene.database_url, f"CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
    trigger = f"CREATE TRIGGER hang_up BEFORE INSERT ON jobs FOR EACH ROW WHEN ({condition})"
    sql(scene.database_url, f"{trigger} EXECUTE FUNCTION hang_up()")


def among_neighbours(job):
    neighbours = random_jobs(6, "neighbour")
    return [*neighbours[:3], job, *neighbours[3:]]


def unsolved(scene, tickets):
    return [result for result in scene.client.results(tickets, timeout=90) if result.status != "optimal"]


def test_a_waiting_job_whose_result_could_not_be_published_is_rejected(scene):
    scene.xadd(**with_pairs("huge", 2_000_000), senders=["s" * 130], receivers=["r" * 130])
    later = scene.client.submit(PAPER)
    scene.worker()
    (rejection,) = unsolved(scene, ["huge", later])
    assert (rejection.id, rejection.status, "limit" in rejection.error) == ("huge", "rejected", True)


def test_a_stored_result_that_is_too_large_is_not_published(scene, tcap):
    tickets = scene.client.submit_many(among_neighbours(with_pairs("old", 3000)))
    scene.worker(max_published_bytes=100_000)  # As if version 0.2 had stored it, past today's limit.
    (failure,) = unsolved(scene, tickets)
    assert (failure.id, failure.status, "tcap show" in failure.error) == ("old", "failed", True)
    assert len(tcap("show", "old", "--json").json["pairs"]) == 3000


def test_a_lot_is_bounded_by_its_results(scene):
    jobs = [*(with_pairs(f"wide-{n}", 70_000) for n in range(3)), {"id": "small", "times": PAPER}]
    tickets = scene.client.submit_many(jobs)
    worker = scene.worker(log_format="json")
    assert unsolved(scene, tickets) == []
    assert [sum(job_id != "small" for job_id in lot) for lot in stored_lots(worker) if lot != ["small"]] == [
        1
    ] * 3
    assert scene.is_drained()


def test_an_urgent_job_waits_for_no_normal_or_large_one(scene):
    held = {"wait_for": str(scene.folder / "gate")}
    normal = scene.client.submit(PAPER, metadata=held)
    urgent = scene.client.submit([[1]], priority="high")
    worker = scene.worker()
    assert (urgent.result(timeout=60).status, normal.status()) == ("optimal", "running")
    worker.kill()
    urgent = scene.client.submit([[1]], priority="high")
    large = scene.client.submit(np.ones((800, 800)), priority="high", metadata=held)
    scene.worker()
    assert urgent.result(timeout=60).status == "optimal"
    scene.release()
    assert unsolved(scene, [normal, large]) == []


def test_a_job_whose_result_redis_refuses_fails_alone(scene):
    scene.redis.client.config_set("proto-max-bulk-len", "1mb")
    tickets = scene.client.submit_many(among_neighbours(with_pairs("wide", 35_000)))
    scene.worker()
    (failure,) = unsolved(scene, tickets)
    assert (failure.id, "Redis could not take its result" in failure.error) == ("wide", True)
    assert scene.stored() == {"optimal": 7}
    assert scene.is_drained()


def test_a_job_that_the_database_hangs_up_on_fails_alone_and_can_be_retried(scene, tcap):
    end_sessions_that_store(scene, "NEW.id = 'poison' AND NEW.status = 'optimal'")
    tickets = scene.client.submit_many(among_neighbours({"id": "poison", "times": PAPER}))
    scene.worker()
    (failure,) = unsolved(scene, tickets)
    assert (failure.id, failure.status, "could not be stored" in failure.error) == ("poison", "failed", True)
    sql(scene.database_url, "DROP TRIGGER hang_up ON jobs")
    tcap("retry", "poison")
    assert tickets[3].result(timeout=60).bottleneck == 5
    assert "8 verified" in tcap("verify", "--all").out


def test_a_database_that_answers_but_stores_nothing_fails_no_job(scene):
    end_sessions_that_store(scene, "true")
    tickets = scene.client.submit_many(random_jobs(4, "job"))
    worker = scene.worker()
    eventually(lambda: "waiting:" in worker.log())
    worker.kill()
    scene.lapse_leases()
    sql(scene.database_url, "DROP TRIGGER hang_up ON jobs")
    scene.worker()
    assert unsolved(scene, tickets) == []


def test_a_batch_ends_only_when_its_senders_are_done_or_dead(scene, monkeypatch):
    def ended():
        query = "SELECT batch FROM tcap_ledger WHERE kind = 'batch.finished' ORDER BY number"
        return [batch for (batch,) in sql(scene.database_url, query)]

    monkeypatch.setattr(batches, "_HOLD_SECONDS", 3)
    connection = RedisConnection(Settings())
    scene.worker()
    with batches.OpenBatches(connection) as open_batches:
        open_batches.add(["slow", None])
        scene.client.submit(PAPER, batch="slow").result(timeout=60)
        batches.hold(connection, ["orphan"], "a sender that dies", seconds=3)
        held_at = time.monotonic()
        scene.client.submit(PAPER, batch="orphan")
        assert eventually(ended) == ["orphan"]  # So the other hold has been renewed.
        assert time.monotonic() - held_at >= 3
        assert backlog.shares(connection, ["slow"])["slow"].is_open
        scene.client.submit(PAPER, batch="slow").result(timeout=60)
    eventually(lambda: ended() == ["orphan", "slow"])
    assert scene.is_drained()
    connection.close()
