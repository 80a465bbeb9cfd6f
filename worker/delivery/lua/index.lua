-- Give cards to messages that came without, and forget those of messages that were deleted by hand.
-- ARGV: a JSON list of { name, id?, card?, origin?, is_cancelled? }; perhaps a stream, and the id up to which
-- it has now been read.

run_even_if_full()
for _, message in ipairs(cjson.decode(ARGV[1])) do
  local name, card = message.name, message.card
  local has_card = open_card_of(name)
  if not (card and has_card) and not message_exists(name) then
    forget(name, message.id)
  elseif card and not has_card then
    local id = card.ids[1]
    if message.origin then forget_origin(message.origin) end
    card.at = math.min(card.at, now_ms())
    add_to_card(new_card(name, card), name, id)
    if is_cancelled(name) then tally(card, CANCELLED, 1) end
    if message.is_cancelled then mark_cancelled(name, card, "") end
    if sent_by_client(id) ~= name then redis.call("HSETNX", BARE, id, name) end
  end
end
-- Not at once: a message that seems deleted may have been moved by version 0.1's client, and be yet to run.
for _, token in ipairs(write_cards()) do redis.call("EXPIRE", PARCEL .. token, 86400) end
if ARGV[2] then redis.call("HSET", INDEXED_TO, ARGV[2], ARGV[3]) end
