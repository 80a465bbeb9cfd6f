"""What `tcap run` and `tcap submit` print and write as results come in."""

from collections import Counter
from pathlib import Path
from typing import Self

import click

from worker.cli.exits import Exit, complaint, exit_code_for
from worker.cli.output_file import PendingOutput
from worker.cli.terminal import note, print_json, say
from worker.cli.views import ROWS_PER_TABLE, print_result, print_results
from worker.jobs.formatting import pluralize, tally
from worker.jobs.refusal import Refusal
from worker.jobs.row import Replacement
from worker.jobs.source import SourceJson
from worker.jobs.status import Status
from worker.result import Document, Result, describe

_MAX_PAIRS_SHOWN = 30


class Report:
    """Shows one result with its plan, and several as a table. `output` is written if the block ends well.

    Errors are printed last, where they are not lost among the notes on hundreds of good files.
    """

    def __init__(self, as_json: bool, output: Path | None, batch: str | None) -> None:
        self.refusals: list[Refusal] = []
        self._complaints: list[str] = []
        self._as_json = as_json
        self._output = PendingOutput(output) if output else None
        self._batch = batch
        self._unprinted: list[Document] = []
        self._statuses: Counter[str] = Counter()

    @property
    def exit_code(self) -> Exit:
        return exit_code_for(self._statuses)

    def add(self, result: Document) -> None:
        self._statuses[result["status"]] += 1
        if self._output:
            self._output.add(result)
        if self._as_json:
            print_json(result)
            return
        self._unprinted.append(result)
        if len(self._unprinted) == ROWS_PER_TABLE:
            self._print_unprinted()
            say()

    def refuse(self, name: str, error: Exception, source: SourceJson | None = None) -> None:
        """`name` is the file's path, or the id that the job was to have."""
        refusal = Refusal.of(name, str(error), self._batch, source)
        self.refusals.append(refusal)
        self._complaints.append(complaint(error))
        self._statuses[Status.REJECTED] += 1
        if self._output:
            # A receipt vouches for a stored record, and this one is only for the file.
            self._output.add(describe(refusal.record().row) | {"receipt": None})
        if self._as_json:
            print_json(
                Result(_valid_unicode(name), Status.REJECTED, error=refusal.reason, source=source).as_dict()
            )

    def replacements(self) -> list[Replacement]:
        """With `--replace`, a file that is refused takes the place of its earlier jobs too."""
        each = (refusal.as_replacement() for refusal in self.refusals)
        return [replacement for replacement in each if replacement]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if self._output and error_type is None and self._has_something_to_write():
                self._output.write()
        finally:
            if self._output:
                self._output.close()
            self._print_unprinted()
            for text in self._complaints:
                click.echo(text, err=True)
            if self._statuses.total() > 1:
                note(f"{pluralize(self._statuses.total(), 'job')}: {tally(self._statuses)}")

    def _has_something_to_write(self) -> bool:
        """A mistyped path must not replace good plans with none. But a batch has its failures to list."""
        refused = len(self.refusals)
        return self._statuses.total() > refused or (refused > 0 and self._batch is not None)

    def _print_unprinted(self) -> None:
        if self._unprinted and self._statuses.total() == 1:
            print_result(self._unprinted[0], _MAX_PAIRS_SHOWN)
        elif self._unprinted:
            print_results(self._unprinted)
        self._unprinted.clear()


def _valid_unicode(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which JSON cannot carry."""
    return text.encode(errors="replace").decode()
