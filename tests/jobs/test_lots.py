"""Jobs that are solved and sealed together end as they would apart."""

import math

import numpy as np
import pytest

from tests.problems import PAPER
from tests.solver.cases import as_sparse, random_case
from worker.jobs.job import as_job
from worker.ledger.checks import check
from worker.result import result_json
from worker.service import pipeline

ODD_LABELS = ['a"b', "c,\n  d", "%s %d", "é\u2028\\", "],[", ""]
ODD_TIMES = [0.0, -0.0, 8.0, 0.1, 1e-7, 5e-324, 2.0**53 - 1, 2.0**53, 1e16, 1e22, 1.7e308]


def jobs_of(documents):
    return [as_job({"id": str(place)} | document, None) for place, document in enumerate(documents)]


def of_all_kinds(rng):
    for _ in range(60):
        times, options = random_case(rng)
        yield {"times": as_sparse(times) if rng.random() < 0.2 else times, **options}
        senders, receivers = rng.integers(1, 7, 2)
        times = rng.choice([*ODD_TIMES, math.inf], (senders, receivers))
        labels = {"senders": ODD_LABELS[:senders], "receivers": ODD_LABELS[-receivers:]}
        yield {"times": times, "partial": True, "unit": "min", "metadata": {"a": 1}, **labels}
        yield {"times": rng.random(rng.integers(8, 14, 2))}
    yield {"times": rng.random((200, 200))}


def test_a_job_ends_in_a_lot_as_it_does_alone():
    jobs = jobs_of(of_all_kinds(np.random.default_rng(0)))
    for job, record in zip(jobs, pipeline.solve_lot(jobs, None), strict=True):
        assert record.row.id == job.id
        assert record.row.status in ("optimal", "partial", "infeasible"), record.row.error
        check(record)
        (alone,) = pipeline.solve_lot([job], None)
        assert (record.row.pairs, record.row.certificate) == (alone.row.pairs, alone.row.certificate)
        assert record.history() == alone.history()
        assert len(result_json(record.row)) <= job.result_size


def test_small_jobs_share_one_check_and_a_large_one_has_its_own_in_its_turn(monkeypatch):
    sizes, turns, verify_all = [], [], pipeline.verify_all
    monkeypatch.setattr(
        pipeline, "verify_all", lambda lot, found: sizes.append(len(lot.problems)) or verify_all(lot, found)
    )
    small = [{"times": PAPER}] * 3
    pipeline.solve_lot(jobs_of([*small, {"times": np.ones((200, 200))}, *small]), None, turns.append)
    assert (sizes, turns) == ([3, 1, 3], [0, 1, 2, 0, 3, 3, 4, 5, 6, 4])


@pytest.mark.parametrize("trouble", ["forgery", "error"])
def test_a_job_that_goes_wrong_in_the_middle_of_a_lot_fails_alone(monkeypatch, trouble):
    jobs, solve_all = jobs_of([{"times": PAPER}] * 9), pipeline.solve_all

    def solve_badly(lot):
        found = solve_all(lot)
        for place, problem in enumerate(lot.problems):
            if problem.matrix is jobs[4].problem.matrix:
                if trouble == "error":
                    raise MemoryError("no room")
                found.bottlenecks[place] = 4.0
        return found

    monkeypatch.setattr(pipeline, "solve_all", solve_badly)
    ends = [(record.row.status, record.row.error) for record in pipeline.solve_lot(jobs, None)]
    error = (
        "MemoryError: no room" if trouble == "error" else "VerificationError: the bottleneck is 5.0, not 4.0"
    )
    assert ends == [("optimal", None)] * 4 + [("failed", error)] + [("optimal", None)] * 4
