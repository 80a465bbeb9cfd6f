-- For one stream: { how many of its messages are on no card, the id up to which all are on one }.

local stream = ARGV[1]
return { count_uncarded(stream), redis.call("HGET", INDEXED_TO, stream) or "0-0" }
