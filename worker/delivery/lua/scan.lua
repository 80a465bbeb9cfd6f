-- A page of the cards in ORDER, or in one BATCH, after a given card or from the first.

local key, after = ARGV[1], ARGV[2]
local page, entries = {}, 0

for _, place in ipairs(redis.call("ZRANGEBYLEX", key, after == "" and "-" or "(" .. place_of(after), "+", "LIMIT", 0, 500)) do
  local file = open(name_at(place))
  if file then page[#page + 1], entries = describe(file), entries + file.left end
  if entries >= 500 then break end
end
return page
