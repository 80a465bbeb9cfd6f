-- Give cards to entries that came without, and forget those of entries that were deleted by hand.
-- ARGV: a JSON list of { name, card?, origin?, is_cancelled? }; perhaps a stream, and the id up to which
-- it has now been read.

run_even_if_full()
for _, entry in ipairs(cjson.decode(ARGV[1])) do
  local name, card = entry.name, entry.card
  local has_card = redis.call("HEXISTS", CARDS, name) == 1
  if not (card and has_card) and not exists(name) then
    if has_card or entry.id then forget(name, entry.id) end
  elseif card and not has_card then
    if entry.origin then forget_origin(entry.origin) end
    card.at = math.min(card.at, now_ms())
    add_card(name, card)
    if is_cancelled(name) then tally(card, CANCELLED, 1) end
    if entry.is_cancelled then mark_cancelled(name, card, "") end
    if select(2, sent_by_client(card.id)) ~= name then redis.call("HSETNX", BARE, card.id, name) end
  end
end
write_cards()
if ARGV[2] then redis.call("HSET", INDEXED_TO, ARGV[2], ARGV[3]) end
