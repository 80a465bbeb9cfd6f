-- Mark messages as cancelled, for a worker to record. Returns how many are now cancelled.
-- A queued one is put in front. A running one stays with its process, which finds the mark.
-- ARGV: who cancels, or ""; whether running messages are cancelled too; the messages.

local by, even_running, cancelled = ARGV[1], ARGV[2] == "1", 0

local function cancel(name)
  if is_cancelled(name) then return true end
  local card, id = card_of(name)
  if card and card.kind == "repeat" then return false end -- It has a result already.
  if is_running(name) then
    local is_being_stored = redis.call("HGET", STORING, holder_of(name)) == locate(name)
    if is_being_stored or not even_running then return false end
    redis.call("HSET", INTERRUPTED, name, 1)
  elseif put_in_front(name) then
    unpark(name, id)
  else
    return false
  end
  mark_cancelled(name, card, by)
  return true
end

run_even_if_full()
for k = 3, #ARGV do
  if cancel(ARGV[k]) then cancelled = cancelled + 1 end
end
write_cards()
return cancelled
