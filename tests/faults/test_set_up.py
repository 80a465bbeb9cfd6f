"""Servers and settings that are unusual, or wrong."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import numpy as np
import pytest

from tests.other_app import sender
from tests.problems import PAPER
from tests.servers import PASSWORD, TCAP, Redis, Worker, eventually, free_port, sql
from worker import Client, UnavailableError
from worker.delivery.submit import sending


@pytest.mark.parametrize(
    "form", ["redis://:{password}@127.0.0.1:{port}?db=3", "unix://{folder}/socket?password={password}&db=3"]
)
def test_the_stream_and_celery_are_in_the_same_redis(scene, form):
    password = "a;b/c@d%20e"
    scene.redis.client.config_set("requirepass", password)
    parts = {"password": quote(password, safe=""), "port": scene.redis.port, "folder": scene.redis.folder}
    url, plain = form.format(**parts), "redis://:{password}@127.0.0.1:{port}/3".format(**parts)
    elsewhere = {"CELERY_BROKER_URL": "memory://", "CELERY_RESULT_BACKEND": "cache+memory://"}
    scene.enter_context(Worker({"TCAP_REDIS_URL": url, "TCAP_DATABASE_URL": scene.database_url} | elsewhere))
    with Client(plain) as client, sender(plain) as app:
        assert client.submit(PAPER).result(timeout=30).bottleneck == 5
        assert app.send_task("tcap.solve", [{"times": PAPER}]).get(timeout=30)["bottleneck"] == 5


@pytest.mark.parametrize(
    ("name", "url"),
    [
        ("TCAP_REDIS_URL", "redis://:{password}@127.0.0.1:{port}/0?decode_responses=true"),
        ("TCAP_REDIS_URL", "redis://:{password}@127.0.0.1:{port}/zero"),
        ("TCAP_REDIS_URL", "redis://:a/{password}@127.0.0.1:{port}/0"),
        ("TCAP_REDIS_URL", "sentinel://:{password}@127.0.0.1:{port}/0"),
        ("TCAP_DATABASE_URL", "postgresql://tcap:{password}@127.0.0.1/tcap?port=x"),
        ("TCAP_DATABASE_URL", "sqlite://folder/tcap.db"),
    ],
)
def test_a_worker_refuses_a_malformed_url(redis_server, monkeypatch, name, url):
    monkeypatch.setenv(name, url.format(password=PASSWORD, port=redis_server.port))
    run = subprocess.run([*TCAP, "worker"], capture_output=True, text=True, check=False, timeout=60)
    assert (run.returncode, name in run.stderr, PASSWORD in run.stderr) == (2, True, False)


def test_a_wait_ends_at_once_on_a_wrong_password(redis_server):
    url = redis_server.url.replace(PASSWORD, "wrong")
    with Client(url) as client, pytest.raises(UnavailableError, match="refuses the login"):
        next(client.results(["any"]))


def test_a_key_of_the_wrong_type_is_explained(redis_server, tcap):
    redis_server.client.lpush("tcap:jobs", "{}")
    assert "must be streams" in tcap("submit", "-", stdin={"times": PAPER}, code=4).err


def test_a_redis_that_can_lose_jobs_earns_a_warning(scene, tcap):
    assert "Warning" not in tcap("status").out
    scene.redis.client.config_set("maxmemory-policy", "allkeys-lru")
    assert "allkeys-lru" in tcap("status").out
    assert "maxmemory-policy is allkeys-lru, not noeviction" in scene.worker().log()


def test_a_redis_that_does_not_sync_during_a_rewrite_earns_a_warning(redis_server, tcap):
    redis_server.client.config_set("no-appendfsync-on-rewrite", "yes")
    assert "no-appendfsync-on-rewrite is yes, not no" in tcap("status", "--json").json["warnings"][0]


@pytest.mark.parametrize("number", [0, 1])
def test_a_cluster_is_refused_by_senders_and_workers(scene, monkeypatch, number):
    with Redis("--cluster-enabled yes --cluster-port " + str(free_port())) as cluster:
        cluster.client.execute_command("CLUSTER ADDSLOTSRANGE", 0, 16383)
        monkeypatch.setenv("TCAP_REDIS_URL", cluster.url.removesuffix("0") + str(number))
        with Client() as client, pytest.raises(UnavailableError, match="runs as a cluster"):
            client.submit(PAPER)
        run = subprocess.run([*TCAP, "worker"], capture_output=True, text=True, check=False, timeout=60)
    assert (run.returncode, "runs as a cluster" in run.stderr) == (4, True)


def test_a_worker_refuses_a_database_that_cannot_hold_all_text(scene, postgres):
    name = scene.database_url.rpartition("/")[2]  # `tcap db upgrade` would refuse to fill such a one.
    relabel = "UPDATE pg_database SET encoding = pg_char_to_encoding('LATIN1') WHERE datname = %s"
    sql(postgres.url, relabel, name)
    run = subprocess.run([*TCAP, "worker"], capture_output=True, text=True, check=False, timeout=60)
    assert (run.returncode, "LATIN1" in run.stderr) == (2, True)


@pytest.mark.server
def test_the_warning_needs_no_config_command(monkeypatch, tcap):
    with Redis("--appendonly no --maxmemory-policy allkeys-lru") as server:
        server.client.execute_command("ACL", "SETUSER", "default", "-config")
        monkeypatch.setenv("TCAP_REDIS_URL", server.url)
        assert [warning.partition("jobs: ")[2] for warning in tcap("status", "--json").json["warnings"]] == [
            "appendonly is no, not yes",
            "maxmemory-policy is allkeys-lru, not noeviction",
        ]


def test_a_result_cannot_be_kept_longer_than_redis_can_count(monkeypatch, tcap):
    monkeypatch.setenv("TCAP_RESULT_TTL", str(2**63))
    assert "TCAP_RESULT_TTL" in tcap("status", code=2).err


def test_a_matrix_that_lost_a_part_is_not_accepted(scene, monkeypatch):
    def upload_and_lose(server, token, parts, upload=sending.upload_parts):
        return upload(server, token, parts) and bool(scene.redis.client.lpop(f"tcap:matrix:{token}"))

    monkeypatch.setattr(sending, "upload_parts", upload_and_lose)
    with pytest.raises(UnavailableError, match="lost the matrix"):
        scene.client.submit(np.ones((600, 600)))
    assert scene.is_drained()


def test_a_read_only_database_is_unhealthy_and_jobs_wait_for_it(scene, postgres, tcap):
    worker, name = scene.worker(), scene.database_url.rpartition("/")[2]
    sql(postgres.url, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    sql(postgres.url, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", name)
    ticket = scene.client.submit(PAPER)
    eventually(lambda: "read-only" in worker.log())
    assert "read-only" in tcap("health", code=4).err
    sql(postgres.url, f"ALTER DATABASE {name} RESET default_transaction_read_only")
    assert ticket.result(timeout=60).status == "optimal"


def test_many_threads_wait_on_one_client(scene):
    with ThreadPoolExecutor(120) as threads:
        waits = [threads.submit(lambda: next(scene.client.results(["one"], 60))) for _ in range(120)]
        eventually(lambda: scene.redis.client.info("clients")["connected_clients"] > 120)
        scene.client.submit(PAPER, id="one")
        scene.worker()
    assert {wait.result().status for wait in waits} == {"optimal"}
