-- Add jobs, unless their ids are in use. Returns for each its status, or why it is refused.
-- ARGV: the backlog's limit; the token of the parcel that was just uploaded; a JSON list of `_Series`
-- (sending.py); then each job's `job` field.

local parcel, is_parcel_used = ARGV[2], false
local room = ARGV[1] - redis.call("XLEN", JOBS) - redis.call("XLEN", HIGH_JOBS)
local now, last_added = now_ms(), {}
local was_indexed = { [JOBS] = drift(JOBS) == 0, [HIGH_JOBS] = drift(HIGH_JOBS) == 0 }

-- Asked first, because Redis lets a script go on writing once it has begun. This writes nothing.
local trial = redis.pcall("SET", "tcap:nothing", "", "XX")
local is_full = trial and trial.err:find("OOM")
if trial and not is_full then return trial end

-- The fingerprint and status of a result. It may be large, but only metadata follows its fingerprint.
local function published(id)
  local status = redis.call("GETRANGE", RESULT .. id, 0, 1000):match('"status":"(%a+)"')
  if not status then return nil, nil end
  local tail = redis.call("GETRANGE", RESULT .. id, -32768, -1)
  local _, before = tail:find('"fingerprint":"', 1, true)
  return before and tail:sub(before + 1, before + 64), status
end

-- What a job is told if it has no need of an entry, since one is waiting.
local function verdict_of_waiting(series, k, waiting)
  local fingerprint, name = split_waiting(waiting)
  if not exists(name) then return nil end
  if fingerprint ~= series.fingerprints[k] then return "conflict" end
  local card = card_of(name) or { attempt = 1 }
  -- The entry of an earlier attempt stays for a while if its worker died just after storing it.
  if series.card.attempt > card.attempt then return nil end
  return card.kind == "repeat" and card.replaces or is_cancelled(name) and "cancelled" or "queued"
end

local function obstacle(series)
  if is_full or redis.call("EXISTS", PARCEL .. parcel) == 0 then return "no memory" end
  if series.parts and redis.call("LLEN", MATRIX .. series.value) ~= series.parts then return "no matrix" end
end

local function has_any_result(ids)
  local keys = {}
  for k, id in ipairs(ids) do keys[k] = RESULT .. id end
  return redis.call("EXISTS", unpack(keys)) > 0
end

local verdicts, waiting_now = {}, {}

local function submit(series)
  local ids, stream, refusal = series.card.ids, series.stream, obstacle(series)
  local waiting, has_results = redis.call("HMGET", WAITING, unpack(ids)), has_any_result(ids)
  local file, next_id, additions = nil, "*", {}

  -- `repeated` is the status of a result that the job has. Such a job gets a card of its own.
  local function add(k, repeated)
    local id, text = ids[k], ARGV[4 + #verdicts]
    if repeated then file, next_id = nil, "*" end
    local entry = redis.call("XADD", stream, next_id, "job", text, "head", series.heads[k], series.field, series.value)
    local name = name_of(stream, entry)
    local own = file or new_card(name, series.card)
    add_to_card(own, name, id)
    if repeated then
      own.card.kind, own.card.replaces = "repeat", repeated
      if repeated == "cancelled" then mark_cancelled(name, own.card, "") end
    elseif not file and not entry:find("%d%d%d%d%d%d%d%d%d%d$") then -- Lua cannot count on from a huge number.
      file, next_id = own, entry:match("^%d+%-") .. "*" -- A card's entries follow each other without a gap.
    end
    waiting_now[id] = series.fingerprints[k] .. " " .. name
    additions[#additions + 1] = id
    additions[#additions + 1] = waiting_now[id]
    room, last_added[stream] = room - 1, entry
    return repeated or "queued"
  end

  local function verdict_of_new(k)
    local fingerprint, status
    if has_results then fingerprint, status = published(ids[k]) end
    if fingerprint and fingerprint ~= series.fingerprints[k] then return "conflict" end
    if refusal or room <= 0 then return refusal or "no room" end
    if status and series.is_unstored then
      redis.call("DEL", RESULT .. ids[k])
      status = nil
    end
    return add(k, status) -- Only a worker can tell whether the database still has a result's record.
  end

  series.card.at = now
  for k, id in ipairs(ids) do
    local known = waiting_now[id] or waiting[k]
    verdicts[#verdicts + 1] = known and verdict_of_waiting(series, k, known) or verdict_of_new(k)
  end
  if #additions > 0 then redis.call("HSET", WAITING, unpack(additions)) end
  if series.parts then redis.call(#additions > 0 and "PERSIST" or "UNLINK", MATRIX .. series.value) end
  is_parcel_used = is_parcel_used or #additions > 0 and series.card.parcel
end

for _, series in ipairs(cjson.decode(ARGV[3])) do submit(series) end
write_cards()
redis.call(is_parcel_used and "PERSIST" or "UNLINK", PARCEL .. parcel)
for stream, id in pairs(last_added) do
  if was_indexed[stream] then redis.call("HSET", INDEXED_TO, stream, id) end
end
return verdicts
