"""A job's JSON as it comes from strangers: measured before it is parsed."""

from typing import Any

from tcap_solver.errors import InvalidProblemError
from tcap_solver.jsontext import parse_json
from worker.errors import InvalidJobError, JobTooLargeError
from worker.model.limits import MAX_METADATA_BYTES, MAX_SIDE
from worker.settings import Settings

# Labels, a start, and the rows' own brackets.
_VALUES_BESIDE_TIMES = 8 * MAX_SIDE + MAX_METADATA_BYTES


def check_json_size(size: int, settings: Settings) -> None:
    if size > settings.max_json_bytes:
        raise JobTooLargeError(
            f"the JSON takes {size:,} bytes, past the limit of {settings.max_json_bytes:,}"
        )


def parse_job_text(text: bytes, settings: Settings) -> Any:
    check_json_size(len(text), settings)
    if len(text) > _VALUES_BESIDE_TIMES:
        # Parsed, a value takes 8 bytes or more, and a list or an object ten times that.
        weight = text.count(b",") + 10 * (text.count(b"[") + text.count(b"{"))
        if weight > settings.max_cells + 2 * _VALUES_BESIDE_TIMES:
            raise JobTooLargeError(
                f"the JSON holds more values than the limit of {settings.max_cells:,} cells"
            )
    try:
        return parse_json(text)
    except InvalidProblemError as error:
        raise InvalidJobError(str(error)) from None
