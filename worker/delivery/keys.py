"""The names in Redis. The scripts get each as a constant of the same name."""

# Public: docs/submitting.md
JOBS = "tcap:jobs"
HIGH_JOBS = "tcap:jobs:high"
EVENTS = "tcap:events"
RESULT = "tcap:result:"

# Release 1's client uses these too, so their form may not change.
GROUP = "tcap"
RETURNED = "returned"  # The consumer that holds what is to be taken before new entries.
MATRIX = "tcap:matrix:"  # A list: the parts of a large job.
WAITING = "tcap:waiting"  # Job id -> "fingerprint entry", for jobs that a Client sent.
WORKERS = "tcap:workers"  # Consumers, scored by their latest heartbeat.
STRIKES = "tcap:strikes"  # Entry -> the deaths that are held against it (take.lua), or OVERTIME.
OVERTIME = "overtime"

# The matrices of small jobs that were sent together
PARCEL = "tcap:parcel:"  # Their bytes, end to end.
PARCELS = "tcap:parcels"  # A parcel's token -> how many cards name it. It is deleted with the last.

# The index (lua/cards.lua)
CARDS = "tcap:cards"  # A card's first entry -> the card. Also stream -> how many of its entries are on cards.
ORDER = "tcap:order"  # The places of the cards, sorted as they will run.
BARE = "tcap:bare"  # Job id -> entry, for jobs that are not in WAITING.
INDEXED_TO = "tcap:indexed-to"  # Stream -> an id up to which every entry is on a card.
CANCELLED = "tcap:cancelled"  # Entry -> who cancelled it, or "".
BATCHES = "tcap:batches"  # The names of the batches that have waiting jobs, sorted.
BATCH = "tcap:batch:"  # As ORDER, for one batch.
TALLY = "tcap:tally:"  # Of one batch: its ENTRIES, how many are CANCELLED, and how many replace each status.
ENTRIES = "entries"
ENDED = "tcap:ended"  # Batches whose end is yet to be entered in the ledger, scored by its time.
FINISHED = "tcap:finished:"  # Of one batch: status -> how many. It expires as results do.

# Jobs that wait for their `start_from` (lua/park.lua)
PARKED = "tcap:parked"  # Entry -> the id that it waits for.
AFTER = "tcap:after:"  # The places of the entries that wait for one id.
ANCESTORS = "tcap:ancestors"  # A parked job's id -> an id that it waits for, directly or not.
DUE = "tcap:due"  # Ids that have finished, and still have entries in AFTER.

# Workers
TROUBLES = "tcap:troubles"  # Consumer -> why it cannot finish jobs.
DATABASE = "tcap:database"  # The identity and name of the database that workers store into, and since when.
WATCHED = "tcap:watched"  # Consumer -> the entry that it is running, if its lot is under suspicion.
WHOLE_LOT = "storing"  # In WATCHED: no one entry, since the lot is being read or stored.
BELL = "tcap:bell"  # A stream that wakes idle workers when RETURNED gets entries.
STAGED = "tcap:staged:"  # A result on its way in.

# Celery
TASKS = "tcap:tasks"  # Celery task id -> its entry, and what follows the task.
REPLIES = "tcap:replies"  # A stream: the results that Celery's tasks are yet to be given.
