"""Answers that a browser saves as files."""

import io
from collections.abc import Iterable
from urllib.parse import quote

from fastapi import Response

from worker.result import Document
from worker.service.plan_writers import write_plans

CSV = "text/csv"
WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MEDIA_TYPES = {".csv": CSV, ".xlsx": WORKBOOK, ".json": "application/json"}


def download(content: bytes, name: str, suffix: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name + suffix, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=_MEDIA_TYPES[suffix])


def download_plans(results: Iterable[Document], name: str, suffix: str) -> Response:
    """The file is written whole before it is sent, so that a failure is a status and not half a file."""
    file = io.BytesIO()
    write_plans(results, suffix, file)
    return download(file.getvalue(), name, suffix)
