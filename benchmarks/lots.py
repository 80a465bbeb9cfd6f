"""Lots of small jobs, in the stages that compute: from a job's fields to its result's JSON.

The same jobs are run as they come, and so with the least total, and with then="any". The two take turns.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from worker.jobs.job import as_job
from worker.result import Document, result_json
from worker.service.pipeline import solve_lot

_JOBS, _ROUNDS = 500, 15
_STAGES = ("check", "solve, verify, seal", "result", "all")


def _plain(rng: np.random.Generator) -> Document:
    return {"times": rng.random((20, 20))}


def _mixed(rng: np.random.Generator) -> Document:
    """Of 5 to 40 lines a side. Some have labels, metadata, or forbidden pairs."""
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
    return job


LOTS: dict[str, tuple[Callable[[np.random.Generator], Document], int]] = {
    "20x20": (_plain, _JOBS),
    "mixed": (_mixed, _JOBS),
    "a lone 20x20": (_plain, 1),
}


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    print('µs of processor time a job: by default, with then="any", and the median ratio')
    for name, (make, size) in LOTS.items():
        by_default, with_any = [], []
        for _ in range(_ROUNDS):
            documents = [{"id": str(number)} | make(rng) for number in range(size)]
            by_default.append(_time_stages(documents))
            with_any.append(_time_stages([document | {"then": "any"} for document in documents]))
        ratios = np.median(np.divide(by_default, with_any), axis=0)
        columns = zip(
            _STAGES, np.median(by_default, axis=0), np.median(with_any, axis=0), ratios, strict=True
        )
        for stage, default, plain, ratio in columns:
            print(f"{name:14} {stage:20} {default:7.1f} {plain:7.1f} {ratio:6.2f}", flush=True)


def _time_stages(documents: list[Document]) -> list[float]:
    no_database: Any = None  # Only `start_from` needs one.
    began = time.process_time()
    jobs = [as_job(document, 10**6) for document in documents]
    checked = time.process_time()
    records = solve_lot(jobs, no_database)
    sealed = time.process_time()
    for record in records:
        result_json(record.row)
    ended = time.process_time()
    if errors := [record.row.error for record in records if record.row.error]:
        raise SystemExit(errors[0])
    seconds = checked - began, sealed - checked, ended - sealed, ended - began
    return [1e6 * each / len(documents) for each in seconds]
