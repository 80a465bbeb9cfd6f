"""Workers that are killed, frozen or stopped, and jobs that do the killing."""

import json
import os
import signal
import subprocess

import psycopg
import pytest

from tests.problems import PAPER, random_jobs
from tests.servers import PASSWORD, TCAP, eventually, sql
from worker.delivery.consume.claims import LEASE_SECONDS


def test_a_killed_childs_job_runs_again(scene, tcap):
    scene.worker()
    ticket = scene.submit_held()
    assert ticket.status() == tcap("show", "held", "--json").json["status"] == "running"
    os.kill(scene.runs()[0], signal.SIGKILL)
    scene.release()
    assert (ticket.result(timeout=60).status, len(scene.runs())) == ("optimal", 2)
    assert scene.is_drained()


def test_a_long_job_keeps_its_lease_but_a_frozen_worker_loses_it(scene, tcap):
    frozen = scene.worker()
    ticket = scene.submit_held()
    scene.worker()
    with pytest.raises(TimeoutError):
        ticket.result(timeout=LEASE_SECONDS + 1)
    assert len(scene.runs()) == 1
    frozen.signal_all(signal.SIGSTOP)
    scene.release()
    first = ticket.result(timeout=60)
    frozen.signal_all(signal.SIGCONT)
    eventually(lambda: "held" in frozen.log() and scene.redis.client.xlen("tcap:events") == 2)
    assert ticket.result(timeout=5).as_dict() == first.as_dict() == tcap("show", "held", "--json").json
    assert scene.stored() == {"optimal": 1}


def test_a_worker_frozen_inside_its_transaction_blocks_nobody(scene):
    frozen = scene.worker()
    with psycopg.connect(scene.database_url) as obstacle:
        obstacle.execute("LOCK iterations")
        ticket = scene.client.submit(PAPER)
        eventually(lambda: sql(scene.database_url, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        frozen.signal_all(signal.SIGSTOP)
    scene.worker()
    first = ticket.result(timeout=60)
    frozen.signal_all(signal.SIGCONT)
    eventually(lambda: "resuming" in frozen.log() or ticket.id in frozen.log())
    assert (ticket.result(timeout=5), scene.stored()) == (first, {"optimal": 1})


def test_sigterm_hands_back_a_long_job(scene, tcap):
    worker = scene.worker()
    ticket = scene.submit_held()
    tcap("health")
    worker.popen.terminate()
    assert worker.popen.wait(25) == 0
    assert ticket.status() == "queued"
    assert "no worker" in tcap("health", code=4).err


def test_ctrl_c_hands_back_a_long_job(scene):
    worker = scene.worker()
    ticket = scene.submit_held()
    eventually(lambda: scene.redis.client.exists("tcap:replies"))  # Celery has started.
    worker.popen.send_signal(signal.SIGINT)
    worker.popen.wait(25)
    assert ticket.status() == "queued"


def test_spawned_processes_know_that_they_are_one_workers(scene):
    scene.worker(concurrency=2, pool_start_method="spawn")
    names = scene.redis.client.zrange("tcap:workers", 0, -1)
    assert (len(names), len({name.partition(b"@")[2] for name in names})) == (2, 1)
    assert scene.client.submit(PAPER).result(timeout=60).bottleneck == 5


def test_a_job_that_crashes_its_process_fails_alone_and_can_be_retried(scene, tcap):
    metadata = {"crash_until": str(scene.folder / "cure"), "trace": str(scene.folder / "runs")}
    jobs = random_jobs(40, "neighbour")
    jobs.insert(20, {"id": "poison", "times": PAPER, "metadata": metadata})
    tickets = scene.client.submit_many(jobs)
    scene.worker(concurrency=2)
    (failure,) = [
        result for result in scene.client.results(tickets, timeout=120) if result.status != "optimal"
    ]
    assert (failure.id, failure.status, len(scene.runs())) == ("poison", "failed", 3)
    assert "died three times" in failure.error
    (scene.folder / "cure").touch()
    tcap("retry", "poison")
    assert tickets[20].result(timeout=60).bottleneck == 5
    assert scene.stored() == {"optimal": 41, "failed": 1}
    assert "42 verified" in tcap("verify", "--all").out
    assert scene.is_drained()


def test_a_long_job_outlasts_kills_of_its_whole_worker(scene):
    ticket = None
    for kills in range(3):
        worker = scene.worker()
        ticket = ticket or scene.submit_held()
        eventually(lambda kills=kills: len(scene.runs()) > kills)
        worker.kill()
        scene.lapse_leases()
    scene.release()
    scene.worker()
    assert (ticket.result(timeout=60).status, len(scene.runs())) == ("optimal", 4)
    assert scene.is_drained()


def test_a_retry_runs_though_the_failure_was_never_published(scene, tcap):
    gate = scene.folder / "gate"
    ticket = scene.client.submit(PAPER, id="job", metadata={"after_commit_wait_for": str(gate)})
    ticket.cancel()
    worker = scene.worker()
    eventually(scene.stored)
    worker.kill()
    assert tcap("show", "job", "--json").json["attempt"] == 1
    assert "(attempt 2): queued" in tcap("retry", "job").out
    gate.touch()
    scene.worker()
    assert (ticket.result(timeout=60).status, ticket.result(timeout=60).attempt) == ("optimal", 2)
    eventually(
        scene.is_drained
    )  # The first attempt's entry is taken over last, and must not hide the second.
    assert ticket.status() == "optimal"


def test_a_clock_that_was_set_back_hides_no_death(scene, tcap):
    """Redis is left as a step back of a day leaves it: heartbeats, claims and stream ids lie ahead."""
    redis, worker = scene.redis.client, scene.worker()
    ticket = scene.submit_held()
    worker.kill()
    tomorrow = 1000 * (redis.time()[0] + 86_400)
    (held,) = redis.xpending_range("tcap:jobs", "tcap", "-", "+", 1)
    redis.zadd("tcap:workers", {held["consumer"]: tomorrow})
    redis.xclaim("tcap:jobs", "tcap", held["consumer"], 0, [held["message_id"]], time=tomorrow)
    redis.xadd("tcap:jobs", {"job": json.dumps({"id": "bare", "times": PAPER})}, f"{tomorrow}-0")
    later = scene.client.submit(PAPER)
    assert "no worker" in tcap("health", code=4).err
    scene.release()
    scene.worker()
    for result in scene.client.results([ticket.id, later.id, "bare"], timeout=60):
        assert (result.status, result.submitted_at <= result.finished_at) == ("optimal", True)


def test_a_job_that_breaks_the_storing_of_its_lot_fails_alone(scene):
    jobs = random_jobs(6, "neighbour")
    jobs.insert(3, {"id": "poison", "times": PAPER, "metadata": {"unstorable": True}})
    tickets = scene.client.submit_many(jobs)
    scene.worker()
    blamed = eventually(lambda: scene.redis.client.hgetall("tcap:strikes"))
    assert list(blamed.values()) == [b"0.25"] * 7
    poison = scene.redis.client.hget("tcap:waiting", "poison").split()[1]
    scene.redis.client.hset("tcap:strikes", poison, "2.5")  # Each death that this skips would take a lease.
    assert tickets[3].result(timeout=120).status == "failed"
    eventually(scene.is_drained)
    assert scene.stored() == {"optimal": 6, "failed": 1}


def test_a_job_past_the_time_limit_fails_alone(scene, tcap):
    jobs = random_jobs(4, "neighbour")
    jobs.insert(2, {"id": "slow", "times": PAPER, "metadata": {"wait_for": str(scene.folder / "never")}})
    tickets = scene.client.submit_many(jobs)
    worker = scene.worker(time_limit=1, log_format="json")
    assert "time limit of 1 s" in tickets[2].result(timeout=60).error
    eventually(lambda: scene.stored() == {"optimal": 4, "failed": 1})
    assert tcap("export", "slow").json["times"] == PAPER
    lines = [json.loads(line) for line in worker.log().splitlines() if line.startswith('{"time"')]
    assert any(line.get("job") == "slow" for line in lines)
    assert any("neighbour-0" in line.get("jobs", ()) for line in lines)
    assert PASSWORD not in worker.log()


@pytest.mark.parametrize(
    ("revision", "advice"), [("0000", "run `tcap db upgrade`"), ("9999", "upgrade tcap")]
)
def test_a_worker_refuses_another_schema(scene, revision, advice):
    sql(scene.database_url, "UPDATE tcap_revision SET version_num = %s", revision)
    run = subprocess.run([*TCAP, "worker"], capture_output=True, text=True, check=False)
    assert (run.returncode, advice in run.stderr) == (4, True)
