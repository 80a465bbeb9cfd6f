-- Shared by every script. An entry is named by its stream id, with "high-" before those of HIGH_JOBS.

local STREAMS = { HIGH_JOBS, JOBS }

local function name_of(stream, id)
  return stream == JOBS and id or "high-" .. id
end

local function locate(name)
  local id = name:match("^high%-(.*)")
  return id and HIGH_JOBS or JOBS, id or name
end

local function as_table(flat)
  local fields = {}
  for k = 1, #flat, 2 do fields[flat[k]] = flat[k + 1] end
  return fields
end

local function index(id, fingerprint, name)
  redis.call("HSET", WAITING, id, fingerprint .. " " .. name)
end

-- The fingerprint and the entry of a waiting job that a Client sent; otherwise nil.
local function indexed(id)
  local value = redis.call("HGET", WAITING, id)
  if not value then return nil, nil end
  return value:sub(1, 64), value:sub(66)
end

local function now_ms()
  local time = redis.call("TIME")
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- A full Redis refuses commands that take memory, unless the script has already written. Scripts that
-- empty the backlog must run even then.
local function run_even_if_full()
  redis.call("DEL", "tcap:nothing")
end

-- The stream's pending entries, as XPENDING lists them; none if there is no group yet.
local function pending(stream, ...)
  local found = redis.pcall("XPENDING", stream, GROUP, ...)
  return found.err and {} or found
end

local function held_by(stream, consumer)
  return pending(stream, "-", "+", 10000, consumer)
end

