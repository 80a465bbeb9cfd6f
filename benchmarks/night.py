"""A scheduler's night: a large batch's workbook, and requests beside idle listeners or a large upload."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from benchmarks.processes import peak_megabytes
from tests.deployments import migrated
from tests.servers import Postgres, sql
from tests.web.sites import Site, events
from worker.store.schema import jobs

_LISTENERS = 100


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    with Postgres() as postgres, Site(database_url=migrated(postgres)) as site:
        site.submit(id="one", times=rng.random((5, 5)).tolist())
        _beside_others(site, rng)
        for count in 10_000, 100_000:
            _workbook(site, count)


def _beside_others(site: Site, rng: np.random.Generator) -> None:
    alone = statistics.median(_request(site) for _ in range(300))
    with ExitStack() as listeners:
        for _ in range(_LISTENERS):
            listeners.enter_context(events(listeners.enter_context(site.client())))
        beside = statistics.median(_request(site) for _ in range(300))
    print(
        f"a request: {alone * 1e3:.1f} ms, and {beside / alone:.2f}x that beside {_LISTENERS} idle listeners"
    )
    table = "\n".join(",".join(map(str, row)) for row in rng.random((2000, 2000)).round(4).tolist())
    with ThreadPoolExecutor() as threads, site.client() as browser:
        upload = threads.submit(
            browser.post, "/new", data={"intent": "read"}, files={"files": ("big.csv", table)}
        )
        waits = [_request(site) for _ in iter(upload.done, True)]
        upload.result().raise_for_status()
    print(
        f"while an upload of {len(table) / 1e6:.0f} MB is read: {len(waits)} requests, "
        f"{statistics.median(waits) * 1e3:.0f} ms in the median and {max(waits) * 1e3:.0f} ms at the most"
    )


def _request(site: Site) -> float:
    began = time.perf_counter()
    site.get("/v1/jobs/one")
    return time.perf_counter() - began


def _workbook(site: Site, count: int) -> None:
    """Of copies of one row, which is all that a batch's progress and its workbook read."""
    own = {"id": f"'{count}-' || n", "batch": f"'of-{count}'", "finished_at": "now() - n * interval '1 ms'"}
    columns = ", ".join(own.get(column.name, f'"{column.name}"') for column in jobs.columns)
    sql(
        site.database_url,
        f"INSERT INTO jobs SELECT {columns} FROM jobs, generate_series(1, {count}) n WHERE id = 'one'",
    )
    sql(site.database_url, "ANALYZE jobs")
    began = time.perf_counter()
    site.get(f"/v1/batches/of-{count}")
    counted = time.perf_counter()
    peak = peak_megabytes(
        ["batch", "show", f"of-{count}", "--output", site.folder / "plans.xlsx"], site.settings
    )
    print(
        f"a batch of {count:,}: progress in {(counted - began) * 1e3:.0f} ms; "
        f"its workbook in {time.perf_counter() - counted:.0f} s and {peak:.0f} MB"
    )
