"""Work is bounded by what a job produces, not only by what it takes in."""

import json
from pathlib import Path

import numpy as np
import pytest
import redis

from worker import ConflictError, InvalidJobError
from worker.jobs.job import as_job, in_lots
from worker.jobs.limits import LOT_BYTES, MAX_RESULT_BYTES
from worker.result import result_json
from worker.service.pipeline import solve_lot

CAPACITIES = {"sender_capacity": 2_000_000, "receiver_capacity": 2_000_000}
HUGE = {"times": [[1]], "senders": ["s" * 130], "receivers": ["r" * 130], **CAPACITIES}
LIMIT = f"past the limit of {MAX_RESULT_BYTES:,}"


def test_a_job_whose_result_could_not_be_published_is_refused(client, deployment, tcap, name):
    with pytest.raises(InvalidJobError, match=LIMIT):
        client.submit(HUGE)
    Path("huge.json").write_text(json.dumps(HUGE))
    for command in ("run", "submit"):
        assert LIMIT in tcap(command, "huge.json", code=2).err
    bare = redis.Redis.from_url(deployment.settings["TCAP_REDIS_URL"])
    bare.xadd("tcap:jobs", {"job": json.dumps(HUGE | {"id": name})})
    (result,) = client.results([name], timeout=60)
    assert result.status == "rejected"
    assert LIMIT in result.error


def test_the_most_pairs_pass_with_ordinary_labels_or_one_long_one():
    as_job(HUGE | {"senders": ["Ambulance station North"], "receivers": ["General Hospital"]}, None)
    long_but_rare = {"senders": ["s" * 200, "s"], "sender_capacity": [1, 2_000_000]}
    as_job({"times": [[1], [1]], **CAPACITIES, **long_but_rare}, None)


def test_huge_capacities_are_refused_with_the_limit_of_a_job():
    with pytest.raises(InvalidJobError, match=r"1,000,000,000 pairs, past the limit of 2,000,000$"):
        as_job({"times": [[1]], "sender_capacity": 1e9, "receiver_capacity": 1e9}, None)


@pytest.mark.parametrize("labels", [None, ["\x01" * 200, "日本" * 100, "a"]])
@pytest.mark.parametrize("capacity", [None, 300, [500, 2, 0]])
def test_a_result_is_no_larger_than_its_job_says(labels, capacity):
    times = np.random.default_rng(0).random((3, 40)) * 1e-100
    fields = {"senders": labels, "sender_capacity": capacity, "receiver_capacity": capacity and 7}
    job = as_job({"times": times, **fields}, None)
    (record,) = solve_lot([job], None)
    assert job.result_size / 4 < len(result_json(record.row)) <= job.result_size


def test_a_lot_is_full_when_its_results_are_large():
    job = as_job({"times": np.ones((10, 10)), "sender_capacity": 2000, "receiver_capacity": 2000}, None)
    lots = list(in_lots([job] * 60))
    assert sum(len(lot) for lot in lots) == 60
    assert all((len(lot) - 1) * job.result_size < LOT_BYTES for lot in lots)
    assert len(lots) > 10


def test_a_job_with_many_underfilled_lines_can_be_sent_again(client, name):
    job = {"id": name, "times": np.where(np.eye(1200), 1, np.inf), "receiver_capacity": 2}
    first = client.submit(job).result(timeout=60)
    assert len(first.underfilled_receivers) == 1200
    assert client.submit(job).result(timeout=60) == first
    with pytest.raises(ConflictError):
        client.submit(job, receiver_capacity=3)
