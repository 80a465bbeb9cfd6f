"""The limits that are not settings."""

MAX_NAME_LENGTH = 200
"""Characters in an id, a batch name or a label."""
MAX_METADATA_BYTES = 16 * 1024
MAX_METADATA_DEPTH = 16
MAX_RESULT_BYTES = 256 * 2**20
"""Redis takes values of up to 512 MiB, and a result may travel twice in one command."""

# A lot is the jobs that share one round trip or one transaction. It is full at either of these.
LOT_JOBS = 1000
LOT_BYTES = 4 * 2**20
