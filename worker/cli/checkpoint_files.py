"""Read a checkpoint back, however it was saved: with any line ends, in UTF-8 or UTF-16, signed or not."""

import json
from collections.abc import Callable
from typing import Any

import click

from worker.ledger.entries import Checkpoint

_MOST_BYTES = 2**16


class _CheckpointFile(click.File):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        data = super().convert(value, param, ctx).read(_MOST_BYTES)
        try:
            return Checkpoint.parse(data.decode(json.detect_encoding(data), "replace"))
        except ValueError as error:
            self.fail(f"{click.format_filename(value)!r}: {error}", param, ctx)


def checkpoint_option(purpose: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option("--checkpoint", type=_CheckpointFile("rb"), metavar="FILE", help=purpose)
