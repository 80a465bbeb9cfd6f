-- After the commit: remove the entries, and publish the stored results.
-- ARGV: consumer, seconds to keep a result, events to keep, the number of entries;
-- for each entry its name, job id and matrix token or "";
-- for each result its job id, JSON, status ("" for no event), batch, and the id it conflicts with or "".

local ttl, most_events, first_result = ARGV[2], ARGV[3], 5 + 3 * ARGV[4]

redis.call("HDEL", WATCHED, ARGV[1]) -- As a first write, this also gets past a full Redis.
local has_strikes = redis.call("EXISTS", STRIKES) == 1

for at = 5, first_result - 1, 3 do
  local name, id, token = ARGV[at], ARGV[at + 1], ARGV[at + 2]
  local stream, entry = locate(name)
  redis.call("XACK", stream, GROUP, entry)
  redis.call("XDEL", stream, entry)
  if (redis.call("HGET", WAITING, id) or ""):match(" (.*)") == name then redis.call("HDEL", WAITING, id) end
  if token ~= "" then redis.call("UNLINK", MATRIX .. token) end
  if has_strikes then redis.call("HDEL", STRIKES, name) end
end

for at = first_result, #ARGV, 5 do
  local id, status = ARGV[at], ARGV[at + 2]
  redis.call("SET", RESULT .. id, ARGV[at + 1], "EX", ttl)
  if status ~= "" then
    redis.call("XADD", EVENTS, "MAXLEN", "~", most_events, "*",
      "id", id, "status", status, "batch", ARGV[at + 3], "conflict", ARGV[at + 4])
  end
end
