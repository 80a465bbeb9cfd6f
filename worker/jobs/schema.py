"""These names live in `worker.jobs.fields`."""

from worker.jobs.fields import JobFields as JobFields
from worker.jobs.fields import Label as Label
from worker.jobs.fields import Name as Name
