-- Add jobs, unless their ids are in use. Returns for each its status, or why it is refused.
-- ARGV: the backlog's limit; the token of the parcel that was just uploaded; a JSON list of `_CardGroup`
-- (sending.py); then each job's `job` field.

local parcel, is_parcel_used = ARGV[2], false
local room = ARGV[1] - redis.call("XLEN", JOBS) - redis.call("XLEN", HIGH_JOBS)
local now, last_added = now_ms(), {}
local was_indexed = { [JOBS] = count_uncarded(JOBS) == 0, [HIGH_JOBS] = count_uncarded(HIGH_JOBS) == 0 }

-- Asked first, because Redis lets a script go on writing once it has begun. This writes nothing.
local trial = redis.pcall("SET", "tcap:nothing", "", "XX")
local is_full = trial and trial.err:find("OOM")
if trial and not is_full then return trial end -- Some other error.

-- The fingerprint and status of a result. It may be large, but only metadata follows its fingerprint.
local function published(id)
  local status = redis.call("GETRANGE", RESULT .. id, 0, 1000):match('"status":"(%a+)"')
  if not status then return nil, nil end
  local tail = redis.call("GETRANGE", RESULT .. id, -32768, -1)
  local _, before = tail:find('"fingerprint":"', 1, true)
  return before and tail:sub(before + 1, before + 64), status
end

-- What a job is told if it has no need of a message, since one is waiting.
local function verdict_of_waiting(group, k, waiting)
  local fingerprint, name = split_waiting(waiting)
  if not message_exists(name) then return nil end
  if fingerprint ~= group.fingerprints[k] then return "conflict" end
  local card = card_of(name) or { attempt = 1 }
  -- The message of an earlier attempt stays for a while if its worker died just after storing it.
  if group.card.attempt > card.attempt then return nil end
  if card.kind == "repeat" then return card.replaces end
  return is_cancelled(name) and "cancelled" or "queued"
end

-- Why no job of the group can be added, if that is so.
local function obstacle(group)
  if is_full or redis.call("EXISTS", PARCEL .. parcel) == 0 then return "no memory" end
  if group.parts > 0 and redis.call("LLEN", MATRIX .. group.value) ~= group.parts then return "no matrix" end
end

local function has_any_result(ids)
  local keys = {}
  for k, id in ipairs(ids) do keys[k] = RESULT .. id end
  return redis.call("EXISTS", unpack(keys)) > 0
end

local verdicts, first_text = {}, 4 -- Each job before this one has a verdict, and a text in ARGV.
local waiting_now = {} -- What this script has added to WAITING, since an id may come twice.

local function submit(group)
  local ids, stream, blocked_by = group.card.ids, group.stream, obstacle(group)
  local waiting, has_results = redis.call("HMGET", WAITING, unpack(ids)), has_any_result(ids)
  local opened, next_id = nil, "*" -- The card that is being filled, and the id to ask for on it.
  local additions = {} -- For WAITING: job id, value, job id, value.

  -- `repeated` is the status of a result that the job has. Such a job gets a card of its own.
  local function add(k, repeated)
    local id, text = ids[k], ARGV[first_text + #verdicts]
    if repeated then opened, next_id = nil, "*" end
    local stream_id =
      redis.call("XADD", stream, next_id, "job", text, "head", group.heads[k], group.field, group.value)
    local name = name_of(stream, stream_id)
    local own = opened or new_card(name, group.card)
    add_to_card(own, name, id)
    if repeated then
      own.card.kind, own.card.replaces = "repeat", repeated
      if repeated == "cancelled" then mark_cancelled(name, own.card, "") end
    elseif not opened and not stream_id:find("%d%d%d%d%d%d%d%d%d%d$") then -- Lua cannot count that high.
      opened, next_id = own, stream_id:match("^%d+%-") .. "*" -- A card's messages have no gap between them.
    end
    waiting_now[id] = group.fingerprints[k] .. " " .. name
    additions[#additions + 1] = id
    additions[#additions + 1] = waiting_now[id]
    room, last_added[stream] = room - 1, stream_id
    return repeated or "queued"
  end

  local function verdict_of_new(k)
    local fingerprint, status
    if has_results then fingerprint, status = published(ids[k]) end
    if fingerprint and fingerprint ~= group.fingerprints[k] then return "conflict" end
    if blocked_by then return blocked_by end
    if room <= 0 then return "no room" end
    if status and group.is_unstored then
      redis.call("DEL", RESULT .. ids[k])
      status = nil
    end
    return add(k, status) -- Only a worker can tell whether the database still has a result's record.
  end

  group.card.at = now
  for k, id in ipairs(ids) do
    local known = waiting_now[id] or waiting[k]
    verdicts[#verdicts + 1] = known and verdict_of_waiting(group, k, known) or verdict_of_new(k)
  end
  if #additions > 0 then redis.call("HSET", WAITING, unpack(additions)) end
  if group.parts > 0 then redis.call(#additions > 0 and "PERSIST" or "UNLINK", MATRIX .. group.value) end
  if #additions > 0 and group.card.parcel then is_parcel_used = true end
end

for _, group in ipairs(cjson.decode(ARGV[3])) do submit(group) end
write_cards()
redis.call(is_parcel_used and "PERSIST" or "UNLINK", PARCEL .. parcel)
for stream, id in pairs(last_added) do
  if was_indexed[stream] then redis.call("HSET", INDEXED_TO, stream, id) end
end
return verdicts
