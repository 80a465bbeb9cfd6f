"""The limits that are not settings."""

MAX_NAME_LENGTH = 200
"""Characters in an id, a batch name or a label."""
MAX_METADATA_BYTES = 16 * 1024
MAX_METADATA_DEPTH = 16
