-- One step of claiming a lot: high priority first, and in each stream old claims before new messages.
-- A script cannot claim new messages without reading them, so it leaves that to the caller:
--   { "read", stream, how many, the next step }
--   { "lot", Redis's time, whether it is watched, names, their values in STRIKES, CANCELLED and INTERRUPTED, cards }
--   { "idle", whether jobs are parked, the ids in HIGH_JOBS, JOBS and BELL to wait beyond }
--   { "refused", the name of the workers' database }
-- ARGV: the consumer; its database's identity and name; the step, which is an index into STREAMS; the most
-- jobs to claim; a recent reading of Redis's clock, or 0; how many of STREAMS the consumer serves.

local STRIKES_TO_FAIL = 2 -- As in claims.py.
local consumer, identity, database_name = ARGV[1], ARGV[2], ARGV[3]
local step, most_jobs, last_step = tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[7])
-- Just after an outage or a jump of the clock every lease has lapsed, though the holders may be well.
local may_reclaim = is_within(LEASE_MS / 2, tonumber(ARGV[6]))
local lot = held_by(consumer)
local held_before = #lot
local room = most_jobs - held_before

-- Put in front the jobs whose `start_from` has finished.
local function release_parked()
  local left = 500
  while left > 0 do
    local id = redis.call("SRANDMEMBER", DUE)
    if not id then return end
    local sort_keys = redis.call("ZRANGE", AFTER .. id, 0, left - 1)
    for _, sort_key in ipairs(sort_keys) do
      local name = name_at(sort_key)
      unpark(name, (select(2, card_of(name))))
      put_in_front(name)
    end
    if #sort_keys < left then redis.call("SREM", DUE, id) end
    left = left - math.max(#sort_keys, 1)
  end
end

-- Whether another process of the same worker outlived this one. If not, the worker was killed, frozen
-- or cut off as a whole, which is seldom a job's doing.
local function died_alone(holder)
  local worker, died_at = holder:match("@%x+$"), last_beat(holder) or 0
  for _, other in ipairs(redis.call("ZRANGE", WORKERS, 0, -1)) do
    if worker and other:sub(-#worker) == worker and is_alive(other) then
      if math.abs(last_beat(other) - died_at) > LEASE_MS / 2 then return true end
    end
  end
  return false
end

-- Dying alone while running a message under watch earns it a strike. Any other death under watch earns a
-- quarter: for that message if the whole worker died, and for each if the lot was being read or stored.
local function strikes_of(name, holder, watched)
  local strikes = redis.call("HGET", STRIKES, name)
  if watched ~= name and watched ~= WHOLE_LOT then return strikes end
  local before = strikes == OVERTIME and STRIKES_TO_FAIL or tonumber(strikes or 0)
  local earned = (watched == name and died_alone(holder)) and 1 or 0.25
  return tostring(before + earned)
end

local function take_over(stream, holder)
  local watched, is_suspected = redis.call("HGET", WATCHED, holder), false
  for _, held in ipairs(pending(stream, "-", "+", room, holder)) do
    local name = name_of(stream, held[1])
    local strikes = strikes_of(name, holder, watched)
    -- A suspect runs alone, so that it takes no other job down with it.
    local runs_alone = strikes == OVERTIME or tonumber(strikes or 0) >= 0.5
    if room > 0 and not (runs_alone and #lot > 0) and assign(name, consumer) then
      if strikes then redis.call("HSET", STRIKES, name, strikes) end
      if strikes or holder ~= RETURNED then is_suspected = true end
      lot[#lot + 1] = name
      room = runs_alone and 0 or room - 1
    end
  end
  if is_suspected then redis.call("HSET", WATCHED, consumer, WHOLE_LOT) end
  if watched and #held_by(holder) == 0 then redis.call("HDEL", WATCHED, holder) end
end

local function take_old_claims(stream)
  for _, other in ipairs(may_reclaim and consumers_of(stream) or {}) do
    if room > 0 and other.pending > 0 and other.name ~= RETURNED and not is_alive(other.name) then
      take_over(stream, other.name)
    end
  end
  if room > 0 then take_over(stream, RETURNED) end
end

-- A hash's value for each message of the lot, or no values at all if the hash is empty.
local function of_each(key)
  return redis.call("EXISTS", key) == 1 and redis.call("HMGET", key, unpack(lot)) or {}
end

local function cards_of_lot()
  local cards = {}
  for _, name in ipairs(lot) do open_card_of(name) end
  for first, opened in pairs(opened_cards) do cards[#cards + 1] = { first, opened.text } end
  return cards
end

run_even_if_full()
if step == 1 then
  local other_database = bind_database(identity, database_name)
  if other_database then return { "refused", other_database } end
  if not is_alive(consumer) then redis.call("ZADD", WORKERS, now_ms(), consumer) end
  release_parked()
end
for k = step, last_step do
  ensure_group(STREAMS[k])
  if redis.call("XLEN", STREAMS[k]) > 0 then
    take_old_claims(STREAMS[k])
    if room > 0 then return { "read", STREAMS[k], room, k + 1 } end
  end
end
if #lot > 0 then
  if #lot > held_before then lot = held_by(consumer) end -- In the order in which they run.
  local is_watched = redis.call("HEXISTS", WATCHED, consumer)
  local marks = { of_each(STRIKES), of_each(CANCELLED), of_each(INTERRUPTED) }
  return { "lot", now_ms(), is_watched, lot, marks, cards_of_lot() }
end
local bell = redis.call("XREVRANGE", BELL, "+", "-", "COUNT", 1)[1] or { "0" }
local has_parked = redis.call("EXISTS", PARKED)
return { "idle", has_parked, last_delivered(HIGH_JOBS) or "0", last_delivered(JOBS) or "0", bell[1] }
