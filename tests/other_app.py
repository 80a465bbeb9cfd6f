"""Another Celery application, which shares a Redis database with tcap."""

import os
import sys
from contextlib import contextmanager

from celery import Celery
from kombu import pools

from tests.servers import ROOT, Process

app = Celery("other", broker=os.environ.get("OTHER_URL"), backend=os.environ.get("OTHER_URL"))


@app.task(name="other.bottlenecks")
def bottlenecks(results):
    return [each["bottleneck"] for each in results] if isinstance(results, list) else results["bottleneck"]


@app.task(name="other.job")
def job(time):
    return {"times": [[time]]}


class OtherWorker(Process):
    def __init__(self, url):
        super().__init__()
        self._url = url

    def start(self):
        command = f"-m celery -A {__name__} worker --pool solo --without-mingle --hostname other@%h"
        self.launch([sys.executable, *command.split()], env=os.environ | {"OTHER_URL": self._url}, cwd=ROOT)


@contextmanager
def sender(url, **configuration):
    """An application that only sends."""
    with Celery(broker=url, backend=url, set_as_current=False) as sending:
        sending.conf.update(configuration)
        try:
            yield sending
        finally:  # Or its results and its pooled connections would outlive the Redis that they lead to.
            pools.reset()
            sending.backend.result_consumer.subscribed_to.clear()
            sending.backend.result_consumer.stop()


def solve(sending, job, **options):
    return sending.signature("tcap.solve", [job], queue="tcap", **options)
