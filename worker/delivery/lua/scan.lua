-- A page of the entries in ORDER, or in one BATCH, after a given entry or from the first.

local key, after = ARGV[1], ARGV[2]

local page = redis.call("ZRANGEBYLEX", key, after == "" and "-" or "(" .. place_of(after), "+", "LIMIT", 0, 500)
for k, place in ipairs(page) do page[k] = describe(name_at(place)) end
return page
