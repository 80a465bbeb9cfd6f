"""Jobs on their way through Redis. Each change of state is one Lua script, and so atomic.

keys     the names in Redis                entries  a job as a stream entry, and back
server   the connection and its scripts    backlog  look at what waits, and cancel it
sending  submit                            claims   a worker's side: take, renew, finish
waiting  wait for results
"""
