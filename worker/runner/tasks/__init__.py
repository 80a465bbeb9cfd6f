"""The way of a `tcap.solve` task, all of it in the worker's main process. docs/celery.md has the rules.

consumer   what the worker takes from Celery, and how it answers `celery inspect`
queues     tcap's tasks, picked out of a queue that other applications use too
joining    the task's job joins the stream, or is cancelled there
replies    the job's result becomes the task's, and the next tasks are sent
backend    Celery's store of results, on a Redis that is full or has failed over
"""
