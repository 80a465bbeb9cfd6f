"""The Celery worker. Each process of its pool runs jobs from the streams. The main one takes Celery's tasks.

app        the Celery application, and a worker's start     loop       one process: take a lot, run it, repeat
processor  from a lot's messages to its records             recorder   store records and publish results
heartbeat  a process's lease, health and time limit         logs       lines for people or for machines
tasks/     a `tcap.solve` task's way to the stream, and its result's way back
"""
