"""A job's metadata: the submitter's own facts, in a form that every JSON library keeps unchanged."""

import json
import math
from typing import Any

import numpy as np

from tcap_solver import quoted
from worker.jobs.limits import MAX_METADATA_BYTES, MAX_METADATA_DEPTH

_CANONICAL_JSON = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), sort_keys=True)


def checked_metadata(metadata: dict[str, Any]) -> dict[str, Any]:
    """Raises ValueError if it is too large, or holds something that JSON cannot."""
    plain: dict[str, Any] = _plain(metadata)
    size = len(_CANONICAL_JSON.encode(plain).encode())
    if size > MAX_METADATA_BYTES:
        raise ValueError(f"it takes {size:,} bytes, past the limit of {MAX_METADATA_BYTES:,}")
    return plain


def canonical_metadata(metadata: dict[str, Any]) -> str:
    """The text that a fingerprint covers."""
    return _CANONICAL_JSON.encode(_plain(metadata))


def _plain(value: object, depth: int = 0) -> Any:
    """1.0 becomes 1, since many JSON libraries do not tell the two apart."""
    if depth > MAX_METADATA_DEPTH:
        raise ValueError(f"it is nested more than {MAX_METADATA_DEPTH} deep")
    if isinstance(value, np.generic):
        value = value.item()
    match value:
        case str() | None:
            return value
        case int() if -(2**63) <= value < 2**64:
            return value
        case float() if math.isfinite(value):
            return int(value) if value.is_integer() and abs(value) < 2**53 else value
        case dict() if all(isinstance(key, str) for key in value):
            return {key: _plain(inner, depth + 1) for key, inner in value.items()}
        case list() | tuple():
            return [_plain(inner, depth + 1) for inner in value]
    raise ValueError(f"{quoted(value)} has no place in JSON")
