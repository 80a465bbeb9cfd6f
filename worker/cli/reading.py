"""The flags that say how to read a file, for every command that reads one."""

import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import Field, fields
from typing import Any, TypeVar

import click

from tcap_solver import ReadOptions
from worker.cli.terminal import note

Command = TypeVar("Command", bound=Callable[..., Any])

_FLAGS = [field for field in fields(ReadOptions) if field.metadata]
_SECONDS_ON_TERMINAL, _SECONDS_IN_LOG = 0.5, 5


def reading_flags(command: Command) -> Command:
    for field in reversed(_FLAGS):
        command = _option(field)(command)
    return command


def read_options(flags: Mapping[str, Any], max_cells: int) -> ReadOptions:
    """`flags` holds the values of `reading_flags`, and perhaps others."""
    given = {field.name: flags[field.name] for field in _FLAGS}
    return ReadOptions(**given, max_cells=max_cells, progress=_Progress())


def _option(field: Field[Any]) -> Callable[[Command], Command]:
    flag, metavar = field.name.replace("_", "-"), field.metadata["metavar"]
    help_text, repeatable = field.metadata["help"], field.metadata["repeatable"]
    return click.option(
        f"--{flag}/--no-{flag}" if not metavar and field.default is None else f"--{flag}",
        metavar=metavar,
        is_flag=not metavar,
        multiple=repeatable,
        default=field.default,
        help=f"{help_text} Repeatable." if repeatable else help_text,
    )


class _Progress:
    """Says nothing of a file that is quickly read."""

    def __init__(self) -> None:
        self._share, self._shown_at = 1.0, 0.0

    def __call__(self, share: float) -> None:
        now, on_terminal = time.monotonic(), sys.stderr.isatty()
        if share <= self._share:  # Another file has begun.
            self._shown_at = now
        self._share = share
        if now - self._shown_at >= (_SECONDS_ON_TERMINAL if on_terminal else _SECONDS_IN_LOG):
            self._shown_at = now
            if on_terminal:  # The file's note, which is longer, will overwrite it.
                print(f"reading: {share:.0%}", end="\r", file=sys.stderr, flush=True)
            else:
                note(f"reading: {share:.0%}")
