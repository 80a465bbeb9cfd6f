"""Plans as files for people and their programs: CSV, an Excel workbook, JSON and JSON Lines.

Each writer takes results one at a time, so a batch of any size needs little memory.
"""

import codecs
import csv
import io
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, BinaryIO

import orjson

from worker.jobs.row import receiver_name, sender_name
from worker.jobs.status import SOLVED, WAITING
from worker.result import Document

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

_Cell = str | float | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_PLAN_COLUMNS = ("sender", "receiver", "time", "job")
_SUMMARY_COLUMNS = ("job", "status", "bottleneck", "total", "unit", "pairs", "batch", "receipt", "note")
_UNDERFILLED_COLUMNS = ("sender", "receiver", "pairs", "capacity", "job")
_SHEET_ROWS = 1_048_576


def write_plans(results: Iterable[Document], suffix: str, stream: BinaryIO) -> None:
    """In the format of that suffix, one of WRITERS. It leaves the stream open, and may raise OSError."""
    WRITERS[suffix](results, stream)


def _write_json_lines(results: Iterable[Document], stream: BinaryIO) -> None:
    for result in results:
        stream.write(orjson.dumps(result, option=orjson.OPT_APPEND_NEWLINE))


def _write_json(results: Iterable[Document], stream: BinaryIO) -> None:
    """One result is an object, and any other number of them an array."""
    texts = (orjson.dumps(result, option=orjson.OPT_INDENT_2) for result in results)
    first_two = list(islice(texts, 2))
    if len(first_two) < 2:
        stream.write(first_two[0] + b"\n" if first_two else b"[]\n")
        return
    separator = b"[\n"
    for text in chain(first_two, texts):
        stream.write(separator + text)
        separator = b",\n"
    stream.write(b"\n]\n")


def _write_csv(results: Iterable[Document], stream: BinaryIO) -> None:
    # Without the byte order mark, Excel reads a CSV file in the local code page.
    writer = csv.writer(codecs.getwriter("utf-8-sig")(stream))
    writer.writerow(_PLAN_COLUMNS)
    for result in results:
        for row in _plan_rows(result):
            writer.writerow([_without_formula(cell) for cell in row])


def _without_formula(cell: _Cell) -> _Cell:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _write_workbook(results: Iterable[Document], stream: BinaryIO) -> None:
    # Slow to import, and most commands write no workbook.
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    # XlsxWriter cannot clean up after an error. So its sheets wait in a folder of ours, and it zips them
    # in memory, where no full disk can leave the archive half closed.
    archive = io.BytesIO()
    with TemporaryDirectory(prefix="tcap-") as folder:
        book = Workbook(archive, {"constant_memory": True, "use_zip64": True, "tmpdir": folder})
        _fill_workbook(book, results)
        try:
            book.close()
        except FileCreateError as error:
            raise OSError(*error.args[0].args) from None
    archive.seek(0)
    shutil.copyfileobj(archive, stream)


def _fill_workbook(book: "Workbook", results: Iterable[Document]) -> None:
    """A line for each job in Summary, for each pair in Plans, and for each job without a plan in Failures."""
    summary = _Table(book, "Summary", _SUMMARY_COLUMNS)
    plans = _Table(book, "Plans", _PLAN_COLUMNS)
    failures = _Table(book, "Failures", ("job", "status", "reason"))
    underfilled = None  # Only plans with capacities need that sheet.
    for result in results:
        job, status = result["id"], result["status"]
        times = result["bottleneck"], result["total"], result.get("unit")
        facts = len(result["pairs"]), result["batch"], result["receipt"], result.get("note")
        summary.add([job, status, *times, *facts])
        for row in _underfilled_rows(result):
            underfilled = underfilled or _Table(book, "Underfilled", _UNDERFILLED_COLUMNS)
            underfilled.add(row)
        for row in _plan_rows(result):
            plans.add(row)
        if result["bottleneck"] is None and status not in WAITING:
            reason = "not all can be paired; `tcap explain` says why" if status in SOLVED else result["error"]
            failures.add([job, status, reason])
    if summary.row_count == 1 and plans.row_count:
        book.get_worksheet_by_name("Plans").activate()


class _Table:
    """Rows under a heading. When a sheet is full they go on in another, with a number after its name."""

    def __init__(self, book: "Workbook", name: str, columns: Sequence[str]) -> None:
        self._book, self._name, self._columns = book, name, columns
        self._sheet = self._new_sheet(name)
        self.row_count = 0

    def add(self, row: Sequence[_Cell]) -> None:
        full_sheets, place = divmod(self.row_count, _SHEET_ROWS - 1)
        if full_sheets and not place:
            self._sheet = self._new_sheet(f"{self._name} {full_sheets + 1}")
        self.row_count += 1
        for column, cell in enumerate(row):
            # Never plain `write`, which takes text that looks like a formula or a link for one.
            if isinstance(cell, str):
                self._sheet.write_string(place + 1, column, cell)
            elif cell is not None:
                self._sheet.write_number(place + 1, column, cell)

    def _new_sheet(self, name: str) -> "Worksheet":
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, len(self._columns) - 1, 20)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, self._columns, self._book.add_format({"bold": True}))
        return sheet


def _plan_rows(result: Document) -> Iterator[list[_Cell]]:
    """A row for each pair, and then one without a partner for each line that has room left."""
    job = result["id"]
    for pair in result["pairs"]:
        yield [sender_name(pair["sender"]), receiver_name(pair["receiver"]), pair["time"], job]
    for sender in result["unpaired_senders"]:
        yield [sender_name(sender), None, None, job]
    for receiver in result["unpaired_receivers"]:
        yield [None, receiver_name(receiver), None, job]
    for sender, receiver, *_ in _underfilled_rows(result):
        yield [sender, receiver, None, job]


def _underfilled_rows(result: Document) -> Iterator[list[_Cell]]:
    job = result["id"]
    for line in result.get("underfilled_senders", []):
        yield [sender_name(line["name"]), None, line["pairs"], line["capacity"], job]
    for line in result.get("underfilled_receivers", []):
        yield [None, receiver_name(line["name"]), line["pairs"], line["capacity"], job]


WRITERS: dict[str, Callable[[Iterable[Document], BinaryIO], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_workbook,
    ".json": _write_json,
    ".jsonl": _write_json_lines,
}
