-- Have an envelope taken again at a later moment.
-- ARGV: its token; the moment in ms; perhaps its task's id, and what DELAYED is to say of that task.

local token, moment, task, facts = ARGV[1], ARGV[2], ARGV[3], ARGV[4]

run_even_if_full()
if not redis.call("ZSCORE", ENVELOPES, token) then return end
redis.call("ZADD", ENVELOPES, moment, token)
redis.call("HDEL", ENVELOPE_TAKES, token)
if task then redis.call("HSET", DELAYED, task, facts) end
