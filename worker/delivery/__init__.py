"""Jobs on their way through Redis. Each change of state is one Lua script, and so atomic.

address  where Redis is                    entries  a job as a stream entry, and back
server   the connection and its scripts    backlog  look at what waits, and cancel it
keys     the names in Redis                claims   a worker's side: take, renew, finish
sending  submit                            waiting  wait for results
"""
