-- For one batch: { its TALLY, its FINISHED }.

local batch = ARGV[1]
return { redis.call("HGETALL", TALLY .. batch), redis.call("HGETALL", FINISHED .. batch) }
