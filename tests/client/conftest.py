"""Tests that take `connect` run once with each client."""

import asyncio
import inspect
from contextlib import ExitStack

import pytest

from tcap_client import AsyncClient, Client
from tests.servers import PASSWORD, Web


async def _next_or_none(items):
    """Begun within the loop, a generator is also closed by it."""
    return await anext(items, None)


class Awaited:
    """An AsyncClient or its ticket, used as the blocking one is."""

    def __init__(self, inner, loop):
        self._inner, self._loop = inner, loop

    def __getattr__(self, name):
        member = getattr(self._inner, name)
        return (lambda *words, **named: self._finish(member(*words, **named))) if callable(member) else member

    def _finish(self, outcome):
        if inspect.isasyncgen(outcome):
            return iter(lambda: self._loop.run_until_complete(_next_or_none(outcome)), None)
        value = self._loop.run_until_complete(outcome)
        return Awaited(value, self._loop) if hasattr(value, "result") else value


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request):
    def connect(url, token=PASSWORD, **options):
        if request.param == "blocking":
            return stack.enter_context(Client(url, token, trust_env=False, **options))
        client = Awaited(AsyncClient(url, token, trust_env=False, **options), loop)
        stack.callback(client.aclose)
        return client

    with ExitStack() as stack:
        loop = stack.enter_context(asyncio.Runner()).get_loop()
        yield connect


@pytest.fixture(scope="session")
def embedded():
    """It solves jobs itself, and takes less in a request than the client would send."""
    with Web({"TCAP_API_TOKEN": PASSWORD, "TCAP_MAX_JSON_BYTES": "100000"}) as web:
        yield web


@pytest.fixture
def remote(connect, embedded):
    return connect(embedded.url)
