"""The way of a `tcap.solve` task, all of it in the worker's main process. docs/celery.md has the rules.

consumer   starts the threads below, and answers `celery inspect` and `celery control`
queues     finds the lists that senders write, and picks tcap's tasks out of shared ones
intake     takes each task, and adds its job to the stream when that is due
requests   a task's request: read from its envelope, and kept as a note while its job waits
revoking   tasks that are revoked by their id or by a stamp
replies    the job's result becomes the task's, and the next tasks are sent
backend    Celery's store of results, on a Redis that is full or has failed over
"""
