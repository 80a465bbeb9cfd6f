"""The promise holds for a Celery task once its job has joined the stream."""

import json
import os
import signal

import pytest
import redis
from celery import chord
from celery.exceptions import TaskRevokedError

from tests.faults.conftest import TROUBLED
from tests.other_app import sender, solve
from tests.problems import PAPER
from tests.servers import PASSWORD, Replica, Sentinel, Worker, eventually


@pytest.fixture
def app(scene):
    with sender(scene.redis.url) as app:
        yield app


def start_worker(scene, *options, url=None):
    """`url` is the worker's own way to the scene's Redis."""
    settings = {"TCAP_REDIS_URL": scene.redis.url, "TCAP_DATABASE_URL": scene.database_url}
    command = ("env", f"TCAP_REDIS_URL={url or scene.redis.url}", *TROUBLED, *options)
    return scene.enter_context(Worker(settings, command))


def await_open_tasks(scene, count):
    eventually(lambda: scene.redis.client.hlen("tcap:tasks") == count)


def gather(app, *header):
    return chord(header, app.signature("celery.accumulate", kwargs={"index": 0}), app=app).delay()


def assert_celery_works(url, **configuration):
    """Sends a chord from a new application. Returns what the worker says of itself."""
    with sender(url, **configuration) as app:
        assert gather(app, solve(app, {"times": PAPER})).get(timeout=90)[0]["bottleneck"] == 5
        inspect = app.control.inspect(limit=1)
        return json.dumps([eventually(inspect.stats), eventually(inspect.conf)])


def test_waiting_tasks_have_priority_can_be_cancelled_and_outlive_their_worker(scene, app):
    worker = scene.worker()
    scene.submit_held()  # The only process is now busy, and tasks must join the stream without it.

    def job(name, **fields):
        return solve(app, {"id": name, "times": PAPER} | fields)

    twins = gather(app, job("twin"), job("twin"))
    urgent, cancelled = job("urgent", priority="high").delay(), job("cancelled").delay()
    broken = gather(app, job("revoked"))
    await_open_tasks(scene, 5)
    assert (scene.client.status("twin"), scene.redis.client.xlen("tcap:jobs:high")) == ("queued", 1)
    assert scene.client.cancel("cancelled")
    (revoked,) = broken.parent.results
    revoked.revoke()
    eventually(lambda: scene.client.status("revoked") == "cancelled")
    worker.kill()
    scene.release()
    scene.worker()
    first, second = twins.get(timeout=90)
    assert (first, urgent.get(timeout=60)["status"]) == (second, "optimal")
    assert urgent.result["finished_at"] < first["finished_at"]
    assert cancelled.get(timeout=60)["status"] == "cancelled"
    with pytest.raises(TaskRevokedError):
        revoked.get(timeout=60)
    eventually(broken.failed)
    eventually(lambda: scene.stored() == {"optimal": 3, "cancelled": 2})
    await_open_tasks(scene, 0)
    assert scene.redis.client.xlen("tcap:replies") == 0


def test_a_crash_and_the_time_limit_are_results_on_record(scene, app):
    scene.worker(time_limit=2, concurrency=2)
    never = str(scene.folder / "never")
    tasks = [
        solve(app, {"times": PAPER, "metadata": {how: never}}).delay() for how in ("crash_until", "wait_for")
    ]
    crashed, endless = (task.get(timeout=120) for task in tasks)
    assert "died" in crashed["error"]
    assert "time limit of 2 s" in endless["error"]
    assert scene.stored() == {"failed": 2}


def test_a_reply_that_a_dead_worker_had_taken_is_delivered(scene, app):
    worker = scene.worker()
    task = solve(app, {"times": PAPER, "metadata": {"wait_for": str(scene.folder / "gate")}}).delay()
    await_open_tasks(scene, 1)
    eventually(lambda: scene.redis.client.exists("tcap:replies"))
    os.kill(worker.popen.pid, signal.SIGSTOP)  # Its pool goes on.
    scene.release()
    eventually(lambda: scene.redis.client.xlen("tcap:replies"))
    scene.redis.client.xreadgroup("tcap", "any", {"tcap:replies": ">"})  # Unless the worker's read was open.
    worker.kill()
    scene.worker()
    assert task.get(timeout=60)["bottleneck"] == 5


def test_a_worker_starts_on_a_full_redis_and_answers_its_tasks(scene, app):
    job = {"times": PAPER}
    tasks = [solve(app, job).apply_async(queue=queue) for queue in ("tcap", "celery") for _ in range(10)]
    chained = (solve(app, job) | solve(app, {"times": [[1]]}, immutable=True)).delay()
    scene.redis.client.config_set("maxmemory", 1)
    worker = scene.worker()
    assert [task.get(timeout=60)["bottleneck"] for task in tasks] == [5] * 20
    eventually(lambda: scene.stored() == {"optimal": 21} and "replies wait" in worker.log())
    scene.redis.client.config_set("maxmemory", 0)
    assert chained.get(timeout=60)["bottleneck"] == 1
    eventually(app.control.ping)
    assert "Connection to broker lost" not in worker.log()


def test_celery_comes_back_after_a_restart_of_redis_and_stops_without_it(scene):
    worker = scene.worker()
    assert_celery_works(scene.redis.url)
    scene.redis.kill()
    eventually(lambda: "Cannot connect" in worker.log())
    scene.redis.start()
    assert_celery_works(scene.redis.url)
    scene.redis.kill()
    worker.popen.terminate()
    assert worker.popen.wait(60) == 0


def test_autoscale_from_nothing_runs_jobs(scene):
    worker = start_worker(scene, "--autoscale=2,0")
    assert scene.client.submit(PAPER).result(timeout=60).bottleneck == 5
    eventually(lambda: scene.redis.client.zcard("tcap:workers") == 2)
    assert "--autoscale is taken as --concurrency=2" in worker.log()


def test_a_login_for_tcaps_keys_alone_runs_jobs_and_says_what_it_lacks(scene):
    scene.redis.client.execute_command("ACL", "SETUSER", "narrow", "on", f">{PASSWORD}", "~tcap:*", "+@all")
    worker = start_worker(scene, url=scene.redis.url.replace("//:", "//narrow:"))
    eventually(lambda: "Celery is off" in worker.log())
    ticket = scene.submit_held()
    os.kill(scene.runs()[0], signal.SIGKILL)  # Celery must still replace it.
    scene.release()
    assert ticket.result(timeout=60).bottleneck == 5
    assert sum(refusal["count"] for refusal in scene.redis.client.acl_log()) == 1


def test_tasks_follow_an_address_that_a_failover_has_moved(scene):
    replica = scene.enter_context(Replica(scene.redis))
    address = scene.folder / "redis"
    address.symlink_to(scene.redis.folder / "socket")
    start_worker(scene, url=f"unix://{address}?password={PASSWORD}")
    assert_celery_works(scene.redis.url)
    address.unlink()
    address.symlink_to(replica.folder / "socket")
    scene.redis.client.execute_command("FAILOVER")
    eventually(lambda: replica.client.role()[0] == b"master", errors=[redis.RedisError])
    assert_celery_works(replica.url)


def test_tasks_follow_a_sentinel_failover(scene):
    replica = scene.enter_context(Replica(scene.redis))
    sentinel = scene.enter_context(Sentinel(scene.redis, password="watchword"))
    url = f"sentinel://:{PASSWORD}@127.0.0.1:{sentinel.port}/0"
    start_worker(scene, url=f"{url}?master_name={Sentinel.SERVICE}&sentinel_password=watchword")
    options = {"master_name": Sentinel.SERVICE, "sentinel_kwargs": {"password": "watchword"}}
    configuration = dict.fromkeys(("broker_transport_options", "result_backend_transport_options"), options)
    shown = assert_celery_works(url, **configuration)
    assert (PASSWORD in shown, "watchword" in shown) == (False, False)
    scene.redis.kill()
    eventually(lambda: sentinel.primary_port() == replica.port)
    assert_celery_works(url, **configuration)
