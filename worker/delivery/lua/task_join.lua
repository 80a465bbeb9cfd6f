-- Add the job of a Celery task, and note what is to follow the task.

local stream, job, task, note = ARGV[1], ARGV[2], ARGV[3], ARGV[4]

run_even_if_full() -- The task has just left Celery's queue, and made the room that its job takes.
local entry = redis.call("XADD", stream, "*", "job", job, "task", task)
redis.call("HSET", TASKS, task, name_of(stream, entry) .. " " .. note)
