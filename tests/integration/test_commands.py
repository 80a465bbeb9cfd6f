import json
from pathlib import Path

from tests.problems import PAPER
from tests.servers import eventually


def write_jobs(name, count):
    Path("jobs.jsonl").write_text(
        "".join(json.dumps({"id": f"{name}-{n}", "times": PAPER}) + "\n" for n in range(count))
    )


def test_submit_and_wait(deployment, tcap, name):
    write_jobs(name, 3)
    results = tcap(
        "submit", "jobs.jsonl", "--wait", "--json", "--then", "total", "--output", "plans.csv"
    ).lines
    assert [result["total"] for result in results] == [17] * 3
    assert len(Path("plans.csv").read_text().splitlines()) == 16
    assert "already used" in tcap("submit", "jobs.jsonl", code=2).err


def test_an_operator_sees_the_backlog_and_a_batchs_progress(deployment, tcap, name):
    def status():
        return tcap("status", "--batch", name, "--json").json

    write_jobs(name, 5)
    with deployment.paused():
        tcap("submit", "jobs.jsonl", "--batch", name, "--timeout", 0.05, code=5)
        waiting = status()
        assert (waiting["queued"], waiting["batch"]["statuses"]) == (5, {"queued": 5})
        assert waiting["oldest_wait"] >= 0.05
        assert len(tcap("jobs", "--status", "queued", "--batch", name, "--json").lines) == 5
        assert "queued" in tcap("show", f"{name}-0").out
    eventually(lambda: status()["batch"]["statuses"] == {"optimal": 5})
    eventually(lambda: len(status()["workers"]) == 2)
    assert "5 of 5 jobs finished" in tcap("status", "--batch", name).out
    assert "too late to cancel" in tcap("cancel", f"{name}-0", code=2).err
