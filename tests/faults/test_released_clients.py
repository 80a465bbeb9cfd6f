"""Each release's own client, with its own scripts, beside today's client and workers."""

import json
import subprocess
import sys

import pytest

from tests.problems import FIRST_KINDS, PAPER, SECOND_KINDS
from tests.releases import COMMITS, unpack
from tests.servers import eventually

PRELUDE = """
import json, os, sys
import numpy as np
import worker
assert worker.__file__.startswith(os.getcwd())
client, given = worker.Client(), json.load(sys.stdin)
"""


def released_client(version, folder):
    """Returns a function that evaluates an expression beside that release's `client`."""

    def evaluate(code, given=None):
        command = [sys.executable, "-c", f"{PRELUDE}print(json.dumps({code}))"]
        run = subprocess.run(
            command, input=json.dumps(given), text=True, cwd=folder, stdout=subprocess.PIPE, check=True
        )
        return json.loads(run.stdout)

    unpack(version, folder)
    return evaluate


@pytest.mark.parametrize("version", COMMITS)
def test_its_jobs_run_and_it_sees_ours(scene, tcap, version):
    old = released_client(version, scene.folder / "release")
    ours = [scene.client.submit(PAPER, id=f"new-{n}", batch="mixed") for n in range(2)]
    jobs = [*FIRST_KINDS, *({"id": f"old-{n}", "times": PAPER, "batch": "mixed"} for n in range(2))]
    fingerprints, *answers = old(
        "[[ticket._fingerprint for ticket in client.submit_many(given)],"
        " client.submit(np.ones((300, 300)), id='large').status(),"
        " client.status('new-0'), client.cancel('new-0'), client.cancel('old-0')]",
        jobs,
    )
    assert answers == ["queued", "queued", True, True]
    assert [ticket._fingerprint for ticket in scene.client.submit_many(jobs)] == fingerprints
    assert (ours[0].status(), scene.client.cancel("old-1")) == ("cancelled", True)
    assert tcap("status", "--batch", "mixed", "--json").json["batch"]["statuses"] == {
        "cancelled": 3,
        "queued": 1,
    }

    scene.worker()
    ids = [*(job["id"] for job in jobs), "large", "new-0", "new-1"]
    results = old("{result.id: result.as_dict() for result in client.results(given, 60)}", ids)
    assert results["order-17"].items() <= tcap("show", "order-17", "--json").json.items()
    assert scene.stored() == {"optimal": 10, "partial": 1, "infeasible": 1, "rejected": 1, "cancelled": 3}
    eventually(scene.is_drained)


def test_every_kind_of_job_that_0_2_left_waiting_runs(scene, tcap):
    """Small jobs share a parcel, and a large or sparse matrix has keys of its own."""
    old = released_client("0.2", scene.folder / "release")
    fingerprints = old(
        "{ticket.id: ticket._fingerprint for ticket in ["
        " *client.submit_many(given),"
        " *client.submit_many([np.full((20, 20), n) for n in range(1500)], batch='night'),"
        " client.submit(np.full((1200, 1200), 7), id='dense', priority='high'),"
        " client.submit(__import__('scipy.sparse').sparse.eye_array(200_000) * 3, id='diagonal')]}",
        SECOND_KINDS,
    )
    scene.worker()
    results = {result.id: result for result in scene.client.results(fingerprints, 120)}
    assert {job_id: result.fingerprint for job_id, result in results.items()} == fingerprints
    night = sorted(result.bottleneck for result in results.values() if result.batch == "night")
    assert night == list(range(1500))
    named = ("dense", "diagonal", "order-17", "sparse")
    assert [results[job_id].bottleneck for job_id in named] == [7, 3, 8, 4]
    assert len(tcap("verify", "--all", "--json").lines) == len(fingerprints)
    eventually(scene.is_drained)
