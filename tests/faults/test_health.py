"""`tcap health` is healthy only while jobs can be finished, and a wait that times out says why."""

from contextlib import closing

import pytest
from click.testing import CliRunner

from tests.deployments import migrated
from tests.faults.conftest import TROUBLED
from tests.problems import PAPER, random_jobs
from tests.servers import Worker, eventually, sql
from worker.cli import main
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import workers
from worker.service.service import Service
from worker.settings import Settings


def health():
    return CliRunner().invoke(main, ["health"]).output


def test_a_wait_says_why_it_timed_out(scene, tcap):
    def reason(job_id):
        with pytest.raises(TimeoutError) as timeout:
            next(scene.client.results([job_id], timeout=0))
        return str(timeout.value)

    job = {"id": "first", "times": PAPER}
    assert "no worker is alive" in tcap("submit", "-", stdin=job).err
    assert (
        "within 0.01 s: no worker is alive" in tcap("submit", "-", "--timeout", 0.01, stdin=job, code=5).err
    )
    assert "no worker is alive" in Service(Settings()).wait("first", 0.01)["waiting_because"]
    assert "knows no such job" in reason("unknown")
    scene.worker()
    next(scene.client.results(["first"], timeout=60))  # Or it might share a lot with the next.
    scene.submit_held()
    scene.client.submit_many(random_jobs(5, "job", batch="night"))
    assert "still running" in reason("held")
    assert "has 5 jobs before it" in reason("job-4")
    assert "job 'job-0' is next" in Service(Settings()).queue.why_waiting("night")


def test_no_time_limit_and_no_silent_death_of_the_heartbeat(scene):
    flag = scene.folder / "break"
    worker = scene.worker(time_limit="inf", break_heartbeat=flag)
    ((name, first_beat),) = scene.redis.client.zrange("tcap:workers", 0, -1, withscores=True)
    eventually(lambda: scene.redis.client.zscore("tcap:workers", name) > first_beat + 1000)
    assert health() == "healthy\n"
    flag.touch()
    eventually(lambda: "died of OverflowError" in health())
    assert scene.client.submit(PAPER).result(timeout=60).status == "optimal"
    assert "this process is replaced" in worker.log()


def test_a_lot_that_keeps_failing_or_hangs_is_unhealthy(scene):
    cure, gate = scene.folder / "cure", scene.folder / "gate"
    scene.worker(stuck_seconds=2)
    ticket = scene.client.submit(PAPER, metadata={"disk_full_until": str(cure)})
    eventually(lambda: "the disk is full" in health())
    cure.touch()
    assert ticket.result(timeout=60).status == "optimal"
    eventually(lambda: health() == "healthy\n")
    scene.client.submit(PAPER, metadata={"after_commit_wait_for": str(gate)})
    eventually(lambda: "for the database or Redis" in health())
    gate.touch()
    eventually(lambda: health() == "healthy\n")


def test_a_worker_is_healthy_only_once_it_has_compiled_the_engines(scene):
    settings = {"TCAP_REDIS_URL": scene.redis.url, "TCAP_DATABASE_URL": scene.database_url}
    worker = Worker(settings | {"TCAP_COMPILE_UNTIL": str(scene.folder / "gate")}, TROUBLED)
    scene.push(worker)
    worker.start(wait=False)
    eventually(lambda: "compiling them" in worker.log())
    with pytest.raises(TimeoutError):
        eventually(worker.is_ready, seconds=3)
    scene.release()
    eventually(lambda: health() == "healthy\n")


def test_an_idle_worker_that_is_cut_off_from_its_database_says_so(scene, postgres):
    scene.worker()
    name = scene.database_url.rpartition("/")[2]
    sql(postgres.url, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    sql(postgres.url, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", name)
    with closing(RedisConnection(Settings())) as connection:
        eventually(lambda: any("database" in process.trouble for process in workers.alive(connection)))
        assert name not in workers.obstacle(connection)


def test_a_worker_that_may_not_claim_jobs_is_unhealthy(scene):
    scene.redis.client.execute_command("ACL", "SETUSER", "default", "-xreadgroup")
    scene.worker()
    assert "xreadgroup" in health().lower()
    ticket = scene.client.submit(PAPER)
    scene.redis.client.execute_command("ACL", "SETUSER", "default", "+xreadgroup")
    assert ticket.result(timeout=60).status == "optimal"


def test_a_worker_with_another_database_takes_no_jobs(scene, postgres, tcap):
    first, elsewhere = scene.worker(), migrated(postgres)
    stray = scene.enter_context(Worker({"TCAP_REDIS_URL": scene.redis.url, "TCAP_DATABASE_URL": elsewhere}))
    eventually(lambda: "store into another database" in health())
    assert "store into another database" in stray.log() + tcap("status").out
    for job in random_jobs(20, "job"):
        scene.client.submit(job).result(timeout=60)
    assert scene.stored() == {"optimal": 20}
    first.kill()
    scene.redis.client.hset("tcap:database", "at", 0)  # As fifteen seconds without the first would.
    assert scene.client.submit(PAPER).result(timeout=60).status == "optimal"
    assert scene.stored() == {"optimal": 20}
