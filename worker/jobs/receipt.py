"""The fingerprint and the receipt: SHA-256 over the canonical forms that docs/auditing.md defines.

The forms may never change. They only grow, by parts that are absent from every earlier record.
"""

import functools
import hashlib
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import orjson

from tcap_solver import Matrix, Step
from worker.jobs.fields import DEFAULTS, canonical_metadata
from worker.jobs.formatting import for_orjson
from worker.jobs.row import JobRow

_FIRST_FIELDS = {
    name: DEFAULTS[name]
    for name in ("senders", "receivers", "start", "start_from", "then", "partial", "batch")
}
_NOT_LATER = {*_FIRST_FIELDS, "metadata", "priority", "unit"}
# Up to here a sparse matrix is hashed as the dense one that it stands for, so both have one fingerprint.
_MOST_CELLS_IN_FULL = 25_000_000
_AS_LINE = orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z
_FLOATS = np.dtype("<f8")
_pack = struct.Struct("<d").pack


def fingerprint(matrix: Matrix, fields: Mapping[str, Any]) -> str:
    """Equal for the same job sent twice, whatever its id, priority and unit. `fields` are a `Job`'s."""
    shape, listed = matrix.shape, matrix.listed
    if listed is not None and shape[0] * shape[1] > _MOST_CELLS_IN_FULL:
        digest = hashlib.sha256(_head(shape, fields, listed))
        for part in matrix.buffers():
            digest.update(part)
    else:
        digest = hashlib.sha256(_head(shape, fields, None) if fields else _bare_head(shape))
        for block in (matrix.in_full(),) if listed is None else matrix.dense_blocks():
            digest.update(np.asarray(block, _FLOATS))  # type: ignore[arg-type]
    return digest.hexdigest()


def _head(shape: tuple[int, int], fields: Mapping[str, Any], listed: int | None) -> bytes:
    metadata = canonical_metadata(fields["metadata"]) if "metadata" in fields else "{}"
    head = ["tcap-job-1", *shape, *map(fields.get, _FIRST_FIELDS, _FIRST_FIELDS.values()), metadata]
    later = {name: fields[name] for name in fields if name not in _NOT_LATER}
    if listed is not None:
        later["listed"] = listed
    return orjson.dumps([*head, later] if later else head, option=_AS_LINE | orjson.OPT_SORT_KEYS)


@functools.lru_cache(256)
def _bare_head(shape: tuple[int, int]) -> bytes:
    return _head(shape, {}, None)


class Sealed(NamedTuple):
    """What a receipt takes of the answers: a list each, with an item for each job."""

    cells: Iterable[Any]
    """The plan's pairs without their times."""
    steps: Iterable[Any]
    """Each as its kind, its marked pair, the pairs that come in and, if it names them, those that leave."""
    times: Iterable[bytes]
    """Those of the pairs, and then the steps' bottlenecks."""


def receipt(job: JobRow, steps: Sequence[Step]) -> str:
    times = _packed([time for _, _, time in job.pairs] + [step.bottleneck for step in steps])
    moves = [
        (step.kind, step.marked, step.pairs, *([] if step.leaving is None else [step.leaving]))
        for step in steps
    ]
    columns = dict(zip(JobRow._fields, zip(job), strict=True))
    return receipts(columns, Sealed([[pair[:2] for pair in job.pairs]], [moves], [times]))[0]


def receipts(jobs: Mapping[str, Sequence[Any]], answers: Sealed) -> list[str]:
    """`jobs` has a column for each field of a `JobRow`.

    The fingerprint stands for the problem, its options, the batch and the metadata.
    """

    def lists(*columns: Any) -> Iterator[tuple[Any, ...]]:
        return zip(*(jobs[each] if isinstance(each, str) else each for each in columns), strict=True)

    moments = (map(for_orjson, jobs[name]) for name in ("submitted_at", "started_at", "finished_at"))
    heads = lists(
        ["tcap-receipt-1"] * len(jobs["id"]),
        lists("id", "attempt", "fingerprint", "batch", "priority", "raw"),
        lists("version", *moments),
        lists("status", "error", "iterations", "changed_pairs", answers.cells),
        "certificate",
        answers.steps,
    )
    sealed = []
    for head, bottleneck, total, times, options, earlier_plan in lists(
        heads, "bottleneck", "total", answers.times, "options", "earlier_plan"
    ):
        if head[4] and len(head[4]) > 2:  # A tie-break's prices, whose levels are floats too.
            *shortages, prices = head[4]
            times += _packed(list(prices["levels"]))
            amounts = [(name, prices[name]) for name in sorted(prices) if name != "levels"]
            head = (*head[:4], [*shortages, amounts], head[5])
        if (unit := options.get("unit") if options else None) is not None or earlier_plan is not None:
            head += ([unit, earlier_plan],)
        # Times go as bytes, because languages disagree on how to print a float.
        outcome = (b"" if bottleneck is None else _pack(bottleneck)) + (
            b"" if total is None else _pack(total)
        )
        sealed.append(hashlib.sha256(orjson.dumps(head, option=_AS_LINE) + outcome + times).hexdigest())
    return sealed


def _packed(times: list[float]) -> bytes:
    return struct.pack(f"<{len(times)}d", *times)
