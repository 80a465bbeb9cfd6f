"""Results go to standard output; notes and progress to standard error. Users' text is printed inert."""

import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import click
import orjson

from worker.jobs.formatting import pluralize, printable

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
    columns = zip(*[heads] * bool(heads), *rows, strict=True)
    padded = [_padded(column, k in right) for k, column in enumerate(columns)]
    lines = ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
    if heads and sys.stdout.isatty():
        lines[0] = click.style(lines[0], bold=True)
    if lines:
        print("\n".join(lines))


def _padded(column: Sequence[str], is_right: bool) -> list[str]:
    cells = [*map(printable, column)]
    if all(map(str.isascii, cells)):
        widths = [*map(len, cells)]
    else:
        from rich.cells import cell_len

        widths = [*map(cell_len, cells)]
    widest = max(widths)
    gaps = (" " * (widest - width) for width in widths)
    return [gap + cell if is_right else cell + gap for gap, cell in zip(gaps, cells, strict=True)]


class Meter:
    """Counts jobs done. Away from a terminal it says so in a line now and then."""

    def __init__(self, action: str, total: int | None, done: int) -> None:
        self._action, self._total, self._done = action, total, done
        self._done_before, self._began = done, time.monotonic()
        self._shown_at = self._began
        self.redraw: Callable[[int, int | None], None] | None = None

    def __call__(self, jobs: int) -> None:
        self.move_to(self._done + jobs, self._total)

    def move_to(self, done: int, total: int | None) -> None:
        self._done, self._total = done, total
        if self.redraw:
            self.redraw(done, total)
        elif time.monotonic() - self._shown_at >= _LOG_PROGRESS_SECONDS:
            share = f"{done:,} of {pluralize(total, 'job')}" if total else pluralize(done, "job")
            note(f"{self._action}: {share}{self._time_left()}")
            self._shown_at = time.monotonic()

    def _time_left(self) -> str:
        if not self._total or self._done <= self._done_before:
            return ""
        seconds_a_job = (time.monotonic() - self._began) / (self._done - self._done_before)
        return f", about {timedelta(seconds=round(seconds_a_job * (self._total - self._done)))} left"


@contextmanager
def progress(action: str, total: int | None = None, done: int = 0) -> Iterator[Meter]:
    """On a terminal, a live bar with the time left, or with the time spent if the total is unknown."""
    meter = Meter(action, total, done)
    if not sys.stderr.isatty():
        yield meter
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    clock: tuple[Any, ...] = (TimeRemainingColumn(), "left") if total else (TimeElapsedColumn(),)
    console = Console(stderr=True, soft_wrap=True, markup=False, highlight=False, emoji=False)
    columns: tuple[Any, ...] = (action, BarColumn(), MofNCompleteColumn(), *clock)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(action, total=total, completed=done)
        meter.redraw = lambda done, total: bar.update(task, completed=done, total=total)
        yield meter
