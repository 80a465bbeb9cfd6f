-- For one batch: { how many of its entries wait, its TALLY, its FINISHED }.

local batch = ARGV[1]
local entries = redis.call("ZCARD", BATCH .. batch)
return { entries, redis.call("HGETALL", TALLY .. batch), redis.call("HGETALL", FINISHED .. batch) }
