"""Servers take seconds to start, so tests share them, and keep apart by their ids and batches."""

import pytest

from tests.deployments import migrated
from tests.servers import Redis
from tests.web.sites import PAPER, TOKEN, Site


@pytest.fixture(scope="session")
def site():
    """Embedded, on SQLite, without a token."""
    with Site(webhook_allow_private=True) as server:
        server.submit(**PAPER)
        yield server


@pytest.fixture(scope="session")
def guarded(postgres):
    """Embedded, on PostgreSQL, with a token and low limits."""
    limits = {"max_cells": 400, "max_json_bytes": 20_000}
    with Site(database_url=migrated(postgres), api_token=TOKEN, **limits) as server:
        server.submit(**PAPER)
        yield server


@pytest.fixture(params=["site", pytest.param("guarded", marks=pytest.mark.server)])
def either(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def _queueing(postgres):
    with (
        Redis() as redis,
        Site(database_url=migrated(postgres), redis_url=redis.url, max_backlog=20) as server,
    ):
        server.redis = redis
        yield server


@pytest.fixture
def queueing(_queueing):
    """With an empty Redis, and no worker."""
    _queueing.redis.client.flushall()
    return _queueing
