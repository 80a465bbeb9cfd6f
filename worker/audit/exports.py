"""A record as one self-contained JSON document, and back. docs/auditing.md describes the format."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import orjson

from tcap_solver.errors import VerificationError, quoted
from tcap_solver.solution import Iteration, Step
from tcap_solver.times import as_matrix
from worker.audit.checks import check
from worker.model.formatting import number, timestamp
from worker.model.record import Record
from worker.model.summary import Summary
from worker.result import Document, describe

FORMAT_VERSION = 1

_AS_STORED = ("priority", "senders", "receivers", "start", "start_from", "then", "partial", "raw", "version")
_PROOFS = ("no_faster", "no_larger")


def export(record: Record) -> bytes:
    """One line of JSON, in which null is a forbidden pair."""
    times = record.times if record.times is None or record.times.size else record.times.tolist()
    document = _all_but_times(record) | {"times": times}
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE)


def check_export(document: Any, expected_receipt: str | None = None) -> Summary:
    """Check an export as its stored record would be checked."""
    if not isinstance(document, dict) or not document.keys() & {"format_version", "history", "certificate"}:
        raise VerificationError("it is not a record from `tcap export`")
    if document.get("format_version") != FORMAT_VERSION:
        version = quoted(document.get("format_version"))
        raise VerificationError(f"its format_version is {version}, and this tcap reads {FORMAT_VERSION}")
    try:
        record = _record(document)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise VerificationError(f"the export is malformed: {reason}") from None
    check(record, expected_receipt)
    # Some fields only repeat others, and the receipt does not cover those.
    expected = orjson.loads(orjson.dumps(_all_but_times(record)))
    for name in sorted((expected.keys() | document.keys()) - {"times"}):
        if document.get(name, ...) != expected.get(name, ...):
            raise VerificationError(f"{quoted(name)} does not follow from the rest of the record")
    return record.summary


def describe_iteration(place: int, iteration: Iteration) -> Document:
    """With the whole assignment, where an export has only the pairs that come in."""
    return {
        "iteration": place,
        "kind": iteration.kind,
        "bottleneck": number(iteration.bottleneck),
        "marked": iteration.marked,
        "cycle": iteration.cycle,
        "assignment": iteration.assignment.tolist(),
    }


def _all_but_times(record: Record) -> Document:
    job = record.summary
    certificate = job.certificate and {
        name: proof and {"senders": proof[0], "receivers": proof[1]}
        for name, proof in zip(_PROOFS, job.certificate, strict=True)
    }
    return {
        "format_version": FORMAT_VERSION,
        **describe(job),
        **{name: getattr(job, name) for name in _AS_STORED},
        "started_at": timestamp(job.started_at),
        "shape": None if record.times is None else record.times.shape,
        "certificate": certificate,
        "history": [
            {"iteration": place, **step._asdict(), "bottleneck": number(step.bottleneck)}
            for place, step in enumerate(record.steps)
        ],
    }


def _record(document: Document) -> Record:
    times = None if document["times"] is None else as_matrix(document["times"])
    if times is not None and not len(times):
        times = np.empty((0, document["shape"][1]))  # No row shows how many receivers there are.
    plain = "id attempt status fingerprint batch error iterations changed_pairs receipt".split()  # noqa: SIM905
    proofs, has_plan = document["certificate"], document["bottleneck"] is not None
    total = math.inf if document["total"] is None else document["total"]  # The sum can overflow.
    summary = Summary(
        **{name: document[name] for name in (*plain, *_AS_STORED)},
        submitted_at=datetime.fromisoformat(document["submitted_at"]),
        started_at=datetime.fromisoformat(document["started_at"]),
        finished_at=datetime.fromisoformat(document["finished_at"]),
        sender_count=None if times is None else times.shape[0],
        receiver_count=None if times is None else times.shape[1],
        metadata=None if times is None else document["metadata"],
        bottleneck=float(document["bottleneck"]) if has_plan else None,
        total=float(total) if has_plan else None,
        pairs=_pairs(document),
        certificate=proofs
        and [proofs[name] and [proofs[name]["senders"], proofs[name]["receivers"]] for name in _PROOFS],
    )
    return Record(summary, times, [_step(step) for step in document["history"]])


def _pairs(document: Document) -> list[tuple[int, int, float]]:
    senders, receivers = (_places(document, side) for side in ("sender", "receiver"))
    return list(zip(senders, receivers, (float(pair["time"]) for pair in document["pairs"]), strict=True))


def _places(document: Document, side: str) -> Sequence[int]:
    named = [pair[side] for pair in document["pairs"]]
    if not document[f"{side}s"]:
        return named
    place = {label: place for place, label in enumerate(document[f"{side}s"])}
    if strangers := [name for name in named if name not in place]:
        raise ValueError(f"{quoted(strangers[0])} is paired, but is not among the {side}s")
    return [place[name] for name in named]


def _step(step: Document) -> Step:
    pairs = tuple((sender, receiver) for sender, receiver in step["pairs"])
    return Step(step["kind"], float(step["bottleneck"]), step["marked"] and tuple(step["marked"]), pairs)
