-- From now on these messages cannot be cancelled. Returns { message, who cancelled it } for those that are.
-- ARGV: the consumer; the stream of the messages; a JSON list of their names.

local consumer, stream, cancelled = ARGV[1], ARGV[2], {}

run_even_if_full()
redis.call("HSET", STORING, consumer, stream)
if redis.call("EXISTS", CANCELLED) == 1 then
  for _, name in ipairs(cjson.decode(ARGV[3])) do
    local by = redis.call("HGET", CANCELLED, name)
    if by then cancelled[#cancelled + 1] = { name, by } end
  end
end
return cancelled
