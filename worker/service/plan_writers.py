"""Plans as files for people and their programs: CSV, an Excel workbook, JSON and JSON Lines.

Each writer takes results one at a time, so a batch of any size needs little memory.
"""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, BinaryIO, Protocol

import orjson

from worker.jobs.status import SOLVED, WAITING
from worker.result import Document, receiver_name, sender_name

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_PLAN_COLUMNS = ("sender", "receiver", "time", "job")
_SHEET_ROWS = 1_048_576


class PlanWriter(Protocol):
    def add(self, result: Document) -> None: ...

    def close(self) -> None:
        """Finish the file, and leave its stream open."""


class _Csv:
    def __init__(self, stream: BinaryIO) -> None:
        # Without the byte order mark, Excel reads a CSV file in the local code page.
        self._text = io.TextIOWrapper(stream, "utf-8-sig", newline="")
        self._rows = csv.writer(self._text)
        self._rows.writerow(_PLAN_COLUMNS)

    def add(self, result: Document) -> None:
        self._rows.writerows([*map(_as_text, row)] for row in _plan_rows(result))

    def close(self) -> None:
        self._text.detach()


class _JsonLines:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream

    def add(self, result: Document) -> None:
        self._stream.write(orjson.dumps(result, option=orjson.OPT_APPEND_NEWLINE))

    def close(self) -> None:
        pass


class _Json:
    """One result is an object, and several are an array."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._count, self._held = stream, 0, b"[]"

    def add(self, result: Document) -> None:
        if self._count:
            self._stream.write(b"[\n" * (self._count == 1) + self._held + b",\n")
        self._count, self._held = self._count + 1, orjson.dumps(result, option=orjson.OPT_INDENT_2)

    def close(self) -> None:
        self._stream.write(self._held + (b"\n]\n" if self._count > 1 else b"\n"))


class _Workbook:
    """A line for each job in Summary, for each pair in Plans, and for each job without a plan in Failures."""

    def __init__(self, stream: BinaryIO) -> None:
        from xlsxwriter import Workbook  # Slow to import, and most commands write none.

        self._book = Workbook(stream, {"constant_memory": True, "use_zip64": True})
        facts = "job", "status", "bottleneck", "total", "unit", "pairs", "batch", "receipt"
        self._summary = _Table(self._book, "Summary", facts)
        self._plans = _Table(self._book, "Plans", _PLAN_COLUMNS)
        self._failures = _Table(self._book, "Failures", ("job", "status", "reason"))

    def add(self, result: Document) -> None:
        job, status = result["id"], result["status"]
        times = result["bottleneck"], result["total"], result.get("unit")
        self._summary.extend(
            [(job, status, *times, len(result["pairs"]), result["batch"], result["receipt"])]
        )
        self._plans.extend(_plan_rows(result))
        if result["bottleneck"] is None and status not in WAITING:
            reason = "not all can be paired; `tcap explain` says why" if status in SOLVED else result["error"]
            self._failures.extend([(job, status, reason)])

    def close(self) -> None:
        if self._summary.rows == 1 and self._plans.rows:
            self._book.get_worksheet_by_name("Plans").activate()
        self._book.close()


class _Table:
    """Rows under a heading. When a sheet is full they go on in another, with a number after its name."""

    def __init__(self, book: Any, name: str, columns: Sequence[str]) -> None:
        self._book, self._name, self._columns = book, name, columns
        self._sheet = self._new_sheet(name)
        self.rows = 0

    def extend(self, rows: Iterable[Sequence[Any]]) -> None:
        for row in rows:
            full_sheets, place = divmod(self.rows, _SHEET_ROWS - 1)
            if full_sheets and not place:
                self._sheet = self._new_sheet(f"{self._name} {full_sheets + 1}")
            self.rows += 1
            for column, cell in enumerate(row):
                # Never plain `write`, which takes text that looks like a formula or a link for one.
                if isinstance(cell, str):
                    self._sheet.write_string(place + 1, column, cell)
                elif cell is not None:
                    self._sheet.write_number(place + 1, column, cell)

    def _new_sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, len(self._columns) - 1, 20)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, self._columns, self._book.add_format({"bold": True}))
        return sheet


WRITERS: dict[str, Callable[[BinaryIO], PlanWriter]] = {
    ".csv": _Csv,
    ".xlsx": _Workbook,
    ".json": _Json,
    ".jsonl": _JsonLines,
}


def write_plans(results: Iterable[Document], suffix: str, stream: BinaryIO) -> None:
    writer = WRITERS[suffix](stream)
    for result in results:
        writer.add(result)
    writer.close()


def _plan_rows(result: Document) -> Iterator[tuple[Any, ...]]:
    job = result["id"]
    for pair in result["pairs"]:
        yield sender_name(pair["sender"]), receiver_name(pair["receiver"]), pair["time"], job
    yield from ((sender_name(sender), None, None, job) for sender in result["unpaired_senders"])
    yield from ((None, receiver_name(receiver), None, job) for receiver in result["unpaired_receivers"])


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
