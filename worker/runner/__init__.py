"""The Celery worker. Each process of its pool drains the streams, and the main one takes Celery's tasks.

app        the Celery application and its signals    drain      one process's loop
heartbeat  its lease, heartbeat and time limit       processor  from entries to published results
tasks/     from a `tcap.solve` task to the stream    logs       lines for people or for machines
"""
