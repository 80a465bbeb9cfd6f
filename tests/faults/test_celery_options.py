"""What a Celery sender asks for is honoured, refused or logged, and its task is in Redis throughout."""

import os
import pickle
import subprocess
import sys
import time
from contextlib import closing

import pytest
from celery import chord
from celery.exceptions import TaskRevokedError

from tests.other_app import sender, solve
from tests.problems import PAPER
from tests.servers import eventually
from worker.delivery.connection import RedisConnection
from worker.delivery.consume import envelopes
from worker.settings import Settings

JOB = {"times": PAPER}


@pytest.fixture
def app(scene):
    with sender(scene.redis.url) as app:
        yield app


def test_a_delayed_task_outlasts_its_worker_and_a_restart_of_redis(scene):
    worker = scene.worker()
    with sender(scene.redis.url) as app:
        due_at = time.time() + 4
        task_id = solve(app, JOB).apply_async(countdown=4).id
        eventually(lambda: not scene.redis.client.exists("tcap"))
    worker.kill()
    scene.redis.kill()
    scene.redis.start()
    scene.worker()
    with sender(scene.redis.url) as app:
        assert app.AsyncResult(task_id).get(timeout=60)["bottleneck"] == 5
    assert int(scene.redis.client.xrange("tcap:events")[0][0].partition(b"-")[0]) / 1000 >= due_at
    eventually(
        lambda: not scene.redis.client.keys("tcap:envelope*") + scene.redis.client.keys("tcap:delayed")
    )


def test_a_task_that_a_dead_worker_had_taken_runs(scene, app):
    task = solve(app, JOB).delay()
    with closing(RedisConnection(Settings())) as connection:
        (envelope,) = envelopes.take(connection, ["tcap"])
    scene.redis.client.zadd("tcap:envelopes", {envelope.token: 0}, xx=True)  # As the end of its lease would.
    scene.worker()
    assert task.get(timeout=60)["bottleneck"] == 5


def test_senders_that_name_their_lists_otherwise_are_served_or_refused(scene):
    worker = scene.worker()
    for separator in (":", "/"):
        options = {"priority_steps": list(range(10)), "sep": separator}
        with sender(scene.redis.url, broker_transport_options=options) as app:
            queues = ("tcap", "celery")
            tasks = [solve(app, JOB).apply_async(queue=queue, priority=5, time_limit=9) for queue in queues]
            assert [task.get(timeout=60)["bottleneck"] for task in tasks] == [5, 5]
    assert "priority does not order the jobs" in worker.log()
    assert "time_limit and soft_time_limit have no effect" in worker.log()

    prefixed = {"global_keyprefix": "shop"}
    for queue, of_backend in (("tcap", prefixed), ("celery", {})):
        options = {"broker_transport_options": prefixed, "result_backend_transport_options": of_backend}
        with sender(scene.redis.url, **options) as app, pytest.raises(ValueError, match="global_keyprefix"):
            solve(app, JOB).apply_async(queue=queue).get(timeout=60)
    assert scene.stored() == {"optimal": 4}


def test_a_chord_fires_though_its_parts_end_further_apart_than_results_are_kept(scene, app):
    scene.worker(result_ttl=2)
    header = [solve(app, JOB), solve(app, {"times": [[1]]}, countdown=5)]
    gathered = chord(header, app.signature("celery.accumulate", kwargs={"index": 0}), app=app).delay()
    assert [result["bottleneck"] for result in gathered.get(timeout=60)] == [5, 1]


def test_waiting_tasks_can_expire_be_terminated_or_be_revoked_by_a_stamp(scene, app):
    def stamped(**options):
        return solve(app, JOB, **options).stamp(depot="north").delay()

    scene.worker()
    scene.submit_held()  # The only process is now busy.
    expires_at = time.time() + 3
    expiring, terminated = solve(app, JOB).apply_async(expires=3), solve(app, JOB).delay()
    spared = solve(app, JOB).stamp(depot="south").delay()
    doomed = [expiring, terminated, stamped(), stamped(countdown=600), solve(app, JOB, countdown=600).delay()]
    redis = scene.redis.client
    eventually(lambda: (redis.hlen("tcap:tasks"), redis.hlen("tcap:delayed")) == (4, 2))

    eventually(lambda: app.control.ping(limit=1))
    answered = {"reply": True, "limit": 1, "timeout": 30}
    app.control.broadcast("terminate", {"signal": "KILL", "task_id": [terminated.id]}, **answered)
    app.control.broadcast("revoke_by_stamped_headers", {"headers": {"depot": "north"}}, **answered)
    app.control.revoke(doomed[-1].id, **answered)
    doomed.append(stamped())
    eventually(lambda: time.time() > expires_at + 0.5)
    scene.release()
    assert spared.get(timeout=60)["bottleneck"] == 5
    for task in doomed:
        with pytest.raises(TaskRevokedError):
            task.get(timeout=60)
    eventually(lambda: scene.stored() == {"optimal": 2, "cancelled": 3})
    assert "error" in str(app.control.rate_limit("tcap.solve", "1/s", **answered))


def test_another_applications_revoke_is_left_to_it(scene, app):
    scene.worker()
    redis, theirs = scene.redis.client, pickle.dumps({"status": "PENDING"})
    redis.set("celery-task-meta-started", theirs)
    eventually(lambda: app.control.ping(limit=1))
    assert app.control.revoke(["waiting", "started"], reply=True, limit=1, timeout=30)
    assert redis.mget("celery-task-meta-waiting", "celery-task-meta-started") == [None, theirs]


def test_a_worker_can_be_told_to_stop_and_resume_taking_tasks(scene, app):
    scene.worker()
    eventually(lambda: app.control.ping(limit=1))
    answered = {"reply": True, "limit": 1, "timeout": 30}
    app.control.cancel_consumer("tcap", **answered)
    task = solve(app, JOB).delay()
    scene.client.submit(PAPER).result(timeout=60)
    assert scene.redis.client.llen("tcap") == 1
    app.control.add_consumer("tcap", **answered)
    assert task.get(timeout=60)["bottleneck"] == 5


def test_a_program_that_imports_the_app_keeps_its_own_broker(redis_server):
    program = """
import os, celery, worker
ours, theirs = worker.app, celery.Celery()
print(os.environ["CELERY_BROKER_URL"], theirs.connection().transport_cls, ours.connection().transport_cls)
"""
    environment = os.environ | {"CELERY_BROKER_URL": "memory://"}
    run = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert run.stdout.split() == ["memory://", "memory", "redis"], run.stderr
