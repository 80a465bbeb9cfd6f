-- Shared by every script: the index. Each waiting entry has a card, the JSON of a `Card` (cards.py).
-- A script that adds or forgets cards ends with `write_cards()`.

-- An entry's place: its name, spelt so that text order is the order in which entries run. A letter
-- before each number gives its length.
local function place_of(name)
  local stream, id = locate(name)
  local time, sequence = id:match("^(%d+)%-(%d+)$")
  local mark = stream == JOBS and "n" or "h"
  return mark .. string.char(96 + #time) .. time .. string.char(96 + #sequence) .. sequence
end

local function name_at(place)
  local mark, time, sequence = place:match("^(%a)%a(%d+)%a(%d+)$")
  return (mark == "n" and "" or "high-") .. time .. "-" .. sequence
end

-- The first and last place of a stream, as ZRANGEBYLEX takes them.
local function places_of(stream)
  if stream == JOBS then return "[n", "(o" end
  return "[h", "(i"
end

local function card_of(name)
  local text = redis.call("HGET", CARDS, name)
  return text and cjson.decode(text)
end

-- The fingerprint and the entry of a waiting job that a Client sent; otherwise nil.
local function sent_by_client(id)
  local value = redis.call("HGET", WAITING, id)
  if not value then return nil, nil end
  return value:sub(1, 64), value:sub(66)
end

local function entry_of(id)
  return select(2, sent_by_client(id)) or redis.call("HGET", BARE, id)
end

-- How many more entries than cards a stream has. Fewer means that someone deleted entries by hand.
local function drift(stream)
  return redis.call("XLEN", stream) - redis.call("ZLEXCOUNT", ORDER, places_of(stream))
end

local function is_complete()
  return drift(JOBS) == 0 and drift(HIGH_JOBS) == 0
end

local function is_cancelled(name)
  return redis.call("HEXISTS", CANCELLED, name) == 1
end

-- An entry as backlog.py's `Waiting` takes it.
local function describe(name)
  local status = is_cancelled(name) and "cancelled" or is_running(name) and "running" or "queued"
  return { name, redis.call("HGET", CARDS, name), status }
end

-- Writing -----------------------------------------------------------------------------------------

local postponed, shrunk, known_to_exist = {}, {}, {}

-- One command for a whole lot costs a fraction of one for each entry.
local function postpone(command, key, first, second)
  postponed[command] = postponed[command] or {}
  local words = postponed[command][key] or {}
  postponed[command][key] = words
  words[#words + 1] = first
  words[#words + 1] = second
end

-- Most of the keys are seldom there, and then no entry need be looked for in them.
local function in_use(key)
  if known_to_exist[key] == nil then known_to_exist[key] = redis.call("EXISTS", key) == 1 end
  return known_to_exist[key]
end

local function tally(card, what, step)
  if card and card.batch and what then redis.call("HINCRBY", TALLY .. card.batch, what, step) end
end

local function add_card(name, card)
  local place = place_of(name)
  postpone("HSET", CARDS, name, cjson.encode(card))
  postpone("ZADD", ORDER, "0", place)
  if card.batch then
    postpone("ZADD", BATCH .. card.batch, "0", place)
    postpone("ZADD", BATCHES, "0", card.batch)
  end
  tally(card, card.replaces, 1)
end

local function unpark(name, card)
  local awaited = card and in_use(PARKED) and redis.call("HGET", PARKED, name)
  if not awaited then return end
  redis.call("HDEL", PARKED, name)
  redis.call("ZREM", AFTER .. awaited, place_of(name))
  redis.call("HDEL", ANCESTORS, card.id)
end

local function mark_cancelled(name, card, by)
  if redis.call("HSETNX", CANCELLED, name, by) == 1 then tally(card, CANCELLED, 1) end
end

-- Remove every trace of an entry that is leaving its stream. `id` serves if it has no card to return.
local function forget(name, id)
  local card = card_of(name)
  id = card and card.id or id
  if card then
    local place = place_of(name)
    postpone("HDEL", CARDS, name)
    postpone("ZREM", ORDER, place)
    if card.batch then
      postpone("ZREM", BATCH .. card.batch, place)
      shrunk[card.batch] = true
    end
    tally(card, card.replaces, -1)
  end
  if select(2, sent_by_client(id)) == name then postpone("HDEL", WAITING, id) end
  if in_use(BARE) and redis.call("HGET", BARE, id) == name then redis.call("HDEL", BARE, id) end
  if in_use(CANCELLED) and redis.call("HDEL", CANCELLED, name) == 1 then tally(card, CANCELLED, -1) end
  if in_use(STRIKES) then postpone("HDEL", STRIKES, name) end
  unpark(name, card)
  if in_use(PARKED) and redis.call("EXISTS", AFTER .. id) == 1 then redis.call("SADD", DUE, id) end
  return card
end

-- Release 1's client cancels by moving an entry, and knows nothing of the card that it leaves behind.
local function forget_origin(origin)
  local card = card_of(origin)
  if card and not exists(origin) then forget(origin) end
end

local function note_if_ended(batch)
  if redis.call("EXISTS", BATCH .. batch) == 1 then return end
  redis.call("ZREM", BATCHES, batch)
  redis.call("DEL", TALLY .. batch)
  redis.call("ZADD", ENDED, now_ms(), batch)
end

local function write_cards()
  for command, keys in pairs(postponed) do
    for key, words in pairs(keys) do redis.call(command, key, unpack(words)) end
  end
  for batch in pairs(shrunk) do note_if_ended(batch) end
end

