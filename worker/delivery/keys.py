"""The names in Redis. The scripts get each as a constant of the same name."""

# A name that ends in a colon is followed by an id, a batch or a token.

# Public: docs/submitting.md
JOBS = "tcap:jobs"
HIGH_JOBS = "tcap:jobs:high"
EVENTS = "tcap:events"
RESULT = "tcap:result:"

# Version 0.1's client uses these too, so their form may not change.
GROUP = "tcap"
RETURNED = "returned"  # The consumer that holds what is to be taken before new messages.
MATRIX = "tcap:matrix:"  # A list: the parts of a large job.
WAITING = "tcap:waiting"  # Job id -> "fingerprint message", for jobs that a Client sent.
WORKERS = "tcap:workers"  # Consumers, scored by their latest heartbeat.
STRIKES = "tcap:strikes"  # Message -> the deaths that are held against it (take.lua), or OVERTIME.
OVERTIME = "overtime"

# The matrices of small jobs that were sent together
PARCEL = "tcap:parcel:"  # Their bytes, end to end.
PARCELS = "tcap:parcels"  # A parcel's token -> how many cards name it. It is deleted with the last.

# The index (lua/cards.lua)
CARDS = "tcap:cards"  # A card's first message -> the card. Also stream -> how many messages have cards.
ORDER = "tcap:order"  # The places of the cards, sorted as they will run.
BARE = "tcap:bare"  # Job id -> message, for jobs that are not in WAITING.
INDEXED_TO = "tcap:indexed-to"  # Stream -> an id up to which every message is on a card.
CANCELLED = "tcap:cancelled"  # Message -> who cancelled it, or "".
INTERRUPTED = "tcap:interrupted"  # Message -> "1", for those of CANCELLED that were running at the time.
BATCHES = "tcap:batches"  # The names of the batches that have waiting jobs, sorted.
BATCH = "tcap:batch:"  # As ORDER, for one batch.
TALLY = "tcap:tally:"  # Of one batch: its ENTRIES, how many are CANCELLED, and how many replace each status.
ENTRIES = "entries"
ENDED = "tcap:ended"  # Batches whose end is yet to be entered in the ledger, scored by its time.
OPEN = "tcap:open:"  # Of one batch: the senders that have more to come, scored by when their hold lapses.
REPLACEMENTS = "tcap:replacements"  # A token -> replacements that a worker is yet to store.
FINISHED = "tcap:finished:"  # Of one batch: status -> how many. It expires as results do.

# Jobs that wait for their `start_from` (consume/lua/park.lua)
PARKED = "tcap:parked"  # Message -> the id that it waits for.
AFTER = "tcap:after:"  # The places of the messages that wait for one id.
ANCESTORS = "tcap:ancestors"  # A parked job's id -> an id that it waits for, directly or not.
DUE = "tcap:due"  # Ids that have finished, and still have messages in AFTER.

# Workers
TROUBLES = "tcap:troubles"  # Consumer -> why it cannot finish jobs.
DATABASE = "tcap:database"  # The identity and name of the database that workers store into, and since when.
WATCHED = "tcap:watched"  # Consumer -> the message that it is running, if its lot is under suspicion.
WHOLE_LOT = "storing"  # In WATCHED: no one message, since the lot is being read or stored.
STORING = "tcap:storing"  # Consumer -> the stream whose messages it is storing, and so can no longer cancel.
BELL = "tcap:bell"  # A stream that wakes idle workers when RETURNED gets messages.
STAGED = "tcap:staged:"  # A result on its way in.

# Celery
TASKS = "tcap:tasks"  # Celery task id -> its message, and what follows the task.
REPLIES = "tcap:replies"  # A stream: the results that Celery's tasks are yet to be given.
ENVELOPE = "tcap:envelope:"  # A list of one: a task as Celery sent it, which has left its queue.
ENVELOPES = "tcap:envelopes"  # Their tokens, scored by when each is to be taken again.
ENVELOPE_TAKES = "tcap:envelope-takes"  # Token -> how often it has been taken, and not dealt with.
DELAYED = "tcap:delayed"  # Celery task id -> its envelope's token and its marks, while it waits for its ETA.
REVOKED = "tcap:revoked"  # The ids and stamps that were revoked lately, scored by when.
