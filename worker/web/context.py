"""What the server shares between requests. A route asks for it by these annotations."""

from typing import Annotated

from fastapi import Depends, Request

from worker.jobs.team import NO_TEAM, Team
from worker.service.service import Service
from worker.service.teams import for_team
from worker.web.threads import Threads


# These are coroutines so that FastAPI spends no thread on them.
async def _team(request: Request) -> Team:
    caller = request.state.caller  # None only on the public routes.
    team: Team = caller.team if caller else NO_TEAM
    return team


TheTeam = Annotated[Team, Depends(_team)]


async def _service(request: Request, team: TheTeam) -> Service:
    return for_team(request.app.state.service, team)


async def _threads(request: Request) -> Threads:
    threads: Threads = request.app.state.threads
    return threads


TheService = Annotated[Service, Depends(_service)]
"""As the caller's team sees it. A route reaches jobs in no other way."""
TheThreads = Annotated[Threads, Depends(_threads)]
