-- Shared by every script. A message is named by its stream id, with "high-" before those of HIGH_JOBS.
--
-- Redis serves nobody else during a script, and a message may hold many megabytes. So no script reads
-- one: they move names about, and the index (cards.lua) has the few facts that they need.

local STREAMS = { HIGH_JOBS, JOBS }
local LEASE_MS = 5000

local function name_of(stream, id)
  return stream == JOBS and id or "high-" .. id
end

-- A message's stream, and its id there.
local function locate(name)
  local high_id = name:match("^high%-(.*)")
  if high_id then return HIGH_JOBS, high_id end
  return JOBS, name
end

local function as_table(flat)
  local fields = {}
  for k = 1, #flat, 2 do fields[flat[k]] = flat[k + 1] end
  return fields
end

local function now_ms()
  local time = redis.call("TIME")
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- A moment that lies ahead is no more recent than an old one: the clock was set back since.
local function is_within(milliseconds, moment)
  return moment and math.abs(now_ms() - moment) <= milliseconds
end

-- A full Redis refuses commands that take memory, unless the script has already written. Scripts that
-- empty the backlog must run even then.
local function run_even_if_full()
  redis.call("DEL", "tcap:nothing")
end

-- Claims ------------------------------------------------------------------------------------------

-- A command about the stream's group, which has nothing to list if there is no group yet.
local function ask_group(...)
  local found = redis.pcall(...)
  if not found.err then return found end
  if found.err:find("NOGROUP") or found.err:find("no such key") then return {} end
  error(found)
end

local function pending(stream, ...)
  return ask_group("XPENDING", stream, GROUP, ...)
end

local function holder_of(name)
  local stream, id = locate(name)
  local held = pending(stream, id, id, 1)[1]
  return held and held[2]
end

local function is_running(name)
  local holder = holder_of(name)
  return holder and holder ~= RETURNED
end

-- The names of the messages that a consumer holds, in the order in which they run.
local function held_by(consumer)
  local names = {}
  for _, stream in ipairs(STREAMS) do
    for _, held in ipairs(pending(stream, "-", "+", 1000, consumer)) do
      names[#names + 1] = name_of(stream, held[1])
    end
  end
  return names
end

local function consumers_of(stream)
  local consumers = ask_group("XINFO", "CONSUMERS", stream, GROUP)
  for k, flat in ipairs(consumers) do consumers[k] = as_table(flat) end
  return consumers
end

local function last_delivered(stream)
  for _, flat in ipairs(ask_group("XINFO", "GROUPS", stream)) do
    local group = as_table(flat)
    if group.name == GROUP then return group["last-delivered-id"] end
  end
end

local has_group = {}

-- There is none at the first start, or after Redis was emptied.
local function ensure_group(stream)
  if not has_group[stream] and not last_delivered(stream) then
    redis.call("XGROUP", "CREATE", stream, GROUP, "0", "MKSTREAM")
  end
  has_group[stream] = true
end

-- Give a message to a consumer, whoever had it. False if it has been deleted.
local function assign(name, consumer)
  local stream, id = locate(name)
  ensure_group(stream)
  return #redis.call("XCLAIM", stream, GROUP, consumer, 0, id, "FORCE", "JUSTID") > 0
end

-- The message stays in its stream, but nobody is given it until it is assigned again.
local function unassign(name)
  local stream, id = locate(name)
  redis.call("XACK", stream, GROUP, id)
end

-- Claiming is the one way to ask this without being handed the message.
local function message_exists(name)
  local holder = holder_of(name)
  local found = assign(name, holder or RETURNED)
  if not holder then unassign(name) end
  return found
end

local has_rung = false

-- Have a message taken before any new one, and wake the idle workers. False if it has been deleted.
local function put_in_front(name)
  if not has_rung then redis.call("XADD", BELL, "MAXLEN", 1, "*", "ring", "") end
  has_rung = true
  return assign(name, RETURNED)
end

-- Whether a sender has said that more of the batch's jobs are to come.
local function is_held_open(batch)
  return redis.call("ZCOUNT", OPEN .. batch, now_ms(), "+inf") > 0
end

-- Workers -----------------------------------------------------------------------------------------

local function last_beat(consumer)
  return tonumber(redis.call("ZSCORE", WORKERS, consumer) or nil)
end

local function is_alive(consumer)
  return is_within(LEASE_MS, last_beat(consumer))
end

-- One Redis serves one database. Returns the name of the other, if workers have lately used another.
local function bind_database(identity, name)
  local bound = as_table(redis.call("HGETALL", DATABASE))
  local is_same = bound.identity == identity
  if not is_same and is_within(3 * LEASE_MS, bound.at) then return bound.name end
  if not (is_same and is_within(1000, bound.at)) then
    redis.call("HSET", DATABASE, "identity", identity, "name", name, "at", now_ms())
  end
end

