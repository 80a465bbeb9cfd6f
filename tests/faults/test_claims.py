"""What a process takes when its wait for work ends."""

from contextlib import closing

import pytest

from tests.problems import PAPER
from worker.delivery.connection import RedisConnection
from worker.delivery.consume.claims import Claims
from worker.settings import Settings


@pytest.fixture
def idle(scene):
    """Makes the claims of processes that have found no work, and have waited for some."""

    def claims():
        made = Claims(scene.enter_context(closing(RedisConnection(Settings()))), "ab")
        assert not made.take(0).messages
        made.wait(0.01)
        return made

    return claims


def taken(claims):
    return [message.job_id for message in claims.take(0).messages]


@pytest.mark.parametrize("forgets_scripts", [False, True])
def test_new_jobs_go_to_one_process_with_high_priority_first(scene, idle, forgets_scripts):
    winner, loser = idle(), idle()
    scene.client.submit(PAPER, id="normal")
    scene.client.submit(PAPER, id="high", priority="high")
    if forgets_scripts:
        scene.redis.client.script_flush()
    assert scene.client.status("normal") == "queued"
    assert (taken(winner), taken(loser)) == (["high", "normal"], [])


@pytest.mark.parametrize("forgets_scripts", [False, True])
def test_no_normal_job_takes_the_place_of_a_high_one(scene, idle, forgets_scripts):
    first, second = idle(), idle()
    for priority in ("normal", "high"):
        scene.client.submit_many(
            ({"id": f"{priority}-{n}", "times": [[1]]} for n in range(1001)), priority=priority
        )
    if forgets_scripts:
        scene.redis.client.script_flush()
    assert taken(first) == [f"high-{n}" for n in range(1000)]
    assert taken(second) == ["high-1000", *(f"normal-{n}" for n in range(999))]


@pytest.mark.parametrize("priority", ["normal", "high"])
def test_a_job_that_was_handed_back_comes_before_a_new_one(scene, idle, priority):
    first, second = idle(), idle()
    scene.client.submit(PAPER, id="old", priority=priority)
    assert taken(first) == ["old"]
    first.hand_back()
    scene.client.submit(PAPER, id="new")
    assert taken(second) == ["old", "new"]


def test_a_job_is_taken_though_redis_was_emptied_during_the_wait(scene, idle):
    claims = idle()
    scene.redis.client.flushall()
    scene.client.submit(PAPER, id="job")
    assert taken(claims) == ["job"]
