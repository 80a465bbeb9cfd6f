-- Add to results that a full Redis has refused, for finish.lua to publish. ARGV: each one's key, and a part.

run_even_if_full()
for k = 1, #ARGV, 2 do
  redis.call("APPEND", ARGV[k], ARGV[k + 1])
  redis.call("EXPIRE", ARGV[k], 600)
end
