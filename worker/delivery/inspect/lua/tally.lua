-- For one batch: { its TALLY, its FINISHED, whether a sender holds it open }.

local batch = ARGV[1]
local is_open = is_held_open(batch) and 1 or 0
return { redis.call("HGETALL", TALLY .. batch), redis.call("HGETALL", FINISHED .. batch), is_open }
