"""A team is a prefix. The team `dispatch` owns the jobs and batches whose names begin with `dispatch:`."""

from typing import NamedTuple


class Team(NamedTuple):
    name: str | None = None
    """It holds no colon, so no team's prefix begins with another's."""

    @property
    def prefix(self) -> str:
        return "" if self.name is None else f"{self.name}:"

    def owns(self, name: str) -> bool:
        return name.startswith(self.prefix)

    def qualify(self, name: str) -> str:
        """The full name of the job or batch that this team means. Any name leads to one of its own."""
        return name if self.owns(name) else self.prefix + name

    def owns_event(self, job_id: str | None, batch: str | None) -> bool:
        """An event is about a job, or else about a batch. Those about tokens belong to no team."""
        return self.owns(job_id or batch or "")


NO_TEAM = Team()
"""Its prefix is empty, so it owns everything and leaves names as they are."""
