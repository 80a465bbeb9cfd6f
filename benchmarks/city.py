"""A city's worth of senders from end to end: `tcap run` on a CSV file, the stored record, and its page."""

import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.reading import long_tables
from benchmarks.sparse_families import family
from benchmarks.timing import seconds
from tcap_solver import load_engines
from tests.servers import TCAP, environment
from tests.web.sites import Site
from worker.jobs.job import as_job
from worker.service.pipeline import solve_lot, store_lot
from worker.settings import Settings
from worker.store.database import Database
from worker.store.migrate import upgrade


def main(seed: int) -> None:
    load_engines()
    with tempfile.TemporaryDirectory() as folder:
        _run_and_show(Path(folder), seed)
        for senders in 100_000, 1_000_000:
            _stored_size(Path(folder, f"{senders}.db"), senders, seed)


def write_city(folder: Path, seed: int) -> Path:
    """100,000 riders with 20 cars each, by name: two million lines."""
    long_tables(np.random.default_rng(seed))["ids such as rider-17"].to_csv(folder / "city.csv", index=False)
    return folder / "city.csv"


def _run_and_show(folder: Path, seed: int) -> None:
    settings = {"TCAP_DATABASE_URL": f"sqlite:///{folder}/run.db"}
    for command in ("run", write_city(folder, seed), "--id", "city", "--partial"), ("verify", "city"):
        began = time.perf_counter()
        subprocess.run([*TCAP, *command], env=environment(settings), check=True, capture_output=True)
        print(f"tcap {command[0]}, start to exit: {time.perf_counter() - began:.1f} s")
    with Site(database_url=settings["TCAP_DATABASE_URL"]) as site:
        for part, path in ("its page", "/jobs/city"), ("the proof and the advice", "/jobs/city/proof"):
            print(f"{part}: {seconds(lambda path=path: site.get(path), 2):.2f} s")


def _stored_size(path: Path, senders: int, seed: int) -> None:
    job = as_job({"times": family("nearby", senders, seed)}, None)
    with closing(Database(Settings(database_url=f"sqlite:///{path}"))) as database:
        upgrade(database)
        (stored,) = store_lot(solve_lot([job], database), database)
    size, times = path.stat().st_size, job.problem.matrix.nbytes
    print(
        f"{senders:,} senders, {stored.status}: stored in {size / 1e6:.0f} MB, {size / times:.2f}x its times"
    )
