"""A batch's night, through Redis and real workers."""

import json
import subprocess
from pathlib import Path

import openpyxl

from tests.servers import TCAP, eventually
from worker.jobs.limits import LOT_JOBS


def test_a_batch_is_waited_for_cancelled_retried_and_exported(deployment, tcap, name):
    Path("night").mkdir()
    for number in range(3):
        Path(f"night/{number}.json").write_text(f"[[{number}]]")
    with deployment.paused():
        tcap("submit", "night", "--batch", name)
        assert "finished 0 of 3 jobs" in tcap("batch", "wait", name, "--timeout", 0.2, code=5).err
        assert tcap("batch", "cancel", name, "--json").json["cancelled"] == 3
    assert tcap("batch", "wait", name, "--json", code=1).json["statuses"] == {"cancelled": 3}
    assert tcap("batch", "retry", name, "--json").json["retried"] == 3
    Path("night/typo.csv").write_text("1,soon\n")
    tcap("submit", "night/typo.csv", "--batch", name, code=2)
    done = tcap("batch", "wait", name, "--timeout", 60, "--output", "plans.xlsx", "--json", code=2).json
    assert done["statuses"] == {"optimal": 3, "rejected": 1}
    assert [sheet.max_row - 1 for sheet in openpyxl.load_workbook("plans.xlsx")] == [4, 3, 1]


def test_submit_lists_an_unreadable_file_among_the_failures(deployment, tcap, name):
    Path("good.csv").write_text("1,2\n3,4\n")
    Path("typo.csv").write_text("1,2\n3,soon\n")
    tcap("submit", "good.csv", "typo.csv", "--batch", name, "--wait", "-o", "plans.xlsx", code=2)
    failures = openpyxl.load_workbook("plans.xlsx")["Failures"]
    ((job, status, reason),) = failures.iter_rows(min_row=2, values_only=True)
    assert (status, "typo.csv" in reason) == ("rejected", True)
    assert tcap("show", job, "--json").json["error"] == reason


def test_a_batch_finishes_once_though_the_workers_catch_up_with_its_sender(deployment, tcap, name):
    def events(batch):
        return [entry["kind"] for entry in tcap("ledger", "--batch", batch, "--json").lines]

    Path("first.jsonl").write_text("".join(json.dumps({"times": [[n]]}) + "\n" for n in range(LOT_JOBS)))
    command = [*TCAP, "submit", "first.jsonl", "-", "--batch", name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as sender:
        eventually(lambda: len(events(name)) >= LOT_JOBS, pause=0.3)
        # By the time that a later batch has finished, this one would have too.
        tcap("submit", "-", "--batch", f"{name}-later", stdin={"times": [[1]]})
        eventually(lambda: "batch.finished" in events(f"{name}-later"))
        sender.communicate(b"[[1, 2], [3, 4]]")
    assert sender.returncode == 0
    eventually(lambda: events(name)[LOT_JOBS:][-1:] == ["batch.finished"], pause=0.3)
    assert events(name) == ["record.stored"] * (LOT_JOBS + 1) + ["batch.finished"]
