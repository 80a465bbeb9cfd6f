-- A job by its id: { whether the index is sure of this, its message, that message's card, the id that it is
-- parked behind }. Each but the first may be nil.

local name = message_of(ARGV[1])
if not name then return { is_index_complete() and 1 or 0, false, false, false } end

local is_sure, opened = count_uncarded((locate(name))) >= 0, open_card_of(name)
return { is_sure and 1 or 0, name, opened and describe(opened) or false, redis.call("HGET", PARKED, name) }
