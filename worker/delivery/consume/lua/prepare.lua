-- Make the streams and their group, if they are not there yet.

run_even_if_full()
for _, stream in ipairs(STREAMS) do ensure_group(stream) end
