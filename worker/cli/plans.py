"""`--output`: plans as a spreadsheet's CSV, or as JSON."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import orjson

from worker.cli.views import receiver_name, sender_name
from worker.result import Document

_SUFFIXES = (".csv", ".json", ".jsonl")
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")

output_option = click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the plans to a .csv, .json or .jsonl file.",
)


class PlanFile:
    """Written beside its place and moved there when whole, so a failure leaves any earlier file as it was."""

    def __init__(self, path: Path) -> None:
        self._path, self._suffix = path, path.suffix.lower()
        if self._suffix not in _SUFFIXES:
            raise click.BadParameter(f"its name must end in {', '.join(_SUFFIXES)}", param_hint="--output")
        self._draft = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            # Without the byte order mark, Excel reads a CSV file in the local code page.
            self._file = self._draft.open(
                "w", encoding="utf-8-sig" if self._suffix == ".csv" else "utf-8", newline=""
            )
        except OSError as error:
            raise click.BadParameter(
                f"cannot write {str(path)!r}: {error.strerror}", param_hint="--output"
            ) from None
        self._count = 0
        self._first = ""

    def add(self, result: Document) -> None:
        self._count += 1
        if self._suffix == ".csv":
            heads = [("sender", "receiver", "time", "job")] if self._count == 1 else []
            csv.writer(self._file).writerows([*heads, *_rows(result)])
        elif self._suffix == ".jsonl":
            self._file.write(orjson.dumps(result).decode() + "\n")
        else:
            self._add_json(orjson.dumps(result, option=orjson.OPT_INDENT_2).decode())

    def close(self, keep: bool) -> None:
        if self._suffix == ".json":
            self._file.write(f"{self._first}\n" if self._count == 1 else "\n]\n")
        self._file.close()
        if keep and self._count:
            self._draft.replace(self._path)
        else:
            self._draft.unlink()

    def _add_json(self, text: str) -> None:
        """One result is an object, and several are an array."""
        if self._count == 1:
            self._first = text
        else:
            self._file.write(f"[\n{self._first},\n{text}" if self._count == 2 else f",\n{text}")


def _rows(result: Document) -> Iterator[tuple[Any, ...]]:
    job = _as_text(result["id"])
    for pair in result["pairs"]:
        yield (
            _as_text(sender_name(pair["sender"])),
            _as_text(receiver_name(pair["receiver"])),
            pair["time"],
            job,
        )
    yield from ((_as_text(sender_name(sender)), "", "", job) for sender in result["unpaired_senders"])
    yield from (("", _as_text(receiver_name(receiver)), "", job) for receiver in result["unpaired_receivers"])


def _as_text(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{label}" if label.lstrip().startswith(_FORMULA_STARTS) else label
