-- Add the job of a Celery task, and note what is to follow the task.
-- ARGV: the stream; the task's id; the note; the message's fields and values.

local stream, task, note = ARGV[1], ARGV[2], ARGV[3]

run_even_if_full() -- The task's envelope is about to go, and makes the room that its job takes.
local stream_id = redis.call("XADD", stream, "*", unpack(ARGV, 4))
redis.call("HSET", TASKS, task, name_of(stream, stream_id) .. " " .. note)
