"""What `tcap run` and `tcap submit` print and write as results come in, and how they exit."""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import orjson

from worker.cli.exits import Exit, complain
from worker.cli.output_file import PlanFile
from worker.cli.terminal import note, print_bytes, print_json, say
from worker.cli.views import print_result, print_results
from worker.jobs.formatting import pluralize, tally
from worker.jobs.row import JobRow
from worker.result import Document, Result, result_json

_ROWS_AT_ONCE = 1000
_PAIRS_SHOWN = 30


class Report:
    """One result is shown with its plan, and several as a table."""

    def __init__(self, as_json: bool, output: Path | None) -> None:
        self._as_json = as_json
        self._plans = output and PlanFile(output)
        self.refused: list[tuple[str, str]] = []
        """The name and the reason of each input that did not become a job."""
        self._unprinted: list[Document] = []
        self._statuses: Counter[str] = Counter()

    def add(self, result: Document) -> None:
        self._statuses[result["status"]] += 1
        if self._plans:
            self._plans.add(result)
        if self._as_json:
            print_json(result)
            return
        self._unprinted.append(result)
        if len(self._unprinted) == _ROWS_AT_ONCE:
            self._flush()
            say()

    def add_lot(self, summaries: Sequence[JobRow]) -> None:
        """New records have their JSON nearly ready, so that is the quickest way to their results."""
        lines = [result_json(summary) + b"\n" for summary in summaries]
        if self._as_json and not self._plans:
            self._statuses.update(summary.status for summary in summaries)
            print_bytes(b"".join(lines))
            return
        for line in lines:
            self.add(orjson.loads(line))

    def refuse(self, name: str, error: Exception) -> None:
        """Input that did not become a job."""
        self._statuses["rejected"] += 1
        self.refused.append((name, str(error)))
        complain(error)
        if self._as_json:
            printable_name, reason = (text.encode(errors="replace").decode() for text in (name, str(error)))
            print_json(Result(printable_name, "rejected", error=reason).as_dict())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._plans:
            self._plans.close(keep=kind is None)
        self._flush()
        sys.stdout.flush()
        if self._statuses.total() > 1:
            note(f"{pluralize(self._statuses.total(), 'job')}: {tally(self._statuses)}")
        if kind is None and (code := Exit.of(self._statuses)):
            sys.exit(code)

    def _flush(self) -> None:
        if len(self._unprinted) == self._statuses.total() == 1:
            print_result(self._unprinted[0], _PAIRS_SHOWN)
        elif self._unprinted:
            print_results(self._unprinted)
        self._unprinted.clear()
