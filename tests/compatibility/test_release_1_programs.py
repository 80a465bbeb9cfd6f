"""What a program written against release 1 relies on, beside the client, which tests/faults holds."""

import dataclasses
import hashlib
import math
import struct
from importlib import import_module

import numpy as np
import pytest
from scipy import sparse

import tcap_solver
from tcap_solver import Certificate, Problem, Solution, read, solve, verify
from worker.jobs.job import as_job

HOMES = {
    "tcap_solver.errors": "InvalidProblemError VerificationError",
    "tcap_solver.problem": "Problem",
    "tcap_solver.readers": "read",
    "tcap_solver.solution": "Certificate Iteration Shortage Solution",
    "tcap_solver.solver": "solve",
    "tcap_solver.verifier": "verify",
    "worker.client": "Client Ticket",
    "worker.errors": (
        "BacklogFullError ConflictError InvalidJobError NotFoundError ServiceError UnavailableError"
    ),
    "worker.result": "Result",
}
LONG_TABLE = "from,to,minutes\na,x,4\nb,x,3\nb,y,0\n"


@pytest.mark.parametrize("home", HOMES)
def test_each_public_name_imports_from_its_package_and_its_module(home):
    package = import_module(home.partition(".")[0])
    for name in HOMES[home].split():
        assert name in package.__all__
        assert getattr(package, name) is getattr(import_module(home), name)


def test_the_readers_names():
    from tcap_solver.readers import SUFFIXES, read_all
    from tcap_solver.readers.options import ReadOptions

    assert (read_all, ReadOptions) == (tcap_solver.read_all, tcap_solver.readers.ReadOptions)
    assert ".csv" in SUFFIXES
    first = (
        "sheet columns forbid forbid_diagonal max_time encoding decimal separator labels max_cells max_bytes"
    )
    assert [field.name for field in dataclasses.fields(ReadOptions)][:11] == first.split()


def test_a_long_table_still_gives_an_array_that_can_be_edited_or_replaced(tmp_path):
    (tmp_path / "trips.csv").write_text(LONG_TABLE)
    problem = read(tmp_path / "trips.csv")
    assert problem.times.tolist() == np.asarray(problem).tolist() == [[4, math.inf], [3, 0]]
    doubled = dataclasses.replace(problem, times=problem.times * 2)
    assert (solve(doubled).bottleneck, doubled.senders) == (8, ("a", "b"))
    problem.times[0, 0] = 7
    assert solve(problem).bottleneck == 7


def test_a_solution_is_taken_apart_and_put_together():
    problem = Problem(
        np.array([[4, 9], [3, 8.0]]), ("a", "b"), ("x", "y"), "memory", ("a note",), {"id": "1"}
    )
    solution = solve(problem, {"a": "y", "b": "x"}, "total", False)
    no_faster, no_larger = solution.certificate
    plan = solution.status, solution.bottleneck, solution.total, solution.rows, solution.cols
    verify(problem.times, Solution(*plan, solution.history, Certificate(no_faster, no_larger)))
    assert solution.history[-1].assignment.tolist() == [0, 1]


def test_the_fingerprint_of_a_sparse_matrix_too_large_to_be_dense_is_pinned_too():
    times = sparse.coo_array(([1.5, 0], ([0, 7], [9, 2])), (50, 600_000))
    head = b'["tcap-job-1",50,600000,null,null,"auto",null,null,false,null,"{}",{"listed":2}]\n'
    data = struct.pack("<2d51q2i", 1.5, 0, 0, *[1] * 7, *[2] * 43, 9, 2)
    assert as_job({"times": times}, None).fingerprint == hashlib.sha256(head + data).hexdigest()


# Release 1 gave these fingerprints, after it had made the times dense.
def test_a_long_table_keeps_its_fingerprint(tcap):
    assert (
        tcap("run", "-", "--json", stdin=LONG_TABLE).json["fingerprint"]
        == "e4ee90cbd81dbe3b30e25c2ac7711f4b553da3918c9562a813f914a91e0b1b06"
    )


def test_a_sparse_matrix_keeps_its_fingerprint():
    times = sparse.coo_array(([0, 2.5, 5], ([0, 999, 5], [3, 0, 7])), (1000, 700))
    assert (
        as_job({"times": times}, None).fingerprint
        == "a7cc04f79a7cf146878894ecff730739e275c9f2cef24fd24328f1fa936bf408"
    )
