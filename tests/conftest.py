import json
import os
import uuid
from dataclasses import dataclass

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from tcap_solver import load_engines
from tests.deployments import Local, Stack
from tests.programs import POSTGRES, REDIS, MissingProgramError, chosen_end, find
from tests.servers import Postgres, Redis, Server
from worker import Client
from worker.cli import main
from worker.settings import Settings
from worker.store.database import Database
from worker.store.migrate import upgrade

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

SERVER_FIXTURES = {"postgres", "redis_server", "deployment"}


def pytest_addoption(parser):
    parser.addoption("--stack", action="store_true", help="Run the integration tests on the Compose stack.")


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    for item in items:
        if not SERVER_FIXTURES.isdisjoint(item.fixturenames):
            item.add_marker("server")


def pytest_collection_finish(session):
    """Get the servers, and compile the workers' engines, before any test's time limit runs."""
    if not any(item.get_closest_marker("server") for item in session.items):
        return
    try:
        find(REDIS)
        find(POSTGRES)
    except MissingProgramError as error:
        pytest.exit(str(error), returncode=pytest.ExitCode.USAGE_ERROR)
    load_engines()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Skip a test that needs a server which this machine cannot get, unless an end was asked for."""
    try:
        return (yield)
    except MissingProgramError as error:
        if chosen_end():
            raise
        pytest.skip(str(error))


pytest_runtest_setup = pytest_runtest_call


@pytest.fixture(autouse=True)
def _no_settings_of_the_developer(monkeypatch):
    for name in [name for name in os.environ if name.startswith("TCAP_") and not name.endswith("_IMAGE")]:
        monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def _servers_need_the_marker(request, monkeypatch):
    """Otherwise `make test-quick` would start them, and CI would try them in one version only."""
    if not request.node.get_closest_marker("server"):
        monkeypatch.setattr(Server, "__init__", lambda *_, **__: pytest.fail("add @pytest.mark.server"))


@pytest.fixture(scope="session")
def postgres():
    """One server for all tests that do not kill it. Each takes a database of its own."""
    with Postgres() as server:
        yield server


@pytest.fixture
def redis_server(monkeypatch):
    """An empty Redis, named in TCAP_REDIS_URL."""
    with Redis() as server:
        monkeypatch.setenv("TCAP_REDIS_URL", server.url)
        yield server


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.server)])
def empty_database(request, tmp_path, monkeypatch):
    """Without a schema, named in TCAP_DATABASE_URL."""
    is_file = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/tcap.db" if is_file else request.getfixturevalue("postgres").new_database()
    monkeypatch.setenv("TCAP_DATABASE_URL", url)
    database = Database(Settings())
    yield database
    database.close()


@pytest.fixture
def database(empty_database):
    upgrade(empty_database)
    return empty_database


@pytest.fixture(scope="session")
def _deployment(request):
    with (
        Stack()
        if request.config.getoption("--stack")
        else Local(request.getfixturevalue("postgres")) as running
    ):
        yield running


@pytest.fixture
def deployment(_deployment, monkeypatch):
    """The whole service with two workers, shared between tests, and named in the TCAP_ settings."""
    for name, value in _deployment.settings.items():
        monkeypatch.setenv(name, value)
    return _deployment


@pytest.fixture
def client(deployment):
    with Client() as client:
        yield client


@pytest.fixture
def name():
    """For ids and batches that no other test uses."""
    return uuid.uuid4().hex[:12]


@dataclass
class Output:
    code: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.split("\n") if line]

    @property
    def json(self):
        (document,) = self.lines
        return document


@pytest.fixture
def tcap(tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0, stdin=None):
        stdin = stdin if stdin is None or isinstance(stdin, str | bytes) else json.dumps(stdin)
        result = CliRunner().invoke(main, [*map(str, words)], input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return Output(result.exit_code, result.stdout, result.stderr)

    return run
