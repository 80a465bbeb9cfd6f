"""The names in Redis. The scripts get each as a constant of the same name."""

# Public: docs/submitting.md
JOBS = "tcap:jobs"
HIGH_JOBS = "tcap:jobs:high"
EVENTS = "tcap:events"
RESULT = "tcap:result:"

# Internal
GROUP = "tcap"
MATRIX = "tcap:matrix:"  # A list: the parts of a large matrix.
WAITING = "tcap:waiting"  # Job id -> "fingerprint entry", for jobs that a Client sent.
WATCHED = "tcap:watched"  # Consumer -> the entry that it is running, if that entry is under suspicion.
STRIKES = "tcap:strikes"  # Entry -> the deaths that are held against it (take.lua), or OVERTIME.
WORKERS = "tcap:workers"  # Consumers, scored by their latest heartbeat.
OVERTIME = "overtime"
STORING = "storing"  # In WATCHED: no one entry, but the whole lot.
RETURNED = "returned"  # The consumer that holds what was handed back.
