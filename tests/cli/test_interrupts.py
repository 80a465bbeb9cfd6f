"""Ctrl-C. No test reads a clock: each interrupts work that would otherwise outlast it, or leave a result."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

from tests.problems import DISPATCH
from tests.servers import TCAP, eventually

pytestmark = pytest.mark.slow

# A real solve that takes hours may get quicker one day. This one is compiled too, and never ends.
WITH_AN_ENDLESS_SOLVE = """
import pathlib, numba, tcap_solver

@numba.njit("int64(int64)", nogil=True)
def spin(state):
    while state:
        state ^= state << 13
    return state

def solve(*_, **__):
    pathlib.Path("solving").touch()
    spin(1)

tcap_solver.solve = tcap_solver.solve_all = solve
from worker.cli.__main__ import run
run()
"""


@contextmanager
def running(*command, **variables):
    with Path("out").open("w") as out:
        process = subprocess.Popen(
            command,
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | variables,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may have it ignored.
        )
    with process:
        try:
            yield process
        finally:
            process.kill()


def interrupt(process):
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=30)
    assert "Traceback" not in errors
    assert (process.returncode, errors.splitlines()[-1]) == (130, "error: interrupted")


def await_more_work(process):
    """Until it has used another fifth of a second of the processor."""
    before = psutil.Process(process.pid).cpu_times().user
    eventually(lambda: psutil.Process(process.pid).cpu_times().user > before + 0.2)


def test_inside_a_compiled_solve(tcap):
    Path("job.json").write_text(json.dumps(DISPATCH))
    Path("plans.csv").write_text("yesterday's")
    with running(sys.executable, "-c", WITH_AN_ENDLESS_SOLVE, "run", "job.json", "-o", "plans.csv") as run:
        eventually(Path("solving").exists)
        await_more_work(run)
        interrupt(run)
    assert sorted(os.listdir()) == ["job.json", "out", "plans.csv", "solving", "tcap.db"]  # noqa: PTH208
    assert Path("plans.csv").read_text() == "yesterday's"
    assert tcap("jobs", "--json").lines == []


def test_while_numba_compiles(tcap, tmp_path):
    Path("job.json").write_text(json.dumps(DISPATCH))
    empty_cache = tmp_path / "cache"
    with running(*TCAP, "run", "job.json", NUMBA_CACHE_DIR=str(empty_cache)) as run:
        eventually(empty_cache.exists)  # Numba makes it when it first looks for machine code.
        await_more_work(run)
        interrupt(run)
    assert not list(empty_cache.rglob("*.nbc"))
    assert tcap("jobs", "--json").lines == []


def test_while_sqlite_waits_for_a_lock(tcap):
    tcap("db", "upgrade")
    with closing(sqlite3.connect("tcap.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        with running(*TCAP, "jobs") as listing:
            open_files = psutil.Process(listing.pid).open_files
            eventually(lambda: any(file.path.endswith("tcap.db") for file in open_files()))
            interrupt(listing)


def test_among_many_jobs_it_leaves_whole_jobs_and_whole_lines(tcap):
    jobs = ({"id": f"job-{number}", "times": [[number, 1], [1, 2]]} for number in range(30_000))
    Path("jobs.jsonl").write_text("".join(json.dumps(job) + "\n" for job in jobs))
    with running(*TCAP, "run", "jobs.jsonl", "--json") as run:
        eventually(lambda: Path("out").stat().st_size)
        interrupt(run)
    printed = {json.loads(line)["id"] for line in Path("out").read_text().splitlines()}
    stored = {verdict["id"] for verdict in tcap("verify", "--all", "--json").lines}
    assert printed <= stored
    assert len(stored) < 30_000
