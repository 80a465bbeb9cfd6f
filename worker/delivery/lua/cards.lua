-- Shared by every script: the index. Each waiting entry is on a card, the JSON of a `Card` (cards.py).
-- A card goes by the name of its first entry. A script that adds or forgets any ends with `write_cards()`.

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

-- Reading -----------------------------------------------------------------------------------------

-- The cards that this script has opened, by name, each as a "file": { name, text, card, names (of its
-- entries), left (how many of those wait), counted (how many did before this script) }.
local files = {}
local file_of_entry, slot_of_entry = {}, {}

local function open(first)
  local text = files[first] == nil and redis.call("HGET", CARDS, first)
  if not text then return files[first] end
  local file = { name = first, text = text, card = cjson.decode(text), names = {}, left = 0 }
  local time, sequence = first:match("^(.*%-)(%d+)$")
  sequence = sequence - 1
  for slot, id in ipairs(file.card.ids) do
    if id ~= "" then
      local name = slot == 1 and first or time .. ("%d"):format(sequence + slot)
      file.left, file_of_entry[name], slot_of_entry[name] = file.left + 1, file, slot
      file.names[file.left] = name
    end
  end
  files[first], file.counted = file, file.left
  return file
end

-- The last card that begins no later than an entry.
local function open_before(name)
  local place = redis.call("ZREVRANGEBYLEX", ORDER, "[" .. place_of(name), "-", "LIMIT", 0, 1)[1]
  return place and open(name_at(place))
end

local function file_of(name)
  return file_of_entry[name] or (open(name) or open_before(name)) and file_of_entry[name]
end

-- An entry's card, and its job's id; or nil.
local function card_of(name)
  local file = file_of(name)
  if not file then return nil, nil end
  return file.card, file.card.ids[slot_of_entry[name]]
end

-- The fingerprint and the entry in a value of WAITING.
local function split_waiting(value)
  return value:sub(1, 64), value:sub(66)
end

-- The entry of a waiting job that a Client sent.
local function sent_by_client(id)
  local value = redis.call("HGET", WAITING, id)
  return value and select(2, split_waiting(value))
end

local function entry_of(id)
  return sent_by_client(id) or redis.call("HGET", BARE, id)
end

-- How many entries of a stream are on no card. Less than none means that someone deleted entries by hand.
local function drift(stream)
  return redis.call("XLEN", stream) - (redis.call("HGET", CARDS, stream) or 0)
end

local function is_complete()
  return drift(JOBS) == 0 and drift(HIGH_JOBS) == 0
end

local function is_cancelled(name)
  return redis.call("HEXISTS", CANCELLED, name) == 1
end

-- A card as backlog.py's `_waiting` takes it: its name, its text, and the status of each entry.
local function describe(file)
  local statuses = {}
  for k, name in ipairs(file.names) do
    statuses[k] = is_cancelled(name) and "cancelled" or is_running(name) and "running" or "queued"
  end
  return { file.name, file.text, statuses }
end

-- Writing -----------------------------------------------------------------------------------------

local changed, postponed, steps = {}, {}, {}
local leaving_ids, leaving_names, has_marks = {}, {}, nil

-- One command for a whole lot costs a fraction of one for each entry.
local function postpone(command, key, first, second)
  postponed[command] = postponed[command] or {}
  local words = postponed[command][key] or {}
  postponed[command][key] = words
  words[#words + 1] = first
  words[#words + 1] = second
end

local function count(key, field, step)
  steps[key] = steps[key] or {}
  steps[key][field] = (steps[key][field] or 0) + step
end

local function tally(card, what, step)
  if card and card.batch and what then count(TALLY .. card.batch, what, step) end
end

-- Begin a card with these facts, for `add_to_card` to fill from that entry on.
local function new_card(first, facts)
  local file = { name = first, card = {}, left = 0, counted = 0 }
  for fact, value in pairs(facts) do file.card[fact] = value end
  file.card.ids, changed[file] = {}, true
  return file
end

local function add_to_card(file, name, id)
  local slot = file.left + 1
  file.left, file.card.ids[slot], file_of_entry[name], slot_of_entry[name] = slot, id, file, slot
end

local function unpark(name, id)
  local awaited = id and redis.call("HGET", PARKED, name)
  if not awaited then return end
  redis.call("HDEL", PARKED, name)
  redis.call("ZREM", AFTER .. awaited, place_of(name))
  redis.call("HDEL", ANCESTORS, id)
end

local function mark_cancelled(name, card, by)
  if redis.call("HSETNX", CANCELLED, name, by) == 1 then tally(card, CANCELLED, 1) end
end

local function forget_marks(name, id, card)
  if redis.call("HGET", BARE, id) == name then redis.call("HDEL", BARE, id) end
  if redis.call("HDEL", CANCELLED, name) == 1 then tally(card, CANCELLED, -1) end
  postpone("HDEL", STRIKES, name)
  unpark(name, id)
  if redis.call("EXISTS", AFTER .. id) == 1 then redis.call("SADD", DUE, id) end
end

-- Remove every trace of an entry that is leaving its stream, and return its card. `id` serves if it has none.
local function forget(name, id)
  local file = file_of(name)
  local card = file and file.card
  if file then
    local slot = slot_of_entry[name]
    id = card.ids[slot]
    file.left, card.ids[slot], file_of_entry[name], changed[file] = file.left - 1, "", nil, true
  end
  if not id then return nil end
  local k = #leaving_ids + 1
  leaving_ids[k], leaving_names[k] = id, name
  -- These keys are seldom there, and then no entry need be looked for in them.
  has_marks = has_marks or redis.call("EXISTS", BARE, CANCELLED, STRIKES, PARKED)
  if has_marks > 0 then forget_marks(name, id, card) end
  return card
end

-- Release 1's client cancels by moving an entry, and knows nothing of the card that it leaves behind.
local function forget_origin(origin)
  if file_of(origin) and not exists(origin) then forget(origin) end
end

local function note_if_ended(batch)
  if redis.call("EXISTS", BATCH .. batch) == 1 then return end
  redis.call("ZREM", BATCHES, batch)
  redis.call("DEL", TALLY .. batch)
  redis.call("ZADD", ENDED, now_ms(), batch)
end

local function write_card(file)
  local card, place, step = file.card, place_of(file.name), file.left - file.counted
  count(CARDS, (locate(file.name)), step)
  tally(card, ENTRIES, step)
  tally(card, card.replaces, step)
  if card.parcel and (file.counted == 0 or file.left == 0) then count(PARCELS, card.parcel, step > 0 and 1 or -1) end
  if file.left == 0 then
    postpone("HDEL", CARDS, file.name)
    postpone("ZREM", ORDER, place)
    if card.batch then postpone("ZREM", BATCH .. card.batch, place) end
    return
  end
  postpone("HSET", CARDS, file.name, cjson.encode(card))
  if file.counted > 0 then return end
  postpone("ZADD", ORDER, "0", place)
  if card.batch then
    postpone("ZADD", BATCH .. card.batch, "0", place)
    postpone("ZADD", BATCHES, "0", card.batch)
  end
end

-- An id that a later entry has taken over stays.
local function clear_waiting()
  local ids = {}
  for k, value in ipairs(redis.call("HMGET", WAITING, unpack(leaving_ids))) do
    if value and value:sub(66) == leaving_names[k] then ids[#ids + 1] = leaving_ids[k] end
  end
  if #ids > 0 then redis.call("HDEL", WAITING, unpack(ids)) end
end

-- Returns the parcels that are on no card any more.
local function write_cards()
  local shrunk, unused = {}, {}
  for file in pairs(changed) do
    write_card(file)
    if file.left == 0 and file.card.batch then shrunk[file.card.batch] = true end
  end
  if #leaving_ids > 0 then clear_waiting() end
  for command, keys in pairs(postponed) do
    for key, words in pairs(keys) do redis.call(command, key, unpack(words)) end
  end
  for key, fields in pairs(steps) do
    for field, step in pairs(fields) do
      if redis.call("HINCRBY", key, field, step) == 0 then
        redis.call("HDEL", key, field)
        if key == PARCELS then unused[#unused + 1] = field end
      end
    end
  end
  for batch in pairs(shrunk) do note_if_ended(batch) end
  return unused
end

