-- Take Celery's envelopes on a lease: first those that are due, then new ones from the lists. Each stays in
-- Redis, under a token, until envelope_release.lua is told that it has been dealt with.
-- ARGV: a unique stem for tokens; the lease in ms; the most envelopes; the most bytes; the lists.
-- Returns { Redis's time, { token, how often it has been taken } for each }.

local stem, lease, most, bytes_left = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local now, taken = now_ms(), {}

local function take(token)
  redis.call("ZADD", ENVELOPES, now + lease, token)
  taken[#taken + 1] = { token, redis.call("HINCRBY", ENVELOPE_TAKES, token, 1) }
end

run_even_if_full()
for _, token in ipairs(redis.call("ZRANGEBYSCORE", ENVELOPES, "-inf", now, "LIMIT", 0, most)) do
  -- One that two workers have died with goes alone, so that it takes no other down with it.
  local is_suspect = tonumber(redis.call("HGET", ENVELOPE_TAKES, token) or 0) >= 2
  if not is_suspect or #taken == 0 then take(token) end
  if is_suspect then return { now, taken } end
end
for k = 5, #ARGV do
  while #taken < most and bytes_left > 0 do
    local token = stem .. "-" .. #taken .. " " .. ARGV[k]
    local text = redis.call("RPOPLPUSH", ARGV[k], ENVELOPE .. token)
    if not text then break end
    take(token)
    bytes_left = bytes_left - #text
  end
end
return { now, taken }
