-- A reply has been delivered.

local reply, task = ARGV[1], ARGV[2]

redis.call("XDEL", REPLIES, reply)
redis.call("XACK", REPLIES, GROUP, reply)
redis.call("HDEL", TASKS, task)
