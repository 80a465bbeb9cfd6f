-- Remember what has been revoked, for tasks that no worker has seen yet.
-- ARGV: for how many ms; the marks (runner/tasks/revoking.py).

local milliseconds, now = ARGV[1], now_ms()

run_even_if_full()
redis.call("ZREMRANGEBYSCORE", REVOKED, "-inf", now - milliseconds)
for k = 2, #ARGV do redis.call("ZADD", REVOKED, now, ARGV[k]) end
redis.call("PEXPIRE", REVOKED, milliseconds)
