-- Give up everything that a consumer holds, for others to take at once and without suspicion.
-- `overtime` names an entry that passed the time limit, or is "".

local consumer, lease, overtime, is_leaving = ARGV[1], ARGV[2], ARGV[3], ARGV[4] == "1"

redis.call("HDEL", WATCHED, consumer) -- As a first write, this also gets past a full Redis.
for _, stream in ipairs(STREAMS) do
  for _, entry in ipairs(held_by(stream, consumer)) do
    redis.call("XCLAIM", stream, GROUP, RETURNED, 0, entry[1], "IDLE", lease, "JUSTID")
    if name_of(stream, entry[1]) == overtime then redis.call("HSET", STRIKES, overtime, OVERTIME) end
  end
end
if is_leaving then redis.call("ZREM", WORKERS, consumer) end
