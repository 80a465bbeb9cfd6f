"""Jobs on their way through Redis. Each change of state is one Lua script, and so atomic.

Where       address   where Redis is             server    the connection and its scripts
            keys      the names in Redis
What        entries   a job as a stream entry    cards     what the index knows of one
            reading   fetch entries              index     give cards to entries that have none
Submitters  sending   submit                     waiting   wait for results
            backlog   look up, count, cancel     workers   who is alive, and in what trouble
Workers     claims    take, park, finish
"""
