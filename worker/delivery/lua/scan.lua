-- List a stream's entries between two ids as { name, job id, batch, state }, a short page at a time,
-- because Redis does nothing else meanwhile.

local stream, from, to = ARGV[1], ARGV[2], ARGV[3]
local listed, bytes = {}, 0

local function text(value)
  return (type(value) == "string" or type(value) == "number") and tostring(value) or ""
end

local is_running = {}
for _, held in ipairs(pending(stream, from, to, 1000)) do is_running[held[1]] = held[2] ~= RETURNED end

while #listed < 1000 and bytes < 4e6 do
  local entry = redis.call("XRANGE", stream, from, to, "COUNT", 1)[1]
  if not entry then break end
  local id, fields = entry[1], as_table(entry[2])
  local readable, job = pcall(cjson.decode, fields.job)
  if not readable or type(job) ~= "table" then job = {} end
  local state = fields.cancelled and "cancelled" or is_running[id] and "running" or "queued"
  local name = name_of(stream, id)
  listed[#listed + 1] = { name, text(job.id or fields.origin or name), text(job.batch), state }
  bytes, from = bytes + #(fields.job or ""), "(" .. id
end
return listed
