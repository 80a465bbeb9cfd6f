-- After the commit: remove the entries, and publish the stored results.
-- ARGV: consumer; seconds to keep a result; events to keep; a JSON list of entries as { name, job id, token };
-- a JSON list of notices as { job id, status or "" for no event, batch, conflict }; each notice's result.

local consumer, ttl, most_events = ARGV[1], ARGV[2], ARGV[3]
local finished, unindexed = { [JOBS] = {}, [HIGH_JOBS] = {} }, {}

redis.call("HDEL", WATCHED, consumer) -- As a first write, this also gets past a full Redis.
local has_strikes = redis.call("EXISTS", STRIKES) == 1

for _, facts in ipairs(cjson.decode(ARGV[4])) do
  local name, id, token = unpack(facts)
  local stream, entry = locate(name)
  table.insert(finished[stream], entry)
  if select(2, indexed(id)) == name then table.insert(unindexed, id) end
  if token ~= "" then redis.call("UNLINK", MATRIX .. token) end
  if has_strikes then redis.call("HDEL", STRIKES, name) end
end
if #unindexed > 0 then redis.call("HDEL", WAITING, unpack(unindexed)) end
for _, stream in ipairs(STREAMS) do
  if #finished[stream] > 0 then
    redis.call("XACK", stream, GROUP, unpack(finished[stream]))
    redis.call("XDEL", stream, unpack(finished[stream]))
  end
end

for k, facts in ipairs(cjson.decode(ARGV[5])) do
  local id, status, batch, conflict = unpack(facts)
  redis.call("SET", RESULT .. id, ARGV[5 + k], "EX", ttl)
  if status ~= "" then
    redis.call("XADD", EVENTS, "MAXLEN", "~", most_events, "*",
      "id", id, "status", status, "batch", batch, "conflict", conflict)
  end
end
