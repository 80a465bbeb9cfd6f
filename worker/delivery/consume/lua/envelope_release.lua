-- An envelope has been dealt with. ARGV: its token; its task's id; a list to move it to, or "".

local token, task, target = ARGV[1], ARGV[2], ARGV[3]

run_even_if_full()
if target ~= "" then redis.call("RPOPLPUSH", ENVELOPE .. token, target) end
redis.call("UNLINK", ENVELOPE .. token)
redis.call("ZREM", ENVELOPES, token)
redis.call("HDEL", ENVELOPE_TAKES, token)
redis.call("HDEL", DELAYED, task)
