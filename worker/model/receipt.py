"""The fingerprint and the receipt: SHA-256 over the canonical forms that docs/auditing.md defines.

The forms may never change. They only grow, by parts that are absent from every earlier record.
"""

import hashlib
import struct
from collections.abc import Mapping, Sequence
from typing import Any

import orjson

from tcap_solver import Matrix, Step
from worker.model.fields import DEFAULTS, canonical_metadata
from worker.model.formatting import timestamp
from worker.model.summary import Summary

_FIRST_FIELDS = [
    (name, DEFAULTS[name])
    for name in ("senders", "receivers", "start", "start_from", "then", "partial", "batch")
]
_NOT_LATER = {*dict(_FIRST_FIELDS), "metadata", "priority", "unit"}
# Up to here a sparse matrix is hashed as the dense one that it stands for, so both have one fingerprint.
_MOST_CELLS_IN_FULL = 25_000_000
_AS_LINE = orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY


def fingerprint(matrix: Matrix, fields: Mapping[str, Any]) -> str:
    """Equal for the same job sent twice, whatever its id, priority and unit. `fields` are a `Job`'s."""
    metadata = canonical_metadata(fields["metadata"]) if "metadata" in fields else "{}"
    head = ["tcap-job-1", *matrix.shape, *[fields.get(*first) for first in _FIRST_FIELDS], metadata]
    later = {name: fields[name] for name in fields.keys() - _NOT_LATER}
    times: Any = matrix.buffers()
    if matrix.listed is not None:
        if matrix.shape[0] * matrix.shape[1] > _MOST_CELLS_IN_FULL:
            later["listed"] = matrix.listed
        else:
            times = (block.astype("<f8", copy=False) for block in matrix.dense_blocks())
    digest = hashlib.sha256(
        orjson.dumps([*head, later] if later else head, option=_AS_LINE | orjson.OPT_SORT_KEYS)
    )
    for part in times:
        digest.update(part)
    return digest.hexdigest()


def receipt(job: Summary, steps: Sequence[Step]) -> str:
    """The fingerprint stands for the problem, its options, the batch and the metadata."""
    times = [time for time in (job.bottleneck, job.total) if time is not None]
    times += [time for _, _, time in job.pairs] + [step.bottleneck for step in steps]
    certificate = job.certificate
    if certificate and len(certificate) > 2:  # A tie-break's prices, whose levels are floats too.
        *shortages, prices = certificate
        times += list(prices["levels"])
        certificate = [*shortages, [(name, prices[name]) for name in sorted(prices) if name != "levels"]]
    head = [
        "tcap-receipt-1",
        [job.id, job.attempt, job.fingerprint, job.batch, job.priority, job.raw],
        [job.version, timestamp(job.submitted_at), timestamp(job.started_at), timestamp(job.finished_at)],
        [job.status, job.error, job.iterations, job.changed_pairs, [pair[:2] for pair in job.pairs]],
        certificate,
        [
            (step.kind, step.marked, step.pairs, *([] if step.leaving is None else [step.leaving]))
            for step in steps
        ],
    ]
    if job.unit is not None or job.earlier_plan is not None:
        head.append([job.unit, job.earlier_plan])
    # Times go as bytes, because languages disagree on how to print a float.
    text = orjson.dumps(head, option=_AS_LINE)
    return hashlib.sha256(text + struct.pack(f"<{len(times)}d", *times)).hexdigest()
