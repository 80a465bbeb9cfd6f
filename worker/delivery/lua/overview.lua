-- { queued, running, the oldest queued entry's wait in ms, the consumers that hold entries }

local queued, running, oldest_wait, holders = -redis.call("HLEN", CANCELLED), 0, 0, {}

local function note_wait(name)
  local card = not is_cancelled(name) and card_of(name)
  if card then oldest_wait = math.max(oldest_wait, now_ms() - card.at) end
end

for _, stream in ipairs(STREAMS) do
  for _, consumer in ipairs(consumers_of(stream)) do
    if consumer.name ~= RETURNED and consumer.pending > 0 then
      running, holders[#holders + 1] = running + consumer.pending, consumer.name
    end
  end
  queued = queued + redis.call("XLEN", stream)
  local returned = pending(stream, "-", "+", 1, RETURNED)[1]
  if returned then note_wait(name_of(stream, returned[1])) end
  local delivered, _, last = place_of(name_of(stream, last_delivered(stream) or "0-0")), places_of(stream)
  local next_place = redis.call("ZRANGEBYLEX", ORDER, "(" .. delivered, last, "LIMIT", 0, 1)[1]
  if next_place then note_wait(name_at(next_place)) end
end
return { math.max(queued - running, 0), running, oldest_wait, holders }
