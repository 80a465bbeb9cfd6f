-- Read on in one of Celery's lists, oldest first, from the message after `last_seen`.
-- Returns { how many messages are older than these, the messages }.

local queue, last_seen, messages_left, bytes_left = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local length = redis.call("LLEN", queue)
-- Messages leave from the old end, so if that one has gone, all that remain are new.
local unseen = last_seen ~= "" and redis.call("LPOS", queue, last_seen) or length
local messages = {}

for place = unseen - 1, math.max(unseen - messages_left, 0), -1 do
  table.insert(messages, redis.call("LINDEX", queue, place))
  bytes_left = bytes_left - #messages[#messages]
  if bytes_left <= 0 then break end
end
return { length - unseen, messages }
