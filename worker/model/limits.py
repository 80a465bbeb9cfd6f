"""The limits that are not settings, and the statuses that a job can have."""

MAX_NAME_LENGTH = 200
"""Characters in an id, a batch name or a label."""
MAX_SIDE = 100_000
"""Senders, or receivers, in one job."""
MAX_METADATA_BYTES = 16 * 1024
MAX_METADATA_DEPTH = 16

SOLVED = ("optimal", "partial", "infeasible")
FINISHED = (*SOLVED, "rejected", "failed", "cancelled")
WAITING = ("queued", "running")
