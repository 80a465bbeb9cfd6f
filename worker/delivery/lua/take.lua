-- Claim a lot: high priority first, and abandoned entries before new ones.
-- Returns { entries, ids to wait beyond }; an entry is { name, watched, strikes, fields }.

local consumer, lease, may_reclaim = ARGV[1], ARGV[2], ARGV[3] == "1"
local jobs_left, bytes_left, byte_limit = tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6])
local taken = {}

local function has_room()
  return jobs_left > 0 and bytes_left > 0
end

local function add(name, watched, strikes, flat)
  local size, has_large_matrix = 0, false
  for k = 1, #flat do
    size = size + #flat[k]
    has_large_matrix = has_large_matrix or flat[k] == "matrix"
  end
  if size > byte_limit then -- Too large even to send to the worker.
    flat = { "job", (as_table(flat).job or ""):sub(1, 2000), "oversize", tostring(size) }
  end
  taken[#taken + 1] = { name, watched and 1 or 0, strikes or "0", flat }
  jobs_left, bytes_left = jobs_left - 1, has_large_matrix and 0 or bytes_left - size
end

-- A holder that died while running an entry under watch earns it a strike. Storing takes far longer than
-- solving a small job and is seldom the cause, so a death there earns each entry of the lot a quarter.
local function strikes_of(name, holder)
  local strikes, watched = redis.call("HGET", STRIKES, name), redis.call("HGET", WATCHED, holder)
  local earned = watched == name and 1 or watched == STORING and 0.25
  return earned and tostring((strikes == OVERTIME and 2 or strikes or 0) + earned) or strikes
end

local function reclaim(stream)
  for _, abandoned in ipairs(pending(stream, "IDLE", lease, "-", "+", jobs_left)) do
    local id, holder = abandoned[1], abandoned[2]
    local name = name_of(stream, id)
    local strikes = strikes_of(name, holder)
    -- A suspect runs alone, so that it takes no other job down with it.
    local is_suspect = strikes == OVERTIME or tonumber(strikes or 0) >= 0.5
    if has_room() and not (is_suspect and #taken > 0) then
      local entry = redis.call("XCLAIM", stream, GROUP, consumer, lease, id)[1]
      if entry then
        if strikes then redis.call("HSET", STRIKES, name, strikes) end
        add(name, strikes or holder ~= RETURNED, strikes, entry[2])
        if is_suspect then jobs_left = 0 end
      else -- Someone deleted it.
        redis.call("XACK", stream, GROUP, id)
      end
    end
  end
end

local function read_one(stream)
  return redis.pcall("XREADGROUP", "GROUP", GROUP, consumer, "COUNT", 1, "STREAMS", stream, ">")
end

local function read_new(stream)
  while has_room() do -- One by one, because sizes are not known beforehand.
    local reply = read_one(stream)
    if reply and reply.err then -- The first start, or Redis was emptied.
      redis.call("XGROUP", "CREATE", stream, GROUP, "0", "MKSTREAM")
      reply = read_one(stream)
    end
    if not reply then return end
    local entry = reply[1][2][1]
    add(name_of(stream, entry[1]), false, false, entry[2])
  end
end

local function last_delivered(stream)
  for _, flat in ipairs(redis.call("XINFO", "GROUPS", stream)) do
    local group = as_table(flat)
    if group.name == GROUP then return group["last-delivered-id"] end
  end
end

run_even_if_full()
for _, stream in ipairs(STREAMS) do
  if may_reclaim and has_room() then reclaim(stream) end
  read_new(stream)
end
return { taken, #taken == 0 and { last_delivered(HIGH_JOBS), last_delivered(JOBS) } or {} }
