-- Show that a consumer is alive, renew its claims, and forget consumers that are long gone.

local consumer, forget_after = ARGV[1], tonumber(ARGV[2])

redis.call("ZREMRANGEBYSCORE", WORKERS, "-inf", now_ms() - forget_after) -- Gets past a full Redis.
redis.call("ZADD", WORKERS, now_ms(), consumer)
for _, stream in ipairs(STREAMS) do
  -- Only what it still holds: a process that was frozen takes nothing back.
  for _, entry in ipairs(held_by(stream, consumer)) do
    redis.call("XCLAIM", stream, GROUP, consumer, 0, entry[1], "JUSTID")
  end
  for _, flat in ipairs(redis.pcall("XINFO", "CONSUMERS", stream, GROUP)) do
    local other = as_table(flat)
    if other.pending == 0 and other.idle > forget_after and not redis.call("ZSCORE", WORKERS, other.name) then
      redis.call("XGROUP", "DELCONSUMER", stream, GROUP, other.name)
    end
  end
end
for _, watcher in ipairs(redis.call("HKEYS", WATCHED)) do
  if #held_by(JOBS, watcher) + #held_by(HIGH_JOBS, watcher) == 0 then redis.call("HDEL", WATCHED, watcher) end
end
