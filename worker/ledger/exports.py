"""A record as one self-contained JSON document, and back. docs/auditing.md describes the format."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import orjson

from tcap_solver import Iteration, Matrix, Step, VerificationError, quoted
from worker.jobs.fields import DEFAULTS
from worker.jobs.formatting import number, timestamp
from worker.jobs.record import OWN_COLUMNS, Record
from worker.jobs.row import JobRow
from worker.ledger.checks import check
from worker.ledger.entries import Checkpoint
from worker.ledger.proofs import Proof
from worker.result import Document, describe

FORMAT_VERSIONS = (1, 2)
"""A record is exported in the first version that can hold it, so that older releases can check it."""

_AS_STORED = (*OWN_COLUMNS, "raw", "version")
_LATER_FIELDS = [name for name in DEFAULTS if name not in (*OWN_COLUMNS, "id")]
_PROOFS = ("no_faster", "no_larger")


def export(record: Record, proof: Proof | None = None) -> bytes:
    """One line of JSON, in which null is a forbidden pair."""
    document = _all_but_times(record, proof) | {"times": record.problem and record.problem.matrix.as_json()}
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE)


def check_export(
    document: Any, expected_receipt: str | None = None, checkpoint: Checkpoint | None = None
) -> JobRow:
    """Check an export as its stored record would be checked, and its inclusion proof if it has one."""
    if not isinstance(document, dict) or not document.keys() & {"format_version", "history", "certificate"}:
        raise VerificationError("it is not a record from `tcap export`")
    if document.get("format_version") not in FORMAT_VERSIONS:
        version = quoted(document.get("format_version"))
        raise VerificationError(
            f"its format_version is {version}, and this tcap reads up to {FORMAT_VERSIONS[-1]}"
        )
    try:
        record = _record(document)
        proof = Proof.from_json(document["inclusion"]) if "inclusion" in document else None
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise VerificationError(f"the export is malformed: {reason}") from None
    check(record, expected_receipt)
    if proof:
        proof.check(record.row, checkpoint)
    elif checkpoint:
        raise VerificationError("it has no inclusion proof; export it with the same --checkpoint")
    # Some fields only repeat others, and the receipt does not cover those.
    expected = orjson.loads(orjson.dumps(_all_but_times(record, proof), option=orjson.OPT_SERIALIZE_NUMPY))
    for name in sorted((expected.keys() | document.keys()) - {"times"}):
        if document.get(name, ...) != expected.get(name, ...):
            raise VerificationError(f"{quoted(name)} does not follow from the rest of the record")
    return record.row


def describe_iteration(place: int, iteration: Iteration) -> Document:
    """With the whole plan, where an export has only the pairs that come in."""
    described = {
        "iteration": place,
        "kind": iteration.kind,
        "bottleneck": number(iteration.bottleneck),
        "marked": iteration.marked,
        "cycle": iteration.cycle,
    }
    if iteration.assignment is not None:
        return described | {"assignment": iteration.assignment.tolist()}
    pairs = list(zip(iteration.rows.tolist(), iteration.cols.tolist(), strict=True))
    return described | {"assignment": None, "pairs": pairs}  # A sender has several receivers.


def _all_but_times(record: Record, proof: Proof | None) -> Document:
    job = record.row
    later = (job.options or {}) | ({} if job.earlier_plan is None else {"earlier_plan": job.earlier_plan})
    later |= {"inclusion": proof.as_json()} if proof else {}
    fits_first = not later and job.listed_pairs is None and job.then in (None, "total") and not _prices(job)
    return {
        "format_version": 1 if fits_first else 2,
        **{name: value for name, value in describe(job).items() if name not in _LATER_FIELDS},
        **{name: getattr(job, name) for name in _AS_STORED if name != "metadata"},
        **later,
        "started_at": timestamp(job.started_at),
        "shape": record.problem and record.problem.shape,
        "certificate": job.certificate and _named_certificate(job),
        "history": [_named_step(*each) for each in enumerate(record.steps)],
    }


def _prices(job: JobRow) -> list[Any]:
    """The proof of a tie-break follows the two shortages, if there is one."""
    return list((job.certificate or ())[len(_PROOFS) :])


def _named_certificate(job: JobRow) -> Document:
    shortages = zip(_PROOFS, job.certificate, strict=False)
    named = {name: proof and {"senders": proof[0], "receivers": proof[1]} for name, proof in shortages}
    return named | dict(zip(["prices"], _prices(job), strict=False))


def _named_step(place: int, step: Step) -> Document:
    named = {"iteration": place, **step._asdict(), "bottleneck": number(step.bottleneck)}
    if step.leaving is None:
        del named["leaving"]
    return named


def _record(document: Document) -> Record:
    times = document["times"]
    if times == []:
        times = Matrix.from_bytes(b"", (0, document["shape"][1]), None)  # No row shows the receivers.
    plain = "id attempt status fingerprint error iterations changed_pairs receipt".split()  # noqa: SIM905
    has_plan = document["bottleneck"] is not None
    total = math.inf if document["total"] is None else document["total"]  # The sum can overflow.
    summary = JobRow(
        **{name: document[name] for name in (*plain, *_AS_STORED)},
        submitted_at=datetime.fromisoformat(document["submitted_at"]),
        started_at=datetime.fromisoformat(document["started_at"]),
        finished_at=datetime.fromisoformat(document["finished_at"]),
        bottleneck=float(document["bottleneck"]) if has_plan else None,
        total=float(total) if has_plan else None,
        pairs=_pairs(document),
        certificate=document["certificate"] and _stored_certificate(document["certificate"]),
        options={name: document[name] for name in _LATER_FIELDS if name in document} or None,
        earlier_plan=document.get("earlier_plan"),
    )
    steps = [
        Step.from_json(step["kind"], step["bottleneck"], step["marked"], step["pairs"], step.get("leaving"))
        for step in document["history"]
    ]
    record = Record.of(summary, times, steps)
    if record.problem is None:
        return record._replace(row=summary._replace(metadata=None))
    (senders, receivers), listed = record.problem.shape, record.problem.matrix.listed
    return record._replace(
        row=summary._replace(sender_count=senders, receiver_count=receivers, listed_pairs=listed)
    )


def _stored_certificate(named: Document) -> list[Any]:
    shortages = [named[name] and [named[name]["senders"], named[name]["receivers"]] for name in _PROOFS]
    return shortages + ([named["prices"]] if "prices" in named else [])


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
