-- Read on in one of Celery's lists, oldest first, from the envelope after `last_seen`.
-- Returns { how many envelopes are older than these, the envelopes }.

local queue, last_seen, envelopes_left, bytes_left = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local length = redis.call("LLEN", queue)
-- Messages leave from the old end, so if that one has gone, all that remain are new.
local unseen = last_seen ~= "" and redis.call("LPOS", queue, last_seen) or length
local envelopes = {}

for place = unseen - 1, math.max(unseen - envelopes_left, 0), -1 do
  table.insert(envelopes, redis.call("LINDEX", queue, place))
  bytes_left = bytes_left - #envelopes[#envelopes]
  if bytes_left <= 0 then break end
end
return { length - unseen, envelopes }
