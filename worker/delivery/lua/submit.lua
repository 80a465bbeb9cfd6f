-- Add jobs, unless their ids are in use. Returns a verdict for each.
-- ARGV: the backlog's limit; then for each job its id, fingerprint, stream, "retry" or "",
-- its matrix token or "", the number of strings in its entry, and those strings.

local room = ARGV[1] - redis.call("XLEN", JOBS) - redis.call("XLEN", HIGH_JOBS)

local function known_fingerprint(id, is_retry)
  local fingerprint, name = (redis.call("HGET", WAITING, id) or ""):match("^(%x+) (.*)")
  if fingerprint then
    local stream, entry = locate(name)
    if #redis.call("XRANGE", stream, entry, entry) > 0 then return fingerprint end
  end
  local result = not is_retry and redis.call("GET", RESULT .. id)
  return result and result:match('"fingerprint":"(%x+)"')
end

local function submit(id, fingerprint, stream, is_retry, token, first, last)
  local known = known_fingerprint(id, is_retry)
  if known then return known == fingerprint and "repeated" or "conflict" end
  if room <= 0 then return "full" end
  if token ~= "" and redis.call("EXISTS", MATRIX .. token) == 0 then return "no matrix" end
  local entry = redis.call("XADD", stream, "*", unpack(ARGV, first, last))
  redis.call("HSET", WAITING, id, fingerprint .. " " .. name_of(stream, entry))
  if token ~= "" then redis.call("PERSIST", MATRIX .. token) end
  if is_retry then redis.call("DEL", RESULT .. id) end
  room = room - 1
  return "accepted"
end

local verdicts, at = {}, 2
while at <= #ARGV do
  local last = at + 5 + ARGV[at + 5]
  verdicts[#verdicts + 1] = submit(ARGV[at], ARGV[at + 1], ARGV[at + 2], ARGV[at + 3] ~= "", ARGV[at + 4], at + 6, last)
  at = last + 1
end
return verdicts
