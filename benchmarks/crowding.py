"""How long a look-up of a small job takes beside thirty slow requests, and the memory of the server."""

import threading
import time
from contextlib import suppress
from http.client import HTTPException

import numpy as np
import orjson
import psutil

from tests.deployments import migrated
from tests.servers import Postgres, Redis
from tests.web.sites import Site
from worker.jobs.job import as_job
from worker.service.service import Service
from worker.settings import Settings

CALLERS = 30
SERVED = 3
MAX_SECONDS = 60
"""A crowd is watched until so many of its requests are served, or for so long. Then its server is ended."""
PAIRS = 100_000
UPLOAD_SIDE = 3990
"""With times of up to three digits, the JSON takes 62 MB."""

Request = tuple[str, str] | tuple[str, str, bytes]


def main(seed: int) -> None:
    random = np.random.default_rng(seed)
    times = random.integers(1000, size=(UPLOAD_SIDE, UPLOAD_SIDE))
    upload = orjson.dumps({"id": "upload", "times": times}, option=orjson.OPT_SERIALIZE_NUMPY)
    crowds: dict[str, Request | None] = {
        "nothing": None,
        "plan.xlsx of 100,000 pairs": ("GET", "/v1/jobs/large/plan.xlsx"),
        "explanations of that job": ("GET", "/v1/jobs/large/explanation"),
        "listings that hold it": ("GET", "/v1/jobs"),
        f"uploads of {len(upload) / 1e6:.0f} MB": ("POST", "/v1/jobs", upload),
    }
    with Postgres() as postgres, Redis() as redis:
        database_url = migrated(postgres)
        _store_jobs(database_url, random)
        print(
            f"{f'Beside {CALLERS}':<28}{'median look-up':>16}{'slowest':>10}{'peak memory':>13}{'served':>8}"
        )
        for name, request in crowds.items():
            with Site(database_url=database_url, redis_url=redis.url) as site:
                waits, peak, served = _watch(site, request)
            median, slowest = np.median(waits) * 1000, max(waits) * 1000
            print(
                f"{name:<28}{median:>13.0f} ms{slowest:>7.0f} ms{peak / 1e6:>10.0f} MB{served:>8}", flush=True
            )


def _store_jobs(database_url: str, random: np.random.Generator) -> None:
    lines = np.arange(PAIRS)
    times = {
        "shape": [PAIRS, PAIRS],
        "rows": np.r_[lines, lines].tolist(),
        "cols": np.r_[lines, (lines + 1) % PAIRS].tolist(),
        "values": random.integers(1000, size=2 * PAIRS).tolist(),
    }
    large = {"id": "large", "times": times, "senders": [f"Van {line}" for line in lines]}
    small = {"id": "small", "times": [[4, None], [3, 8]]}
    service = Service(Settings(database_url=database_url), in_process=True)
    for job in small, large:  # So that the large one heads the listing.
        service.submit([as_job(job, None)])
    service.database.close()


def _watch(site: Site, request: Request | None) -> tuple[list[float], int, int]:
    """The seconds of each look-up, the peak memory of all its processes, and the requests served."""
    statuses: list[int] = []
    memory = [0]
    is_over = threading.Event()

    def call(request: Request) -> None:
        while not is_over.is_set():
            with suppress(OSError, HTTPException), site.begin(*request) as connection:
                response = connection.getresponse()
                response.read()
                statuses.append(response.status)

    def measure_memory() -> None:
        while not is_over.wait(0.05):
            with suppress(psutil.NoSuchProcess):
                memory.append(sum(member.memory_info().rss for member in site.family()))

    site.get("/v1/jobs/small")
    threading.Thread(target=measure_memory, daemon=True).start()
    for _ in range(CALLERS if request else 0):
        threading.Thread(target=call, args=[request], daemon=True).start()
    waits = []
    end = time.monotonic() + (MAX_SECONDS if request else 1)
    while len(statuses) < SERVED and time.monotonic() < end:
        began = time.monotonic()
        site.get("/v1/jobs/small")
        waits.append(time.monotonic() - began)
        time.sleep(0.05)
    is_over.set()
    if refused := [status for status in statuses if status >= 300]:
        raise SystemExit(f"Requests were refused, with {sorted(set(refused))}.")
    return waits, max(memory), len(statuses)
