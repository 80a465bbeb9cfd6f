"""Hold the records against the ledger, and the ledger against itself and a checkpoint.

Everything goes a page at a time, so memory stays flat. Each comparison is made within one query, so
workers and pruning can go on meanwhile without causing a false alarm.
"""

from collections.abc import Iterator
from itertools import islice

from tcap_solver import VerificationError
from worker.jobs.record import Record
from worker.ledger.checks import Verdict, judge
from worker.ledger.entries import Checkpoint, EntryKind, LedgerEntry
from worker.ledger.merkle import Frontier, Span
from worker.ledger.proofs import foreign_origin
from worker.store import ledger, tree
from worker.store.database import Database
from worker.store.queries import Selection
from worker.store.records import load_all

_RECORDS_AT_ONCE = 200
_BEFORE_ALL = -(2**63)  # A forged entry need not have a number from 1.


def judge_all(database: Database, batch: str | None = None) -> Iterator[Verdict]:
    """A verdict on every record that is stored, and then on every one that should be."""
    alone = (
        judge(record) if isinstance(record, Record) else Verdict(job_id, False, attempt, error=str(record))
        for (job_id, attempt), record in load_all(database, Selection(batch, all_attempts=True))
    )
    while verdicts := list(islice(alone, _RECORDS_AT_ONCE)):
        listed = ledger.beside_records(database, [verdict.id for verdict in verdicts])
        for verdict in verdicts:
            now = verdict.verified and listed.get((verdict.id, verdict.attempt or 0))  # Unless pruned by now.
            fault = now and _disagreement(*now)
            yield verdict._replace(verified=False, receipt=None, error=fault) if fault else verdict
    for entries in ledger.pages(database, _BEFORE_ALL, batch):
        for entry in ledger.without_records(database, entries[0].number, entries[-1].number, batch):
            fault = (
                f"it was removed: entry {entry.number:,} of the ledger lists it, and none says it was pruned"
            )
            yield Verdict(str(entry.job_id), False, entry.attempt, error=fault)


class LedgerSurvey:
    """One walk through the ledger, which works out its tree afresh. The counts are final after `faults`."""

    def __init__(self, database: Database, checkpoint: Checkpoint | None) -> None:
        self.size = self.pruned_since = 0
        self._database, self._checkpoint = database, checkpoint
        self._frontier = Frontier()
        self._last_change = -1
        """Where the last subtree that was found changed begins. Those above it need no mention."""

    def faults(self) -> Iterator[str]:
        if self._checkpoint and (fault := foreign_origin(self._database, self._checkpoint)):
            self._checkpoint = None
            yield fault
        with self._database.reading() as connection:
            had = max(tree.covered(connection), self._checkpoint.size if self._checkpoint else 0)
        yield from self._against_checkpoint()
        for entries in ledger.pages(self._database, _BEFORE_ALL):
            subtrees: list[tuple[Span, bytes]] = []
            for entry in entries:
                yield from self._step(entry, subtrees)
            yield from self._against_stored(subtrees)
        if self.size < had:
            yield f"{_entries(Span(self.size, had))} removed from its end, or an older backup was restored"

    def _step(self, entry: LedgerEntry, subtrees: list[tuple[Span, bytes]]) -> Iterator[str]:
        if entry.number <= 0:
            yield f"entry {entry.number:,} was slipped in"
            return
        if entry.number > self.size + 1:
            yield f"{_entries(Span(self.size, entry.number - 1))} removed"
        self.size = entry.number
        if self._checkpoint and entry.number > self._checkpoint.size:
            self.pruned_since += entry.kind == EntryKind.RECORD_PRUNED
        if entry.number == self._frontier.size + 1:  # Past a gap, there is no tree to work out.
            subtrees += tree.completed_subtrees(self._frontier, entry.leaf())
            yield from self._against_checkpoint()

    def _against_checkpoint(self) -> Iterator[str]:
        kept = self._checkpoint
        if kept and kept.size == self._frontier.size and kept.root != self._frontier.root():
            yield f"its first {kept.size:,} entries are not those that the checkpoint was made from"

    def _against_stored(self, subtrees: list[tuple[Span, bytes]]) -> Iterator[str]:
        """The stored roots show where a change lies, unless whoever made it rewrote them too."""
        try:
            with self._database.reading() as connection:
                stored = tree.stored_roots(connection, [span.end for span, _ in subtrees])
        except VerificationError as error:
            yield str(error)
            return
        for span, root in subtrees:
            if stored.get(span, root) != root and span.start > self._last_change:
                self._last_change = span.start
                yield f"something in entries {span.start + 1:,} to {span.end:,} has changed"


def _disagreement(receipt: str, entries: list[LedgerEntry]) -> str | None:
    """A record is in order if the ledger lists it, and lists no other under its id and attempt."""
    standing: list[LedgerEntry] = []
    for entry in sorted(entries, key=lambda entry: entry.number):
        if entry.kind == EntryKind.RECORD_STORED:
            standing.append(entry)
        elif entry.kind == EntryKind.RECORD_PRUNED:
            standing = [each for each in standing if each.receipt != entry.receipt]
    if other := next((each for each in standing if each.receipt != receipt), None):
        return f"it was replaced: entry {other.number:,} of the ledger has the receipt {other.receipt}"
    if not standing:
        return f"it was slipped in: the ledger {'says that it was pruned' if entries else 'does not list it'}"
    return f"the ledger lists it twice, again in entry {standing[1].number:,}" if standing[1:] else None


def _entries(span: Span) -> str:
    return f"entry {span.end:,} was" if span.size == 1 else f"entries {span.start + 1:,} to {span.end:,} were"
