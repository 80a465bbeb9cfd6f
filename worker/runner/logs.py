"""Log lines on standard error: text for people, or one JSON object each."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any

from billiard.util import get_logger

from worker.jobs.formatting import printable, timestamp

_EXTRA_FIELDS = ("job", "jobs", "status", "seconds", "token_name", "team", "client", "request_id")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(self._fields(record))

    def _fields(self, record: logging.LogRecord) -> dict[str, Any]:
        fields = {
            "time": timestamp(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "pid": record.process,
            "message": record.getMessage(),
        }
        fields |= {name: getattr(record, name) for name in _EXTRA_FIELDS if hasattr(record, name)}
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        return fields


class _TextFormatter(_JsonFormatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = self._fields(record)
        line = "{time} {level} [{pid}] {message}".format(**fields)
        line += "".join(f" {name}={fields[name]!r}" for name in _EXTRA_FIELDS if name in fields)
        traceback = fields.get("traceback", "").splitlines()
        return "\n    ".join(map(printable, [line, *traceback]))


def configure_logging(log_format: str) -> None:
    handler = logging.StreamHandler(sys.__stderr__)
    handler.setFormatter(_JsonFormatter() if log_format == "json" else _TextFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    get_logger().handlers = [handler]  # The pool says here how its processes died.
    logging.captureWarnings(True)
    logging.getLogger("tcap").setLevel(logging.INFO)
