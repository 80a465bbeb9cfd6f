"""The Celery worker. Each process of its pool drains the streams, and takes `tcap.solve` tasks too.

app     the Celery application and its signals    drain   one process's loop
heartbeat  its lease, heartbeat and time limit       settle  from entries to published results
logs    lines for people or for machines
"""
