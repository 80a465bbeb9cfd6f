"""The longest script, by Redis's own log, with a long backlog or a huge job."""

import json
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from tests.deployments import migrated
from tests.servers import Postgres, Redis, Worker, eventually
from worker import Client, NotFoundError
from worker.service.service import Service
from worker.settings import Settings

_JOBS = 100_000
_HUGE_SIDE = 1500  # 45 MB of JSON.


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    with Postgres() as postgres, Redis("--slowlog-log-slower-than 100 --slowlog-max-len 100000") as server:
        url = migrated(postgres)
        service = Service(Settings(redis_url=server.url, database_url=url))
        client, redis = Client(server.url), server.client

        def look_up() -> None:
            with suppress(NotFoundError):
                client.status("unknown")
            service.progress("night")

        with _measured(server, f"submit {_JOBS:,} jobs"):
            client.submit_many(rng.random((_JOBS, 3, 3)), batch="night")
        with _measured(server, "look up a job and the batch"):
            look_up()
        with _measured(server, "cancel the batch"):
            service.queue.cancel_batch("night", None)
        redis.flushall()

        bare = redis.pipeline(transaction=False)
        for times in rng.random((_JOBS, 3, 3)):
            bare.xadd("tcap:jobs", {"job": json.dumps({"times": times.tolist(), "batch": "night"})})
        bare.execute()
        with _measured(server, f"the first look-up among {_JOBS:,} bare jobs"):
            look_up()
        with _measured(server, "the next"):
            look_up()

        huge = json.dumps({"id": "huge", "times": rng.random((_HUGE_SIDE, _HUGE_SIDE)).tolist()})
        redis.xadd("tcap:jobs:high", {"job": huge})
        with _measured(server, f"look up beside a bare job of {len(huge) / 1e6:.0f} MB"):
            look_up()
        settings = {"TCAP_REDIS_URL": server.url, "TCAP_DATABASE_URL": url}
        with _measured(server, "run it, and 10,000 of the others"), Worker(settings):
            eventually(lambda: redis.xlen("tcap:jobs") <= _JOBS - 10_000, 300)
        if client.status("huge") != "optimal":
            raise SystemExit("The huge job was not solved.")


@contextmanager
def _measured(server: Redis, step: str) -> Iterator[None]:
    server.client.slowlog_reset()
    began = time.perf_counter()
    yield
    seconds, log = time.perf_counter() - began, server.client.slowlog_get(-1)
    scripts = sorted(each["duration"] / 1000 for each in log if each["command"].startswith(b"EVALSHA")) or [0]
    others = [each["duration"] / 1000 for each in log if not each["command"].startswith(b"EVALSHA")] or [0]
    print(
        f"{step}: {seconds:.3f} s; {len(scripts):,} scripts, median {statistics.median(scripts):.1f} ms, "
        f"longest {scripts[-1]:.1f} ms; longest other command {max(others):.1f} ms"
    )
