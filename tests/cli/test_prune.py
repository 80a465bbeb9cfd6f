"""`tcap prune` beside Redis. It has servers of its own, since it deletes every job."""

import os

import pytest

from tests.problems import DISPATCH
from tests.servers import Worker


@pytest.mark.parametrize("empty_database", ["sqlite"], indirect=True)
def test_a_pruned_jobs_result_leaves_redis_too(tcap, database, redis_server):
    with Worker({name: os.environ[name] for name in ("TCAP_REDIS_URL", "TCAP_DATABASE_URL")}):
        tcap("submit", "-", "--wait", stdin=DISPATCH)
    key = f"tcap:result:{DISPATCH['id']}"
    tcap("prune", "--older-than", "0d", "--dry-run")
    assert redis_server.client.exists(key)
    assert "Deleted 1 job" in tcap("prune", "--older-than", "0d").out
    assert not redis_server.client.exists(key)
    tcap("show", DISPATCH["id"], code=3)
