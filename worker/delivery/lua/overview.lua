-- { queued, running, the oldest queued entry's wait in ms, live consumers }

local alive_within = ARGV[1]
local queued, running, oldest_wait = 0, 0, 0

for _, stream in ipairs(STREAMS) do
  local from, held = "-", 0
  for _, flat in ipairs(redis.pcall("XINFO", "GROUPS", stream)) do
    local group = as_table(flat)
    if group.name == GROUP then from, held = "(" .. group["last-delivered-id"], group.pending end
  end
  local returned = held_by(stream, RETURNED)
  queued, running = queued + redis.call("XLEN", stream) - held + #returned, running + held - #returned
  local oldest = returned[1] or redis.call("XRANGE", stream, from, "+", "COUNT", 1)[1]
  if oldest then oldest_wait = math.max(oldest_wait, now_ms() - oldest[1]:match("^%d+")) end
end
return { queued, running, oldest_wait, redis.call("ZRANGEBYSCORE", WORKERS, now_ms() - alive_within, "+inf") }
