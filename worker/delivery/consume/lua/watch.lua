-- Note which message a consumer is about to run (or WHOLE_LOT), so that its death can be put down to it.

local consumer, name = ARGV[1], ARGV[2]

run_even_if_full()
redis.call("HSET", WATCHED, consumer, name)
