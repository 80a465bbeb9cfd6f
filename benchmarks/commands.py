"""The command line beside release 1's, start to exit: short commands, and `tcap run` on 10,000 small jobs.

The two take turns, with the same interpreter and libraries. Each figure is the best of several runs.
"""

import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson

from benchmarks.peers import bisection
from tests.releases import unpack
from tests.servers import ROOT, TCAP, Postgres, Redis, environment

_JOBS = 10_000
_SHORT_ROUNDS, _LONG_ROUNDS = 9, 3
_PAPER = str(ROOT / "examples/paper.json")

Variables = dict[str, str]


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    output: bytes


def main(seed: int) -> None:
    with tempfile.TemporaryDirectory() as name, Redis() as then, Redis() as now, Postgres() as postgres:
        folder, numbers = Path(name), count()
        releases = [unpack("0.1", folder) | {"TCAP_REDIS_URL": then.url}, {"TCAP_REDIS_URL": now.url}]

        def new_file() -> str:
            return f"sqlite:///{folder}/{next(numbers)}.db"

        on_file, on_server = (
            [_with_paper(release, new_database()) for release in releases]
            for new_database in (new_file, postgres.new_database)
        )
        print(f"{'':30}{'release 1':>10}{'today':>8}{'share':>7}{'of the processor time':>23}")
        _compare("tcap submit", ["submit", _PAPER], lambda: on_file, _SHORT_ROUNDS)
        _compare("tcap status", ["status"], lambda: on_file, _SHORT_ROUNDS)
        _compare("tcap show, SQLite", ["show", "paper"], lambda: on_file, _SHORT_ROUNDS)
        _compare("tcap show, PostgreSQL", ["show", "paper"], lambda: on_server, _SHORT_ROUNDS)
        _many_jobs(folder, seed, lambda: [_with_paper(release, new_file()) for release in releases])


def _with_paper(release: Variables, database_url: str) -> Variables:
    """A database that is in use, with one job in it. This also compiles the release's solver."""
    variables = release | {"TCAP_DATABASE_URL": database_url}
    _run(["db", "upgrade"], variables)
    _run(["run", _PAPER], variables)
    return variables


def _many_jobs(folder: Path, seed: int, releases: Callable[[], list[Variables]]) -> None:
    problems = np.random.default_rng(seed).integers(0, 3600, (_JOBS, 20, 20))
    lines = (orjson.dumps({"id": str(n), "times": times.tolist()}) for n, times in enumerate(problems))
    (path := folder / "jobs.jsonl").write_bytes(b"\n".join(lines))
    then, now = _compare(
        f"tcap run, {_JOBS:,} 20x20 jobs", ["run", str(path), "--json"], releases, _LONG_ROUNDS
    )
    optima = [bisection(times) for times in problems]
    if any(
        [orjson.loads(line)["bottleneck"] for line in run.output.splitlines()] != optima
        for run in (then, now)
    ):
        raise SystemExit("An answer is wrong.")
    print(f"That is {_JOBS / now.seconds:,.0f} jobs/s, {then.seconds / now.seconds:.1f}x release 1's rate.")


def _compare(
    title: str, words: Sequence[str], releases: Callable[[], list[Variables]], rounds: int
) -> list[Run]:
    turns = [[_run(words, release) for release in releases()] for _ in range(rounds)]
    then, now = best = [
        min(runs)._replace(processor_seconds=min(run.processor_seconds for run in runs))
        for runs in zip(*turns, strict=True)
    ]
    shares = f"{now.seconds / then.seconds:7.2f}{now.processor_seconds / then.processor_seconds:23.2f}"
    print(f"{title:30}{then.seconds:8.2f} s{now.seconds:6.2f} s{shares}", flush=True)
    return best


def _run(words: Sequence[str], variables: Variables) -> Run:
    # As it is once installed: bytecode is kept, and output is buffered.
    installed = environment(variables | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONUNBUFFERED": ""})
    before, began = _children_seconds(), time.perf_counter()
    run = subprocess.run([*TCAP, *words], cwd=ROOT, env=installed, capture_output=True, check=True)
    return Run(time.perf_counter() - began, _children_seconds() - before, run.stdout)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
