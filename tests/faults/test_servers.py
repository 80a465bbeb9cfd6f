"""Redis and PostgreSQL down, emptied or full."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.soak import Plan, soak
from tests.faults.conftest import TROUBLED
from tests.other_app import sender
from tests.problems import PAPER, random_jobs
from tests.programs import End
from tests.servers import PASSWORD, Postgres, Redis, Replica, Sentinel, Worker, eventually, free_port
from worker import BacklogFullError, Client, NotFoundError, UnavailableError
from worker.delivery.submit import sending


def test_jobs_wait_for_postgres_and_none_is_blamed(scene):
    postgres = scene.enter_context(Postgres())
    scene.use(postgres)
    worker = scene.worker()
    scene.client.submit(PAPER).result(timeout=30)
    postgres.kill()
    tickets = scene.client.submit_many(random_jobs(50, "job"))
    eventually(lambda: scene.redis.client.exists("tcap:troubles") and tickets[0].status() == "queued")
    with pytest.raises(TimeoutError, match="no worker can finish jobs"):
        tickets[0].result(timeout=0)
    postgres.start()
    assert {result.status for result in scene.client.results(tickets, timeout=60)} == {"optimal"}
    assert PASSWORD not in worker.log()


def test_workers_and_waiting_clients_outlast_a_restart_of_redis(scene):
    worker = scene.worker()
    tickets = [scene.submit_held(), *scene.client.submit_many(random_jobs(50, "job"))]
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(lambda: list(scene.client.results(tickets, timeout=60)))
        scene.redis.kill()
        scene.release()
        eventually(lambda: "unavailable" in worker.log())
        scene.redis.start()
        assert [result.status for result in waiting.result()] == ["optimal"] * 51
    with sender(scene.redis.url) as app:
        assert app.send_task("tcap.solve", [{"times": PAPER}]).get(timeout=60)["bottleneck"] == 5
    assert scene.stored() == {"optimal": 52}


def test_work_resumes_after_redis_is_emptied(scene):
    scene.worker()
    ticket = scene.submit_held()
    scene.redis.client.flushall()
    scene.redis.client.script_flush()
    later = scene.client.submit(PAPER)
    scene.release()
    assert later.result(timeout=60).status == ticket.result(timeout=60).status == "optimal"


def test_a_full_redis_refuses_new_jobs_and_still_drains(scene):
    used = scene.redis.client.info("memory")["used_memory"]
    scene.redis.client.config_set("maxmemory", used + 8 * 2**20)
    with pytest.raises(BacklogFullError, match="is full"):
        scene.client.submit(np.zeros((1500, 1500)))
    with pytest.raises(BacklogFullError, match="is full") as refusal:
        scene.client.submit_many(random_jobs(6000, "job"))
    accepted = refusal.value.tickets
    scene.redis.client.config_set("maxmemory", 1)  # It stays full, however much is freed.
    assert accepted[-1].cancel()
    worker = scene.worker()
    assert len(list(scene.client.results(accepted, timeout=90))) == len(accepted) >= 500
    assert scene.stored() == {"optimal": len(accepted) - 1, "cancelled": 1}
    assert scene.is_drained()
    assert worker.popen.poll() is None


@pytest.mark.server
def test_a_full_redis_7_still_answers_look_ups():
    with Redis(end=End.OLDEST) as server, Client(server.url) as client:
        ticket = client.submit(PAPER, id="first")
        server.client.xadd("tcap:jobs", {"job": '{"id": "bare"}'})
        server.client.config_set("maxmemory", 1)
        with pytest.raises(NotFoundError):
            client.status("unknown")
        assert (ticket.status(), client.status("bare")) == ("queued", "queued")
        with pytest.raises(BacklogFullError) as refusal:  # The known job must not open the door for the new.
            client.submit_many([{"id": "first", "times": PAPER}, PAPER])
        assert refusal.value.tickets == [ticket]


def test_workers_clients_and_commands_follow_sentinel(scene, monkeypatch, tcap):
    first, second = scene.redis, scene.enter_context(Replica(scene.redis))
    sentinel = scene.enter_context(Sentinel(first, password="other", down_after_ms=3000))
    hosts = f"127.0.0.1:{free_port()},127.0.0.1:{sentinel.port}"
    url = f"sentinel://:{PASSWORD}@{hosts}/0?master_name={sentinel.SERVICE}&sentinel_password=other"
    monkeypatch.setenv("TCAP_REDIS_URL", url)
    settings = {"TCAP_REDIS_URL": url, "TCAP_DATABASE_URL": scene.database_url}
    scene.enter_context(Worker(settings, TROUBLED, watcher=sentinel.primary))
    client = scene.enter_context(Client())
    tickets = [scene.submit_held(), *client.submit_many(random_jobs(20, "before"))]
    eventually(lambda: second.client.xlen("tcap:jobs") == 21)
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(lambda: list(client.results(tickets, timeout=90)))
        assert sentinel.fail_over() == second.port  # The old primary still takes writes.
        eventually(lambda: second.client.hexists("tcap:waiting", client.submit(PAPER, id="after").id))
        first.kill()
        scene.release()
        assert [result.status for result in waiting.result()] == ["optimal"] * 21
    assert next(client.results(["after"], timeout=60)).status == "optimal"
    assert tcap("submit", "-", "--wait", "--json", stdin={"times": PAPER}).json["bottleneck"] == 5
    assert scene.stored() == {"optimal": 23}
    sentinel.kill()
    error = tcap("status", code=4).err
    assert ("no Sentinel names a primary" in error, PASSWORD in error) == (True, False)


def test_a_job_counts_as_accepted_only_once_a_replica_has_it(scene, monkeypatch):
    monkeypatch.setenv("TCAP_MIN_REPLICAS", "1")
    client, replica = scene.enter_context(Client()), scene.enter_context(Replica(scene.redis))
    replica.signal_all(signal.SIGSTOP)
    with monkeypatch.context() as hurried:
        hurried.setattr(sending, "_REPLICA_SECONDS", 1)
        for _ in range(2):  # The second time, the primary has it already.
            with pytest.raises(UnavailableError, match=r"only 0 replicas .* TCAP_MIN_REPLICAS is 1"):
                client.submit(PAPER, id="first")
    replica.signal_all(signal.SIGCONT)
    tickets = client.submit_many(
        [{"id": "first", "times": PAPER}, np.ones((300, 300)), *random_jobs(60, "job")]
    )
    scene.redis.kill()
    replica.client.replicaof("NO", "ONE")
    scene.enter_context(Worker({"TCAP_REDIS_URL": replica.url, "TCAP_DATABASE_URL": scene.database_url}))
    eventually(lambda: scene.stored() == {"optimal": len(tickets)})


def test_the_backlog_has_a_limit(scene, monkeypatch, tcap):
    monkeypatch.setenv("TCAP_MAX_BACKLOG", "3")
    with Client() as client, pytest.raises(BacklogFullError, match="limit of 3 jobs") as refusal:
        client.submit_many(random_jobs(5, "job"))
    assert [ticket.status() for ticket in refusal.value.tickets] == ["queued"] * 3
    assert "limit of 3 jobs" in tcap("submit", "-", stdin={"times": PAPER}, code=4).err


def test_entries_past_a_workers_limits_are_rejected(scene):
    scene.redis.client.xadd("tcap:jobs", {"job": '{"id": "bulky", "times": [[1]]' + " " * 10**6 + "}"})
    wide = scene.client.submit(np.zeros((300, 300)))
    scene.worker(max_json_bytes=1000, max_cells=100)
    assert "past the limit of 1,000" in next(scene.client.results(["bulky"], timeout=30)).error
    assert "past the limit of 100 cells" in wide.result(timeout=30).error
    assert scene.is_drained()


@pytest.mark.server
@pytest.mark.timeout(600)  # Its faults follow each other, and a failover alone takes half a minute.
def test_a_short_soak():
    plan = Plan(jobs=4000, worker_kills=4, redis_kills=1, postgres_kills=1, web_kills=1, failovers=1, seed=1)
    outcome = soak(plan)
    assert outcome.broken(plan.jobs) == [], outcome
    assert outcome.listener_connections > 1
