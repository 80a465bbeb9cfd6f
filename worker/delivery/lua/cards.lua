-- Shared by every script: the index. Each waiting message is on a card, the JSON of a `Card` (cards.py).
-- A card goes by the name of its first message. A script that adds or forgets any ends with `write_cards()`.

-- A message's place: its name, spelt so that text order is the order in which messages run. A letter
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

-- The cards that this script has opened, by name. Each is a table of:
--   name     that of its first message        text     its JSON, as it was read
--   card     its JSON, decoded                names    those of its messages, as it was read
--   left     how many of them wait now        counted  how many waited before this script
local opened_cards = {}
local card_of_message, slot_of_message = {}, {} -- A message's opened card, and its position in `card.ids`.

local function open_card(first)
  if opened_cards[first] then return opened_cards[first] end
  local text = redis.call("HGET", CARDS, first)
  if not text then return nil end
  local opened = { name = first, text = text, card = cjson.decode(text), names = {}, left = 0 }
  local time, sequence = first:match("^(.*%-)(%d+)$")
  local before_first = sequence - 1
  for slot, id in ipairs(opened.card.ids) do
    if id ~= "" then
      local name = slot == 1 and first or time .. ("%d"):format(before_first + slot)
      opened.left = opened.left + 1
      opened.names[opened.left] = name
      card_of_message[name], slot_of_message[name] = opened, slot
    end
  end
  opened.counted = opened.left
  opened_cards[first] = opened
  return opened
end

-- The last card that begins no later than a message.
local function open_card_before(name)
  local place = redis.call("ZREVRANGEBYLEX", ORDER, "[" .. place_of(name), "-", "LIMIT", 0, 1)[1]
  return place and open_card(name_at(place))
end

local function open_card_of(name)
  if not card_of_message[name] and not open_card(name) then open_card_before(name) end
  return card_of_message[name]
end

-- A message's card, and its job's id; or nil.
local function card_of(name)
  local opened = open_card_of(name)
  if not opened then return nil, nil end
  return opened.card, opened.card.ids[slot_of_message[name]]
end

-- The fingerprint and the message in a value of WAITING.
local function split_waiting(value)
  return value:sub(1, 64), value:sub(66)
end

-- The message of a waiting job that a Client sent.
local function sent_by_client(id)
  local value = redis.call("HGET", WAITING, id)
  return value and select(2, split_waiting(value))
end

local function message_of(id)
  return sent_by_client(id) or redis.call("HGET", BARE, id)
end

-- How many messages of a stream are on no card. Less than none means that someone deleted messages by hand.
local function count_uncarded(stream)
  return redis.call("XLEN", stream) - (redis.call("HGET", CARDS, stream) or 0)
end

local function is_index_complete()
  return count_uncarded(JOBS) == 0 and count_uncarded(HIGH_JOBS) == 0
end

local function is_cancelled(name)
  return redis.call("HEXISTS", CANCELLED, name) == 1
end

local function status_of(name)
  if is_cancelled(name) then return "cancelled" end
  return is_running(name) and "running" or "queued"
end

-- A card as backlog.py's `_waiting` takes it: its name, its text, and the status of each message.
local function describe(opened)
  local statuses = {}
  for k, name in ipairs(opened.names) do statuses[k] = status_of(name) end
  return { opened.name, opened.text, statuses }
end

-- Writing -----------------------------------------------------------------------------------------

-- What `write_cards` is to do.
local changed = {} -- Opened cards, as a set.
local postponed = {} -- Command -> key -> arguments.
local increments = {} -- Key -> field -> step.
local leaving_ids, leaving_names = {}, {} -- Of the messages that were forgotten.

local has_marks = nil -- Whether any message at all is bare, cancelled, struck or parked.

-- One command for a whole lot costs a fraction of one for each message.
local function postpone(command, key, first, second)
  postponed[command] = postponed[command] or {}
  local words = postponed[command][key] or {}
  postponed[command][key] = words
  words[#words + 1] = first
  words[#words + 1] = second
end

local function postpone_increment(key, field, step)
  increments[key] = increments[key] or {}
  increments[key][field] = (increments[key][field] or 0) + step
end

local function tally(card, what, step)
  if card and card.batch and what then postpone_increment(TALLY .. card.batch, what, step) end
end

-- Begin a card with these facts, for `add_to_card` to fill from that message on.
local function new_card(first, facts)
  local opened = { name = first, card = {}, left = 0, counted = 0 }
  for fact, value in pairs(facts) do opened.card[fact] = value end
  opened.card.ids, changed[opened] = {}, true
  return opened
end

local function add_to_card(opened, name, id)
  local slot = opened.left + 1
  opened.left = slot
  opened.card.ids[slot] = id
  card_of_message[name], slot_of_message[name] = opened, slot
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
  if redis.call("HDEL", CANCELLED, name) == 1 then
    tally(card, CANCELLED, -1)
    postpone("HDEL", INTERRUPTED, name)
  end
  postpone("HDEL", STRIKES, name)
  unpark(name, id)
  if redis.call("EXISTS", AFTER .. id) == 1 then redis.call("SADD", DUE, id) end
end

-- Remove every trace of a message that is leaving its stream, and return its card.
-- `id` is its job's, for a message that has no card.
local function forget(name, id)
  local opened = open_card_of(name)
  local card = opened and opened.card
  if opened then
    local slot = slot_of_message[name]
    id = card.ids[slot]
    card.ids[slot] = ""
    opened.left = opened.left - 1
    card_of_message[name] = nil
    changed[opened] = true
  end
  if not id then return nil end
  local k = #leaving_ids + 1
  leaving_ids[k], leaving_names[k] = id, name
  -- These keys are seldom there, and then no message need be looked for in them.
  if has_marks == nil then has_marks = redis.call("EXISTS", BARE, CANCELLED, STRIKES, PARKED) > 0 end
  if has_marks then forget_marks(name, id, card) end
  return card
end

-- Version 0.1's client cancels by moving a message, and knows nothing of the card that it leaves behind.
local function forget_origin(origin)
  if open_card_of(origin) and not message_exists(origin) then forget(origin) end
end

local function note_if_ended(batch)
  if redis.call("EXISTS", BATCH .. batch) == 1 then return end
  redis.call("ZREM", BATCHES, batch)
  redis.call("DEL", TALLY .. batch)
  redis.call("ZADD", ENDED, now_ms(), batch)
end

local function write_card(opened)
  local card, place, step = opened.card, place_of(opened.name), opened.left - opened.counted
  postpone_increment(CARDS, (locate(opened.name)), step)
  tally(card, ENTRIES, step)
  tally(card, card.replaces, step)
  local is_new, is_emptied = opened.counted == 0, opened.left == 0
  if card.parcel and (is_new or is_emptied) then
    postpone_increment(PARCELS, card.parcel, is_emptied and -1 or 1)
  end
  if is_emptied then
    postpone("HDEL", CARDS, opened.name)
    postpone("ZREM", ORDER, place)
    if card.batch then postpone("ZREM", BATCH .. card.batch, place) end
    return
  end
  postpone("HSET", CARDS, opened.name, cjson.encode(card))
  if not is_new then return end
  postpone("ZADD", ORDER, "0", place)
  if card.batch then
    postpone("ZADD", BATCH .. card.batch, "0", place)
    postpone("ZADD", BATCHES, "0", card.batch)
  end
end

-- An id that a later message has taken over stays.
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
  for opened in pairs(changed) do
    write_card(opened)
    if opened.left == 0 and opened.card.batch then shrunk[opened.card.batch] = true end
  end
  if #leaving_ids > 0 then clear_waiting() end
  for command, keys in pairs(postponed) do
    for key, words in pairs(keys) do redis.call(command, key, unpack(words)) end
  end
  for key, fields in pairs(increments) do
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

