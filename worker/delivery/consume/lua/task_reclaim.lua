-- Claim the replies that were taken a lease ago and are still not delivered.

local consumer, lease, most = ARGV[1], ARGV[2], ARGV[3]

run_even_if_full()
if redis.call("EXISTS", REPLIES) == 0 or #redis.call("XINFO", "GROUPS", REPLIES) == 0 then
  redis.call("XGROUP", "CREATE", REPLIES, GROUP, "0", "MKSTREAM")
end
return redis.call("XAUTOCLAIM", REPLIES, GROUP, consumer, lease, "0", "COUNT", most)[2]
