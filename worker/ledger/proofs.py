"""Inclusion proofs: a few hashes which show, with no database, that a checkpoint covers a record."""

from base64 import b64decode, b64encode
from functools import lru_cache
from typing import Any, NamedTuple, Self

from tcap_solver import VerificationError
from worker.errors import ConflictError
from worker.jobs.row import JobRow
from worker.ledger.entries import Checkpoint, EntryKind, LedgerEntry
from worker.ledger.tree import Frontier, Span, is_included, siblings
from worker.store import ledger, subtrees
from worker.store.database import Database

_ROOTS_REMEMBERED = 4096


class NewerThanCheckpointError(ConflictError):
    """The record was stored after the checkpoint was taken."""


class InclusionProof(NamedTuple):
    checkpoint: Checkpoint
    entry: LedgerEntry
    path: list[bytes]
    """The hashes that lead from the entry up to the checkpoint's root."""

    def as_json(self) -> dict[str, Any]:
        path = [b64encode(sibling).decode() for sibling in self.path]
        return {"checkpoint": str(self.checkpoint), "entry": self.entry._asdict(), "path": path}

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        path = [b64decode(sibling, validate=True) for sibling in document["path"]]
        entry = LedgerEntry(**document["entry"])
        if type(entry.number) is not int or not 0 < entry.number < 2**63:
            raise ValueError("its entry has no proper number")
        return cls(Checkpoint.parse(document["checkpoint"]), entry, path)

    def check(self, row: JobRow, kept: Checkpoint | None = None) -> None:
        """Without a checkpoint that the auditor kept, it shows only that the proof agrees with itself."""
        checkpoint, entry = self.checkpoint, self.entry
        if kept not in (None, checkpoint):
            raise VerificationError(
                f"its proof is for another checkpoint: {checkpoint.origin} at {checkpoint.size:,} entries"
            )
        if not _tells_of(entry, row):
            raise VerificationError("its proof is for another record")
        if not is_included(entry.leaf(), entry.number - 1, checkpoint.size, self.path, checkpoint.root):
            raise VerificationError("its entry in the ledger is not under the checkpoint's root")


class Prover:
    """Proves records against one checkpoint of a database's ledger."""

    def __init__(self, database: Database, checkpoint: Checkpoint) -> None:
        check_origin(database, checkpoint)
        self._database, self._checkpoint = database, checkpoint
        # The proofs of neighbouring records share most of their hashes.
        self._root = lru_cache(_ROOTS_REMEMBERED)(self._read_root)
        self._block = lru_cache(_ROOTS_REMEMBERED // subtrees.BLOCK)(self._read_block)

    def prove(self, row: JobRow) -> InclusionProof:
        """Raises VerificationError if the ledger lacks the record, or no longer leads to the checkpoint."""
        entry = next((each for each in ledger.of_job(self._database, row.id) if _tells_of(each, row)), None)
        if entry is None:
            raise VerificationError(f"the ledger does not list this record of job {row.id!r}")
        size = self._checkpoint.size
        if entry.number > size:
            raise NewerThanCheckpointError(
                f"job {row.id!r} is entry {entry.number:,}, past the checkpoint's {size:,}; take a new one"
            )
        path = [self._root(span) for span in siblings(entry.number - 1, size)]
        proof = InclusionProof(self._checkpoint, entry, path)
        proof.check(row)
        return proof

    def _read_root(self, span: Span) -> bytes:
        if span.size >= subtrees.BLOCK:
            with self._database.reading() as connection:
                return subtrees.root_of(connection, span, subtrees.count_covered(connection))
        block, first = divmod(span.start, subtrees.BLOCK)
        frontier = Frontier()
        for leaf in self._block(block)[first : first + span.size]:
            frontier.append(leaf)
        return frontier.root()

    def _read_block(self, block: int) -> list[bytes]:
        span = Span(block * subtrees.BLOCK, min((block + 1) * subtrees.BLOCK, self._checkpoint.size))
        with self._database.reading() as connection:
            return list(subtrees.read_leaves(connection, span))


def check_origin(database: Database, checkpoint: Checkpoint) -> None:
    """Raises VerificationError if the checkpoint is another ledger's."""
    origin = ledger.origin_of(database)
    if checkpoint.origin != origin:
        raise VerificationError(
            f"the checkpoint is from {checkpoint.origin}, but this database's ledger is {origin}"
        )


def _tells_of(entry: LedgerEntry, row: JobRow) -> bool:
    told = entry.kind, entry.job_id, entry.attempt, entry.receipt
    return told == (EntryKind.RECORD_STORED, row.id, row.attempt, row.receipt)
