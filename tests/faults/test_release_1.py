"""Release 1's own client, with its own scripts, beside today's client and workers."""

import json
import subprocess
import sys

from tests.problems import FIRST_KINDS, PAPER
from tests.release_1 import unpack
from tests.servers import eventually

PRELUDE = """
import json, os, sys
import numpy as np
import worker
assert worker.__file__.startswith(os.getcwd())
client, given = worker.Client(), json.load(sys.stdin)
"""


def test_its_jobs_run_and_it_sees_ours(scene, tcap):
    def old(code, given=None):
        command = [sys.executable, "-c", f"{PRELUDE}print(json.dumps({code}))"]
        run = subprocess.run(
            command, input=json.dumps(given), text=True, cwd=source, stdout=subprocess.PIPE, check=True
        )
        return json.loads(run.stdout)

    source = scene.folder / "release"
    unpack(source)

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
