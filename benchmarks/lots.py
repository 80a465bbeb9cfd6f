"""Lots of small jobs beside release 1, in the stages that compute: from a job's fields to its result's JSON.

Each release runs in a process of its own, from this same file, and the two take turns.
"""

import gc
import io
import json
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import orjson

_COMMIT = "7cf9bc04c36e3cbc913f0e8be988c6f5b3401ee7"
_JOBS, _ROUNDS = 500, 15
_STAGES = ("check", "solve, verify, seal", "result", "all")

Document = dict[str, Any]


def _plain(rng: np.random.Generator) -> Document:
    return {"times": rng.random((20, 20))}


def _mixed(rng: np.random.Generator) -> Document:
    """Of 5 to 40 lines a side, with the options that both releases know."""
    senders, receivers = rng.integers(5, 41, 2).tolist()
    times = rng.random((senders, receivers if rng.random() < 0.5 else senders))
    job: Document = {"times": np.ceil(times * 90) if rng.random() < 0.5 else times}
    if rng.random() < 0.5:
        job["senders"] = [f"Van {line}" for line in range(senders)]
        job["receivers"] = [f"Stop {line}" for line in range(times.shape[1])]
    if rng.random() < 0.5:
        job |= {"metadata": {"order": int(rng.integers(10**6)), "depot": "North"}, "batch": "night"}
    if rng.random() < 0.2:
        job["times"][rng.random(times.shape) < 0.8] = np.inf
        job["partial"] = True
    if rng.random() < 0.1:
        job["then"] = "total"
    return job


LOTS: dict[str, tuple[Callable[[np.random.Generator], Document], int]] = {
    "20x20": (_plain, _JOBS),
    "mixed": (_mixed, _JOBS),
    "a lone 20x20": (_plain, 1),
}


def main(seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _COMMIT, "tcap_solver", "worker"])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        compare(Path(folder), seed)


def compare(earlier: Path, seed: int) -> None:
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-P", __file__, earlier], **pipes) as old,
        subprocess.Popen([sys.executable, "-P", __file__, Path(__file__).parents[1]], **pipes) as new,
    ):
        print("µs of processor time a job: today, release 1, and the median share of release 1's")
        for name in LOTS:
            rounds = [[_ask(each, name, seed + turn) for each in (new, old)] for turn in range(_ROUNDS)]
            if any(now["answers"] != then["answers"] for now, then in rounds):
                raise SystemExit("release 1 disagrees")
            for stage in _STAGES:
                ours, theirs = (median(both[side][stage] for both in rounds) for side in (0, 1))
                share = median(now[stage] / then[stage] for now, then in rounds)
                print(f"{name:14} {stage:20} {ours:7.1f} {theirs:7.1f} {share:6.2f}", flush=True)


def _ask(release: Any, name: str, seed: int) -> Any:
    print(json.dumps([name, seed]), file=release.stdin, flush=True)
    return json.loads(release.stdout.readline())


def serve(source: str) -> None:
    """Time each lot that is asked for, with the release in that folder."""
    sys.path.insert(0, source)
    is_release_1 = Path(source, "worker", "job.py").exists()
    as_job = import_module("worker.job" if is_release_1 else "worker.jobs.job").as_job
    solve_lot, results = import_module("worker.service.pipeline").solve_lot, import_module("worker.result")
    as_json = getattr(results, "result_json", lambda job: orjson.dumps(results.describe(job)))
    gc.set_threshold(50_000)  # As the workers of both releases have it.
    for line in sys.stdin:
        name, seed = json.loads(line)
        (make, size), rng = LOTS[name], np.random.default_rng(seed)
        spent, answers = np.zeros(3), []
        gc.freeze()  # Or the larger imports would be charged for each full collection.
        for _ in range(max(100 // size, 1)):
            documents = [{"id": str(number)} | make(rng) for number in range(size)]
            began = time.process_time()
            jobs = [as_job(document, 10**6) for document in documents]
            checked = time.process_time()
            records = solve_lot(jobs, None)  # Only `start_from` needs a database.
            sealed = time.process_time()
            texts = [as_json(record.row) for record in records]
            spent += np.diff([began, checked, sealed, time.process_time()])
            for result in map(json.loads, texts):
                answers.append([result[field] for field in ("status", "bottleneck", "fingerprint")])
            del jobs, records
        each = (np.append(spent, spent.sum()) / len(answers) * 1e6).tolist()
        print(json.dumps({**dict(zip(_STAGES, each, strict=True)), "answers": answers}), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
