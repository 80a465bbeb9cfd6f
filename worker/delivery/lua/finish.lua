-- After the commit: remove the entries, and publish the stored results.
-- ARGV: the consumer; seconds to keep a result; events to keep; three JSON lists, which claims.py explains:
-- entries, notices and replies; then each notice's result, or the key where it is staged.

local consumer, ttl, most_events = ARGV[1], ARGV[2], ARGV[3]
local finished, is_late = { [JOBS] = {}, [HIGH_JOBS] = {} }, false
local counts = {}

local function count(batch, status, step)
  counts[batch] = counts[batch] or {}
  counts[batch][status] = (counts[batch][status] or 0) + step
end

run_even_if_full()
redis.call("XLEN", EVENTS) -- If that is no stream, fail before anything is removed.
redis.call("HDEL", WATCHED, consumer)

for _, facts in ipairs(cjson.decode(ARGV[4])) do
  local name, id, token, origin = unpack(facts)
  local stream, entry = locate(name)
  table.insert(finished[stream], entry)
  local card = forget(name, id)
  if card and card.batch and card.replaces then count(card.batch, card.replaces, -1) end
  if origin ~= name then forget_origin(origin) end
  if token ~= "" then redis.call("UNLINK", MATRIX .. token) end
end
write_cards()
for stream, entries in pairs(finished) do
  if #entries > 0 then
    redis.call("XACK", stream, GROUP, unpack(entries))
    is_late = redis.call("XDEL", stream, unpack(entries)) < #entries or is_late
  end
end

-- A failure is old news once the job is retried, which this process may have slept through.
local function is_outdated(id, attempt)
  local name = entry_of(id)
  local card = name and card_of(name)
  return card and card.attempt > attempt or is_late and redis.call("EXISTS", RESULT .. id) == 1
end

for k, facts in ipairs(cjson.decode(ARGV[5])) do
  local id, status, batch, conflict, unsolved_attempt = unpack(facts)
  local result = ARGV[6 + k]
  if batch ~= "" and status ~= "" and not is_late then count(batch, status, 1) end
  if unsolved_attempt == 0 or not is_outdated(id, unsolved_attempt) then
    if result:sub(1, 1) == "{" then
      redis.call("SET", RESULT .. id, result, "EX", ttl)
    elseif redis.call("EXPIRE", result, ttl) == 1 then
      redis.call("RENAME", result, RESULT .. id)
    end
    if status ~= "" then
      redis.call("XADD", EVENTS, "MAXLEN", "~", most_events, "*",
        "id", id, "status", status, "batch", batch, "conflict", conflict)
    end
  end
end

for batch, statuses in pairs(counts) do
  for status, step in pairs(statuses) do redis.call("HINCRBY", FINISHED .. batch, status, step) end
  redis.call("EXPIRE", FINISHED .. batch, ttl)
  note_if_ended(batch) -- Its entries may have had no cards.
end

for _, reply in ipairs(cjson.decode(ARGV[6])) do
  redis.call("XADD", REPLIES, "*", "task", reply[1], "id", reply[2], "result", reply[3])
end
