-- Add jobs, unless their ids are in use. Returns for each its status, or why it is refused.
-- ARGV: the backlog's limit; a JSON list of what sending.py says of each job; then each one's `job`
-- field, and the value of its last field.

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

local added = {}

-- What a job is told if it has no need of an entry, since one is waiting.
local function verdict_of_waiting(job)
  local fingerprint, name = sent_by_client(job.card.id)
  if not (name and (added[name] or exists(name))) then return nil end
  if fingerprint ~= job.fingerprint then return "conflict" end
  local card = added[name] or card_of(name) or { attempt = 1 }
  -- The entry of an earlier attempt stays for a while if its worker died just after storing it.
  if job.card.attempt > card.attempt then return nil end
  return card.kind == "repeat" and card.replaces or is_cancelled(name) and "cancelled" or "queued"
end

local function add(job, text, last_value)
  local card = job.card
  local fingerprint, status = published(card.id)
  if fingerprint and fingerprint ~= job.fingerprint then return "conflict" end
  if is_full then return "no memory" end
  if room <= 0 then return "no room" end
  if job.parts and redis.call("LLEN", MATRIX .. last_value) ~= job.parts then return "no matrix" end

  if status and job.is_unstored then
    redis.call("DEL", RESULT .. card.id)
  elseif status then -- Only a worker can tell whether the database still has it.
    card.kind, card.replaces = "repeat", status
  end
  local id = redis.call("XADD", job.stream, "*", "job", text, "head", job.head, job.last_field, last_value)
  local name = name_of(job.stream, id)
  card.at = now
  add_card(name, card)
  redis.call("HSET", WAITING, card.id, job.fingerprint .. " " .. name)
  if job.parts then redis.call("PERSIST", MATRIX .. last_value) end
  if card.kind == "repeat" and status == "cancelled" then mark_cancelled(name, card, "") end
  room, added[name], last_added[job.stream], job.is_added = room - 1, card, id, true
  return card.kind == "repeat" and status or "queued"
end

local verdicts = {}
for k, job in ipairs(cjson.decode(ARGV[2])) do
  local text, last_value = ARGV[2 * k + 1], ARGV[2 * k + 2]
  verdicts[k] = verdict_of_waiting(job) or add(job, text, last_value)
  if job.parts and not job.is_added then redis.call("UNLINK", MATRIX .. last_value) end
end
write_cards()
for stream, id in pairs(last_added) do
  if was_indexed[stream] then redis.call("HSET", INDEXED_TO, stream, id) end
end
return verdicts
