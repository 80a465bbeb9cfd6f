-- Add a part to a result that is too large for finish.lua to be given. Only a script gets past a full Redis.

local key, part = ARGV[1], ARGV[2]

run_even_if_full()
redis.call("APPEND", key, part)
redis.call("EXPIRE", key, 600)
