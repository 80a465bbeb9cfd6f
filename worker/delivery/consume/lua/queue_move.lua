-- Move envelopes from one of Celery's lists to another. The rest keep their order.
-- ARGV: the two lists; then each envelope's index and text. Returns how many were still at their index.

local source, target, moved = ARGV[1], ARGV[2], 0

run_even_if_full()
for k = 3, #ARGV, 2 do
  if redis.call("LINDEX", source, ARGV[k]) == ARGV[k + 1] then
    redis.call("LPUSH", target, ARGV[k + 1])
    redis.call("LSET", source, ARGV[k], "moved")
    moved = moved + 1
  end
end
if moved > 0 then redis.call("LREM", source, -moved, "moved") end
return moved
