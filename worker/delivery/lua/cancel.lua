-- Send a queued entry to the front, marked, for a worker to record as cancelled. Returns 1 if it was queued.

local name, id = ARGV[1], ARGV[2]
local stream, entry = locate(name)
local found, held = redis.call("XRANGE", stream, entry, entry)[1], pending(stream, entry, entry, 1)[1]
if not found or held and held[2] ~= RETURNED then return 0 end

redis.call("XDEL", stream, entry) -- As a first write, this also gets past a full Redis.
redis.call("XACK", stream, GROUP, entry)
redis.call("HDEL", STRIKES, name)
local moved = redis.call("XADD", HIGH_JOBS, "*", "cancelled", "1", "origin", name, unpack(found[2]))
local fingerprint, indexed_name = indexed(id)
if indexed_name == name then index(id, fingerprint, name_of(HIGH_JOBS, moved)) end
return 1
