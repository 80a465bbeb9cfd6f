"""The receipt: SHA-256 over the canonical form that docs/auditing.md defines. It may never change."""

import hashlib
import struct
from collections.abc import Sequence

import orjson

from tcap_solver.solution import Step
from worker.model.formatting import timestamp
from worker.model.summary import Summary


def receipt(job: Summary, steps: Sequence[Step]) -> str:
    """The fingerprint stands for the problem, its options, the batch and the metadata."""
    times = [time for time in (job.bottleneck, job.total) if time is not None]
    times += [time for _, _, time in job.pairs] + [step.bottleneck for step in steps]
    head = [
        "tcap-receipt-1",
        [job.id, job.attempt, job.fingerprint, job.batch, job.priority, job.raw],
        [job.version, timestamp(job.submitted_at), timestamp(job.started_at), timestamp(job.finished_at)],
        [job.status, job.error, job.iterations, job.changed_pairs, [pair[:2] for pair in job.pairs]],
        job.certificate,
        [(step.kind, step.marked, step.pairs) for step in steps],
    ]
    # Times go as bytes, because languages disagree on how to print a float.
    text = orjson.dumps(head, option=orjson.OPT_APPEND_NEWLINE)
    return hashlib.sha256(text + struct.pack(f"<{len(times)}d", *times)).hexdigest()
