-- Give cards to entries that came without, and forget those of entries that were deleted by hand.
-- ARGV: a JSON list of { name, id?, card?, origin?, is_cancelled? }; perhaps a stream, and the id up to which
-- it has now been read.

run_even_if_full()
for _, entry in ipairs(cjson.decode(ARGV[1])) do
  local name, card = entry.name, entry.card
  local has_card = file_of(name)
  if not (card and has_card) and not exists(name) then
    forget(name, entry.id)
  elseif card and not has_card then
    local id = card.ids[1]
    if entry.origin then forget_origin(entry.origin) end
    card.at = math.min(card.at, now_ms())
    add_to_card(new_card(name, card), name, id)
    if is_cancelled(name) then tally(card, CANCELLED, 1) end
    if entry.is_cancelled then mark_cancelled(name, card, "") end
    if sent_by_client(id) ~= name then redis.call("HSETNX", BARE, id, name) end
  end
end
-- Not at once: an entry that seems deleted may have been moved by release 1's client, and be yet to run.
for _, token in ipairs(write_cards()) do redis.call("EXPIRE", PARCEL .. token, 86400) end
if ARGV[2] then redis.call("HSET", INDEXED_TO, ARGV[2], ARGV[3]) end
