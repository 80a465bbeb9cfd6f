"""`--output`: the file that plans are written to."""

import os
from pathlib import Path
from typing import Self

import click

from worker.result import Document
from worker.service.plan_writers import WRITERS

output_option = click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help=f"Write the plans to a file that ends in {', '.join(WRITERS)}.",
)


class PlanFile:
    """Written beside its place and moved there when whole, so a failure leaves any earlier file as it was."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in WRITERS:
            raise click.BadParameter(f"its name must end in {', '.join(WRITERS)}", param_hint="--output")
        self._path, self._draft = path, path.with_name(f".{path.name}.{os.getpid()}")
        try:
            self._file = self._draft.open("wb")
        except OSError as error:
            raise click.BadParameter(
                f"cannot write {str(path)!r}: {error.strerror}", param_hint="--output"
            ) from None
        self._writer = WRITERS[path.suffix.lower()](self._file)
        self._is_empty = True

    def add(self, result: Document) -> None:
        self._writer.add(result)
        self._is_empty = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.close(keep=kind is None)

    def close(self, keep: bool) -> None:
        try:
            with self._file:
                self._writer.close()
            if keep and not self._is_empty:
                self._draft.replace(self._path)
        finally:
            self._draft.unlink(missing_ok=True)
