"""The least that Redis can spend on a small job: plain commands that move its bytes, with no logic at all.

Each design does what those before it do.
"""

import os
from enum import IntEnum
from typing import Any

from tests.servers import Redis

_JOBS, _LOT = 30_000, 500
_MATRIX_BYTES, _RESULT_BYTES = 8 * 20 * 20, 1580
_SUBMITTED_PER_FINISHED = 3  # The benchmark's client is about so much faster than its workers.


class Design(IntEnum):
    RESULTS = 1
    """Matrices come and go by the lot, and each job gets its public result and event."""
    IDS = 2
    """An id that is waiting or has a result is noticed."""
    ENTRIES = 3
    """Each job is an entry of the public stream."""


def microseconds_a_job(design: Design) -> float:
    with Redis() as server:
        server.client.xgroup_create("jobs", "workers", 0, mkstream=True)
        lots, before = range(_JOBS // _LOT), server.processor_seconds()
        unfinished = iter(lots)
        for lot in lots:
            _submit(server.client, design, lot)
            if (lot + 1) % _SUBMITTED_PER_FINISHED == 0:
                _finish(server.client, design, next(unfinished))
        for lot in unfinished:
            _finish(server.client, design, lot)
        return float(server.processor_seconds() - before) / _JOBS * 1e6


def _submit(redis: Any, design: Design, lot: int) -> None:
    ids, commands = _ids(lot), redis.pipeline(transaction=False)
    commands.set(f"parcel:{lot}", os.urandom(_LOT * _MATRIX_BYTES))
    if design >= Design.IDS:
        commands.hmget("waiting", ids).exists(*(f"result:{job}" for job in ids))
        commands.hset("waiting", mapping=dict.fromkeys(ids, 64 * "f"))
    for job in ids if design >= Design.ENTRIES else ():
        commands.xadd("jobs", {"job": f'{{"id":"{job}"}}', "head": 80 * "h"})
    commands.execute()


def _finish(redis: Any, design: Design, lot: int) -> None:
    ids, commands = _ids(lot), redis.pipeline()
    redis.get(f"parcel:{lot}")
    if design >= Design.ENTRIES:
        entries = [entry for entry, _ in redis.xreadgroup("workers", "one", {"jobs": ">"}, _LOT)[0][1]]
        commands.xack("jobs", "workers", *entries).xdel("jobs", *entries)
    if design >= Design.IDS:
        commands.hdel("waiting", *ids)
    for job in ids:
        commands.set(f"result:{job}", _RESULT_BYTES * "r", ex=3600)
        commands.xadd("events", {"id": job, "status": "optimal", "batch": "", "conflict": ""})
    commands.unlink(f"parcel:{lot}").xtrim("events", 20_000).execute()


def _ids(lot: int) -> list[str]:
    return [str(number) for number in range(lot * _LOT, (lot + 1) * _LOT)]
