-- After the commit: remove the entries, and publish the stored results.
-- ARGV: the consumer; seconds to keep a result; events to keep; the JSON of an `_Ending` (results.py).

local consumer, ttl, most_events, ending = ARGV[1], ARGV[2], ARGV[3], cjson.decode(ARGV[4])
local is_late, counts = false, {}

local function count_finished(batch, status, step)
  counts[batch] = counts[batch] or {}
  counts[batch][status] = (counts[batch][status] or 0) + step
end

run_even_if_full()
redis.call("XLEN", EVENTS) -- If that is no stream, fail before anything is removed.
redis.call("HDEL", WATCHED, consumer)

for stream, entries in pairs(ending.entries) do
  for _, entry in ipairs(entries) do
    local name = name_of(stream, entry)
    local card = forget(name, ending.uncarded[name])
    if card and card.replaces and card.batch then count_finished(card.batch, card.replaces, -1) end
  end
end
for _, origin in ipairs(ending.origins) do forget_origin(origin) end
for _, token in ipairs(write_cards()) do redis.call("UNLINK", PARCEL .. token) end
for _, token in ipairs(ending.matrices) do redis.call("UNLINK", MATRIX .. token) end
for stream, entries in pairs(ending.entries) do
  redis.call("XACK", stream, GROUP, unpack(entries))
  is_late = redis.call("XDEL", stream, unpack(entries)) < #entries or is_late
end

-- A failure is old news once the job is retried, which this process may have slept through.
local function is_outdated(id, attempt)
  local name = entry_of(id)
  local card = name and card_of(name)
  return card and card.attempt > attempt or is_late and redis.call("EXISTS", RESULT .. id) == 1
end

local expiry, notices = ("%.0f"):format(now_ms() + 1000 * ttl), ending.notices
for k = 1, #notices / 5 do
  local id, status, batch, conflict, unsolved_attempt = unpack(notices, 5 * k - 4, 5 * k)
  if batch ~= "" and status ~= "" and not is_late then count_finished(batch, status, 1) end
  if unsolved_attempt == 0 or not is_outdated(id, unsolved_attempt) then
    local staged = ending.staged[id]
    if staged and redis.call("EXISTS", staged) == 1 then redis.call("RENAME", staged, RESULT .. id) end
    redis.call("PEXPIREAT", RESULT .. id, expiry)
    if status ~= "" then
      redis.call("XADD", EVENTS, "*", "id", id, "status", status, "batch", batch, "conflict", conflict)
    end
  end
end
for _, staged in pairs(ending.staged) do redis.call("UNLINK", staged) end
redis.call("XTRIM", EVENTS, "MAXLEN", "~", most_events)

for batch, statuses in pairs(counts) do
  for status, step in pairs(statuses) do redis.call("HINCRBY", FINISHED .. batch, status, step) end
  redis.call("EXPIRE", FINISHED .. batch, ttl)
  note_if_ended(batch) -- Its entries may have had no cards.
end

for _, reply in ipairs(ending.replies) do
  redis.call("XADD", REPLIES, "*", "task", reply[1], "id", reply[2], "result", reply[3])
end
