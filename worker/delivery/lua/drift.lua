-- For one stream: { how many more entries than cards it has, the id up to which every entry has one }.

local stream = ARGV[1]
return { drift(stream), redis.call("HGET", INDEXED_TO, stream) or "0-0" }
