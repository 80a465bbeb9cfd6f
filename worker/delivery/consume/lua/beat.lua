-- Show that a consumer is alive, which renews its lease, and forget consumers that are long gone.
-- ARGV: the consumer; why it cannot finish jobs, or ""; its database's identity and name.
-- Returns Redis's time.

local consumer, trouble, identity, database_name = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
local now, forget_after = now_ms(), 6 * LEASE_MS

run_even_if_full()
redis.call("ZREMRANGEBYSCORE", WORKERS, "-inf", now - forget_after)
redis.call("ZADD", WORKERS, now, consumer)
redis.call("ZREMRANGEBYSCORE", WORKERS, now + LEASE_MS, "+inf") -- The clock was set back.
if trouble == "" then
  redis.call("HDEL", TROUBLES, consumer)
else
  redis.call("HSET", TROUBLES, consumer, trouble)
end
if identity ~= "" then bind_database(identity, database_name) end

local is_holding = {}
for _, stream in ipairs(STREAMS) do
  for _, other in ipairs(consumers_of(stream)) do
    if other.pending > 0 then
      is_holding[other.name] = true
    elseif other.name ~= RETURNED and not last_beat(other.name) then
      redis.call("XGROUP", "DELCONSUMER", stream, GROUP, other.name)
    end
  end
end
for _, key in ipairs({ WATCHED, STORING }) do
  for _, other in ipairs(redis.call("HKEYS", key)) do
    if not is_holding[other] then redis.call("HDEL", key, other) end
  end
end
for _, troubled in ipairs(redis.call("HKEYS", TROUBLES)) do
  if not last_beat(troubled) then redis.call("HDEL", TROUBLES, troubled) end
end
return now
