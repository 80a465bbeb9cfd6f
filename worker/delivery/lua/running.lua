-- The batch of each job that a consumer is running, for those that have one.

local batches = {}
for _, name in ipairs(held_by(ARGV[1])) do
  local card = not is_cancelled(name) and card_of(name)
  if card then batches[#batches + 1] = card.batch end
end
return batches
