"""Answers that a browser saves as files."""

from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile
from typing import Any, BinaryIO
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse

from worker.result import Document
from worker.service.plan_writers import write_plans
from worker.web.damage import reading_records

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_PART_BYTES = 2**18

# For the OpenAPI document.
CSV: dict[int | str, dict[str, Any]] = {200: {"content": {_MEDIA_TYPES[".csv"]: {}}}}
WORKBOOK: dict[int | str, dict[str, Any]] = {200: {"content": {_MEDIA_TYPES[".xlsx"]: {}}}}


def attachment(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(file_name, safe='')}"}


def plans_file(results: Iterable[Document], name: str, suffix: str) -> Response:
    """Written whole to disk first, so that a failure is a status and not half a file."""
    file = TemporaryFile()  # noqa: SIM115 (`_parts` closes it)
    with reading_records():
        write_plans(results, suffix, file)
    headers = attachment(name + suffix) | {"Content-Length": str(file.tell())}
    return StreamingResponse(_parts(file), headers=headers, media_type=_MEDIA_TYPES[suffix])


def _parts(file: BinaryIO) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while part := file.read(_PART_BYTES):
            yield part
