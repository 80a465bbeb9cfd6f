-- A job by its id: { whether the index is sure of this; its entry, that entry's card, and the id that it is
-- parked behind, each of which may be nil }.

local name = entry_of(ARGV[1])
if not name then return { is_complete() and 1 or 0, false, false, false } end

local is_sure, file = drift((locate(name))) >= 0, file_of(name)
return { is_sure and 1 or 0, name, file and describe(file) or false, redis.call("HGET", PARKED, name) }
