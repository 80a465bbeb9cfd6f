-- A job's entry by its id: { whether the index is sure of this, the entry or nil, the id that it is parked
-- behind or nil, how many entries are before it }.

local name = entry_of(ARGV[1])
if not name then return { is_complete() and 1 or 0, false, false, 0 } end

local is_sure = drift((locate(name))) >= 0
local before = redis.call("ZRANK", ORDER, place_of(name)) or 0
return { is_sure and 1 or 0, describe(name), redis.call("HGET", PARKED, name), before }
