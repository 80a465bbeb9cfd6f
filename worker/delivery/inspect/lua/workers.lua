-- Each live consumer, with its trouble or "".

local now = now_ms()
-- If the clock was set back, a dead worker's last beat would seem fresh when its time came round again.
if redis.call("ZCOUNT", WORKERS, now + LEASE_MS, "+inf") > 0 then
  redis.pcall("ZREMRANGEBYSCORE", WORKERS, now + LEASE_MS, "+inf")
end
local alive = redis.call("ZRANGEBYSCORE", WORKERS, now - LEASE_MS, now + LEASE_MS)
for k, consumer in ipairs(alive) do alive[k] = { consumer, redis.call("HGET", TROUBLES, consumer) or "" } end
return alive
