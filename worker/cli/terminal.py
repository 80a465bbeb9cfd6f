"""Results go to standard output; notes and progress to standard error. Users' text is printed inert."""

import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
import orjson
from rich.cells import cell_len

from worker.model.formatting import printable

_LOG_PROGRESS_SECONDS = 5

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")


def say(text: str = "") -> None:
    print(printable(text))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_json(document: Any) -> None:
    print_bytes(orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE))


def print_bytes(line: bytes) -> None:
    """UTF-8 whatever the locale, as JSON must be."""
    sys.stdout.flush()
    sys.stdout.buffer.write(line)


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> None:
    """Nothing is wrapped or cut, so ids can be copied. Rich's tables would take seconds on a long list."""
    lines = [[printable(cell) for cell in row] for row in ([heads] if heads else []) + [*rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, cells in enumerate(lines):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
        line = "  ".join(
            gaps[k] + cell if k in right else cell + gaps[k] for k, cell in enumerate(cells)
        ).rstrip()
        print(click.style(line, bold=True) if heads and not number and sys.stdout.isatty() else line)


@contextmanager
def progress(action: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yields a function that counts jobs done: a live bar on a terminal, else a line now and then."""
    if not sys.stderr.isatty():
        yield _ProgressLog(action, total).advance
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = action, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    console = Console(stderr=True, soft_wrap=True, markup=False, highlight=False, emoji=False)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(action, total=total)
        yield lambda jobs: bar.advance(task, jobs)


class _ProgressLog:
    def __init__(self, action: str, total: int | None) -> None:
        self._action, self._of = action, f" of {total:,}" if total else ""
        self._done, self._logged_at = 0, time.monotonic()

    def advance(self, jobs: int) -> None:
        self._done += jobs
        if time.monotonic() - self._logged_at >= _LOG_PROGRESS_SECONDS:
            note(f"{self._action}: {self._done:,}{self._of} jobs")
            self._logged_at = time.monotonic()
