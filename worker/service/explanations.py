"""This name lives in `worker.service.service`."""

from worker.service.service import explained as explained
