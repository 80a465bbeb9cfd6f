-- Set aside messages whose `start_from` is still waiting. Finishing that job makes them DUE, and take.lua
-- then puts them in front. Returns "parked", "circular" or "free" for as many as it had time for.
-- ARGV: the consumer; a JSON list of { message, job id, the id it starts from, the message before it in the
-- same lot that has that id, or "" }.

local consumer = ARGV[1]
local steps_left, is_circular = 2000, {}

-- The job at the head of the line in which this one waits. Each walk halves the way for the next.
local function head_of_line(id)
  while steps_left > 0 do
    local ancestor = redis.call("HGET", ANCESTORS, id)
    if not ancestor then return id end
    local farther = redis.call("HGET", ANCESTORS, ancestor)
    if farther then redis.call("HSET", ANCESTORS, id, farther) end
    id, steps_left = farther or ancestor, steps_left - 1
  end
end

local function park(name, id, awaited, before)
  if holder_of(name) ~= consumer then return "parked" end -- This process was frozen, and lost it.
  if before ~= "" and holder_of(before) == consumer and not is_circular[before] then return "free" end
  if not message_of(awaited) or not card_of(name) then return "free" end
  local head = head_of_line(awaited)
  if not head then return nil end
  if head == id then
    is_circular[name] = true
    return "circular"
  end
  unassign(name)
  redis.call("HSET", PARKED, name, awaited)
  redis.call("ZADD", AFTER .. awaited, 0, place_of(name))
  redis.call("HSET", ANCESTORS, id, head)
  return "parked"
end

run_even_if_full()
local verdicts = {}
for k, facts in ipairs(cjson.decode(ARGV[2])) do
  verdicts[k] = park(unpack(facts))
  if not verdicts[k] then break end
end
return verdicts
