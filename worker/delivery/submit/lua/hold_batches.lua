-- Hold batches open for one sender, or let go of them.
-- ARGV: the sender; for how many milliseconds, or 0 to let go; the batches.

local sender, milliseconds = ARGV[1], tonumber(ARGV[2])

run_even_if_full()
for k = 3, #ARGV do
  local holds = OPEN .. ARGV[k]
  if milliseconds == 0 then
    redis.call("ZREM", holds, sender)
  else
    redis.call("ZADD", holds, now_ms() + milliseconds, sender)
    if redis.call("PTTL", holds) < milliseconds then redis.call("PEXPIRE", holds, milliseconds) end
  end
end
