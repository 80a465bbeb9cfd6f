-- After the commit: remove the messages, and publish the stored results.
-- ARGV: the consumer; seconds to keep a result; events to keep; the JSON of an `_FinishedLot` (results.py).

local consumer, ttl, most_events, lot = ARGV[1], ARGV[2], ARGV[3], cjson.decode(ARGV[4])
local is_late = false -- Whether another process has finished some of these messages already.
local counts = {} -- Batch -> status -> how many more have finished.

local function count_finished(batch, status, step)
  counts[batch] = counts[batch] or {}
  counts[batch][status] = (counts[batch][status] or 0) + step
end

run_even_if_full()
redis.call("XLEN", EVENTS) -- If that is no stream, fail before anything is removed.
redis.call("HDEL", WATCHED, consumer)

for stream, stream_ids in pairs(lot.stream_ids) do
  for _, stream_id in ipairs(stream_ids) do
    local name = name_of(stream, stream_id)
    local card = forget(name, lot.uncarded[name])
    if card and card.replaces and card.batch then count_finished(card.batch, card.replaces, -1) end
  end
end
for _, origin in ipairs(lot.origins) do forget_origin(origin) end
for _, token in ipairs(write_cards()) do redis.call("UNLINK", PARCEL .. token) end
for _, token in ipairs(lot.matrices) do redis.call("UNLINK", MATRIX .. token) end
for stream, stream_ids in pairs(lot.stream_ids) do
  redis.call("XACK", stream, GROUP, unpack(stream_ids))
  if redis.call("XDEL", stream, unpack(stream_ids)) < #stream_ids then is_late = true end
end
local storing = redis.call("HGET", STORING, consumer) -- A lot may be finished in several calls.
if storing and #pending(storing, "-", "+", 1, consumer) == 0 then redis.call("HDEL", STORING, consumer) end

-- A failure is old news once the job is retried, which this process may have slept through.
local function is_outdated(id, attempt)
  local name = message_of(id)
  local card = name and card_of(name)
  if card and card.attempt > attempt then return true end
  return is_late and redis.call("EXISTS", RESULT .. id) == 1
end

local expiry = ("%.0f"):format(now_ms() + 1000 * ttl)
for _, notice in ipairs(lot.notices) do
  local id, status, batch, conflict, unsolved_attempt = unpack(notice)
  if batch ~= "" and status ~= "" and not is_late then count_finished(batch, status, 1) end
  if unsolved_attempt == 0 or not is_outdated(id, unsolved_attempt) then
    local staged = lot.staged[id]
    if staged and redis.call("EXISTS", staged) == 1 then redis.call("RENAME", staged, RESULT .. id) end
    redis.call("PEXPIREAT", RESULT .. id, expiry)
    if status ~= "" then
      redis.call("XADD", EVENTS, "*", "id", id, "status", status, "batch", batch, "conflict", conflict)
    end
  end
end
for _, staged in pairs(lot.staged) do redis.call("UNLINK", staged) end
redis.call("XTRIM", EVENTS, "MAXLEN", "~", most_events)

for batch, statuses in pairs(counts) do
  for status, step in pairs(statuses) do redis.call("HINCRBY", FINISHED .. batch, status, step) end
  redis.call("EXPIRE", FINISHED .. batch, ttl)
  note_if_ended(batch) -- Its messages may have had no cards.
end

for _, reply in ipairs(lot.replies) do
  redis.call("XADD", REPLIES, "*", "task", reply[1], "id", reply[2], "result", reply[3])
end
