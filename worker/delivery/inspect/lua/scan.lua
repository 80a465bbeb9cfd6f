-- A page of the cards in ORDER, or in one BATCH, after a given card or from the first.

local key, after = ARGV[1], ARGV[2]
local page, messages = {}, 0

local start = after == "" and "-" or "(" .. place_of(after)
for _, place in ipairs(redis.call("ZRANGEBYLEX", key, start, "+", "LIMIT", 0, 500)) do
  local opened = open_card(name_at(place))
  if opened then
    page[#page + 1] = describe(opened)
    messages = messages + opened.left
  end
  if messages >= 500 then break end
end
return page
