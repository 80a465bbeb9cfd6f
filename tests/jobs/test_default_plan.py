"""A job that names neither a tie-break nor a start gets the least total among the optimal plans."""

import json
import math

import numpy as np
import orjson
import pytest

from tcap_solver import VerificationError
from tests.problems import PAPER, brute_force
from tests.solver.cases import as_sparse
from worker.jobs import default_plan
from worker.jobs.job import as_job
from worker.jobs.receipt import receipt
from worker.ledger.checks import check
from worker.result import describe
from worker.service.pipeline import solve_lot

# Every plan has the last sender's 50. The diagonal is the one with the least total.
REMOTE = [[1, 40, 40, None], [40, 1, 40, None], [40, 40, 1, None], [None, None, None, 50]]


def solved(*documents):
    return solve_lot([as_job(document, None) for document in documents], None)


@pytest.mark.parametrize("form", [np.asarray, as_sparse])
def test_the_default_is_the_least_total_at_the_least_bottleneck(form):
    rng, problems = np.random.default_rng(0), []
    for _ in range(150):
        times = rng.integers(0, 12, rng.integers(1, 6, 2)).astype(float)
        times[rng.random(times.shape) < 0.3] = math.inf
        problems.append(times)
    records = solved(*({"times": form(times), "partial": True} for times in problems))
    for times, record in zip(problems, records, strict=True):
        assert (len(record.row.pairs), record.row.bottleneck, record.row.total) == brute_force(times)
        assert describe(record.row)["tie_break"] == "total"
        check(record)


def test_the_history_starts_from_the_least_total_as_in_the_paper():
    by_default, asked = solved({"times": PAPER}, {"times": PAPER, "start": "hungarian", "then": "total"})
    assert by_default.steps == asked.steps
    assert by_default.steps[0].bottleneck > by_default.row.bottleneck


@pytest.mark.parametrize(
    ("fields", "tie_break"),
    [
        ({"then": "any"}, "any"),
        ({"start": "hungarian"}, "any"),
        ({"start": [1, 2, 0, 3]}, "any"),
        ({"then": ["lexicographic", "total"]}, ["lexicographic", "total"]),
    ],
)
def test_a_job_that_says_what_it_wants_gets_no_default(fields, tie_break):
    (record,) = solved({"times": REMOTE, **fields})
    result = describe(record.row)
    assert (record.row.default_then, result["tie_break"], result["note"]) == (None, tie_break, None)
    assert record.row.fingerprint != as_job({"times": REMOTE}, None).fingerprint


def test_a_job_past_the_size_gets_any_plan_and_is_told(monkeypatch):
    assert default_plan.default_then(as_job({"times": np.ones((1000, 1000))}, None)) == "total"
    monkeypatch.setattr(default_plan, "MAX_TIMES_FOR_LEAST_TOTAL", 15)
    dense, sparse = solved(
        {"times": REMOTE}, {"times": as_sparse(as_job({"times": REMOTE}, None).problem.times)}
    )
    assert (describe(dense.row)["tie_break"], describe(sparse.row)["tie_break"]) == ("any", "total")
    assert "too large" in describe(dense.row)["note"]
    check(dense)


def test_a_record_is_held_to_the_default_that_it_claims():
    (record,) = solved({"times": REMOTE, "start": [1, 2, 0, 3]})
    assert record.row.total == 170
    job = as_job({"times": REMOTE}, None)
    row = record.row._replace(start="auto", fingerprint=job.fingerprint)

    def forged(default_then):
        claimed = row._replace(default_then=default_then)
        sealed = claimed._replace(receipt=receipt(claimed, record.steps))
        return record._replace(row=sealed, problem=job.problem)

    check(forged(None))
    with pytest.raises(VerificationError, match="prices"):
        check(forged("total"))


def test_the_new_options_come_through_redis_and_verify(client, tcap, name):
    calls = {"times": [[9, 1, 2], [8, 2, 1]], "receivers": ["heart", "ankle", "cold"], "batch": name}
    seats = {"times": [[1, 3], [1, 4], [1, 9]], "receiver_capacity": 3, "batch": name}
    jobs = [
        calls | {"receiver_priority": {"heart": 1}},
        seats | {"receiver_minimum": [0, 1], "then": ["lexicographic", "total"]},
        {"times": [[1, 5], [5, 6]], "slack": 1, "batch": name},
    ]
    urgent, spread, relaxed = (client.submit(job).result(timeout=120) for job in jobs)
    assert (urgent.unpaired_receivers, urgent.total) == (["cold"], 9)
    assert (spread.tie_break, spread.total) == (["lexicographic", "total"], 5)
    assert [(line.name, line.pairs, line.capacity) for line in spread.underfilled_receivers] == [
        (0, 2, 3),
        (1, 1, 3),
    ]
    assert (relaxed.bottleneck, relaxed.total) == (6, 7)
    assert "3 verified" in tcap("verify", "--batch", name).out
    assert tcap("show", spread.id, "--json").json == json.loads(orjson.dumps(spread.as_dict()))
