-- Note which entry a consumer is about to run ("" for none), so that its death can be put down to it.

local consumer, name = ARGV[1], ARGV[2]

redis.call("HDEL", WATCHED, consumer) -- As a first write, this also gets past a full Redis.
if name ~= "" then redis.call("HSET", WATCHED, consumer, name) end
