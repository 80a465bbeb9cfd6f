"""The command line: start-up times, and `tcap run` on 10,000 small jobs with where its time goes."""

import pstats
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import orjson

from benchmarks.peers import bisection
from tests.servers import ROOT, TCAP, Redis, environment

_JOBS = 10_000
_STAGES = {
    "reading": ("inputs.py", "jobs"),
    "solving": ("pipeline.py", "_answer"),
    "verifying": ("verifier.py", "verify"),
    "sealing": ("record.py", "solved"),
    "storing": ("pipeline.py", "store_lot"),
    "printing": ("terminal.py", "print_json"),
    "describing": ("result.py", "describe"),
    "importing": ("<frozen importlib._bootstrap>", "_find_and_load"),
}


def main(seed: int) -> None:
    with tempfile.TemporaryDirectory() as name, Redis() as server:
        folder, paper = Path(name), str(ROOT / "examples/paper.json")
        settings = {"TCAP_REDIS_URL": server.url}
        bare = min(_timed([sys.executable, "-c", ""], folder, settings)[0] for _ in range(5))
        for words in (["run", paper], ["--help"], ["submit", paper], ["show", "paper"]):
            best = min(_timed([*TCAP, *words], folder, settings)[0] for _ in range(5))
            print(f"tcap {words[0]:7} {best:.2f} s, {best / bare:.0f}x Python's own start")
        _many_jobs(folder, np.random.default_rng(seed).integers(0, 3600, (_JOBS, 20, 20)))


def _many_jobs(folder: Path, problems: np.ndarray) -> None:
    lines = (orjson.dumps({"id": str(n), "times": times.tolist()}) for n, times in enumerate(problems))
    (folder / "jobs.jsonl").write_bytes(b"\n".join(lines))
    words = ["run", "jobs.jsonl", "--json"]
    seconds, output = _timed([*TCAP, *words], folder, {})
    answers = [orjson.loads(line)["bottleneck"] for line in output.splitlines()]
    if answers != [bisection(times) for times in problems]:
        raise SystemExit("An answer is wrong.")
    print(f"tcap run, {_JOBS:,} 20x20 jobs: {seconds:.1f} s, {_JOBS / seconds:,.0f} jobs/s")
    profiled = [sys.executable, "-m", "cProfile", "-o", "profile", *TCAP[1:], *words]
    _timed(profiled, folder, {"TCAP_DATABASE_URL": "sqlite:///profiled.db"})
    stats = pstats.Stats(str(folder / "profile"))
    spent = {(Path(file).name, function): row[3] for (file, _, function), row in stats.stats.items()}
    print(
        "under the profiler:",
        ", ".join(f"{name} {spent[key] / stats.total_tt:.0%}" for name, key in _STAGES.items()),
    )


def _timed(command: list[str], folder: Path, settings: dict[str, str]) -> tuple[float, bytes]:
    began = time.perf_counter()
    run = subprocess.run(command, cwd=folder, env=environment(settings), capture_output=True, check=True)
    return time.perf_counter() - began, run.stdout
