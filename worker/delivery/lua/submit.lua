-- Add jobs, unless their ids are in use. Returns a verdict for each.
-- ARGV: the backlog's limit; a JSON list of { id, fingerprint, stream, is_retry, token, parts, head };
-- then for each of those the entry's `job`, and its `times` ("" if a token names them).

local room = ARGV[1] - redis.call("XLEN", JOBS) - redis.call("XLEN", HIGH_JOBS)

local function known_fingerprint(id, is_retry)
  local fingerprint, name = indexed(id)
  if fingerprint then
    local stream, entry = locate(name)
    if #redis.call("XRANGE", stream, entry, entry) > 0 then return fingerprint end
  end
  local result = not is_retry and redis.call("GET", RESULT .. id)
  return result and result:match('"fingerprint":"(%x+)"')
end

local function submit(job, times, id, fingerprint, stream, is_retry, token, parts, head)
  local known, is_large = known_fingerprint(id, is_retry), token ~= ""
  if known then return known == fingerprint and "repeated" or "conflict" end
  if room <= 0 then return "full" end
  if is_large and redis.call("LLEN", MATRIX .. token) ~= parts then return "no matrix" end
  local entry = redis.call(
    "XADD", stream, "*", "job", job, "head", head, is_large and "matrix" or "times", is_large and token or times
  )
  index(id, fingerprint, name_of(stream, entry))
  if is_large then redis.call("PERSIST", MATRIX .. token) end
  if is_retry then redis.call("DEL", RESULT .. id) end
  room = room - 1
  return "accepted"
end

local verdicts = {}
for k, facts in ipairs(cjson.decode(ARGV[2])) do
  verdicts[k] = submit(ARGV[2 * k + 1], ARGV[2 * k + 2], unpack(facts))
end
return verdicts
