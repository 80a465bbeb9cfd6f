"""What the commands, the workers and HTTP share.

pipeline      from jobs to stored records: solve, verify, seal, store
queues        where a submitted job goes: to Redis, or to the pipeline in this process
service       `Service`, which answers from the database and the queue together
batches       a batch's progress and results
plan_writers  results as CSV, workbooks and JSON
"""
