-- Give up what a consumer holds, for others to take at once and without suspicion.
-- ARGV: the consumer; a message that passed the time limit, or ""; whether the consumer is leaving;
-- then the messages that it keeps.

local consumer, overtime, is_leaving = ARGV[1], ARGV[2], ARGV[3] == "1"
local is_kept = {}
for k = 4, #ARGV do is_kept[ARGV[k]] = true end

run_even_if_full()
for _, name in ipairs(held_by(consumer)) do
  if not is_kept[name] and put_in_front(name) and name == overtime then
    redis.call("HSET", STRIKES, name, OVERTIME)
  end
end
if not next(is_kept) then redis.call("HDEL", WATCHED, consumer) end
redis.call("HDEL", STORING, consumer)
if is_leaving then redis.call("ZREM", WORKERS, consumer) end
