-- The batches of which nothing has waited for a second, so that a worker can enter that in the ledger.
-- The second is for senders that do not hold their batch open, such as those that use a bare XADD.
-- ARGV: those entered since the last call, each with its score. Returns { whether that is sure, as the
-- index is complete; more batches, each with its score }.

run_even_if_full()
for k = 1, #ARGV, 2 do
  -- Unless it has ended once more since.
  if tonumber(redis.call("ZSCORE", ENDED, ARGV[k]) or nil) == tonumber(ARGV[k + 1]) then
    redis.call("ZREM", ENDED, ARGV[k])
  end
end

local ended, oldest = {}, redis.call("ZRANGE", ENDED, 0, 99, "WITHSCORES")
for k = 1, #oldest, 2 do
  local batch, moment = oldest[k], oldest[k + 1]
  if redis.call("EXISTS", BATCH .. batch) == 1 then
    redis.call("ZREM", ENDED, batch)
  elseif is_held_open(batch) then
    redis.call("ZADD", ENDED, now_ms(), batch) -- To the back, so that it hides no other batch.
  elseif not is_within(1000, moment) then
    ended[#ended + 1] = { batch, moment }
  end
end
return { (#ended == 0 or is_index_complete()) and 1 or 0, ended }
