-- Mark queued messages, and put them in front for a worker to record. Returns how many are now cancelled.
-- ARGV: who cancels, or ""; the messages.

local by, cancelled = ARGV[1], 0

run_even_if_full()
for k = 2, #ARGV do
  local name = ARGV[k]
  local card, id = card_of(name)
  local has_run = is_running(name) or (card and card.kind == "repeat")
  if is_cancelled(name) then
    cancelled = cancelled + 1
  elseif not has_run and put_in_front(name) then
    unpark(name, id)
    mark_cancelled(name, card, by)
    cancelled = cancelled + 1
  end
end
write_cards()
return cancelled
